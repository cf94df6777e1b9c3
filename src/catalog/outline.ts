// Reads a topic's outline from the catalog: which post replies to which, and which mentions which.
import type { Outline } from "../model/thread.js";
import type { Catalog } from "./catalog.js";

export function outlineOf(catalog: Catalog, topic: number): Outline {
  const row = catalog.row<[string, string, string, string]>(
    `SELECT json_group_array(post), json_group_array(parent), json_group_array(listed),
       json_group_array(json_array(post, json(mentions))) FILTER (WHERE mentions IS NOT NULL)
     FROM items WHERE topic = ? AND post > 0`,
    topic,
  );
  const [ids, parents, listed, mentions] = (row ?? ["[]", "[]", "[]", "[]"]).map((column) => JSON.parse(column));
  return { ids, parents, listed, mentions };
}
