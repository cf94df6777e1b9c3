// The queries with which an import joins its messages to those of earlier imports.
import type { Item } from "../model/ids.js";
import type { Catalog } from "./catalog.js";
import { jsonRows } from "./json-rows.js";

/** The posts of listed topics that reply to a mail which has not been imported, each with that mail's `source`. */
export function postsAwaitingParent(catalog: Catalog): [source: string, item: Item][] {
  const rows = jsonRows<[string, number, number]>(
    catalog,
    `SELECT json_group_array(json_array(awaited.value, topic, post))
     FROM items INDEXED BY items_awaiting, json_each(awaits) AS awaited WHERE awaits IS NOT NULL AND listed_in IS NOT NULL`,
  );
  return rows.map(([source, topic, post]) => [source, { topic, post }]);
}

/** The listed topics whose span from creation to last activity overlaps the period. */
export function topicsActiveBetween(
  catalog: Catalog,
  from: number,
  to: number,
): [id: number, created: number, active: number][] {
  return jsonRows(
    catalog,
    "SELECT json_group_array(json_array(id, created, active)) FROM topics WHERE listed AND active >= ? AND created <= ?",
    from,
    to,
  );
}

/** The sources, or the hashes of authors' keys, of a topic's posts that have this time. */
export const keysAt = (catalog: Catalog, topic: number, time: number): string[] =>
  catalog
    .rows<[string]>(
      "SELECT key FROM items INDEXED BY items_by_time WHERE time = ? AND topic = ? AND key NOT NULL",
      time,
      topic,
    )
    .flat();
