// Reads topics' outlines from the catalog, and keeps them as threads. After a change, only the rows that the topic's
// `revisions` name are read again, whichever process wrote them.
import { LRUCache } from "lru-cache";
import { type Outline, type Thread, threadOf } from "../model/thread.js";
import type { Catalog } from "./catalog.js";

const CACHED_POSTS = 200_000;

/** SQL for a new token, which makes every process read the whole outline. */
export const NEW_REVISIONS = "hex(randomblob(6))";
/** SQL for `revisions` with more posts, or a new token if either is null or the list has grown long. */
export const revisionsWith = (revisions: string, posts: string): string =>
  `coalesce(iif(length(${revisions}) < 500, ${revisions} || ' ' || ${posts}, NULL), ${NEW_REVISIONS})`;

/** With `posts`, only those. */
function outlineOf(catalog: Catalog, topic: number, posts?: number[]): Required<Outline> {
  const row = catalog.row<[string, string, string, string]>(
    `SELECT json_group_array(post), json_group_array(parent), json_group_array(listed),
       json_group_array(json_array(post, json(mentions))) FILTER (WHERE mentions IS NOT NULL)
     FROM items WHERE topic = ? AND post > 0 AND standing != 'vacated' ${posts ? "AND post IN (SELECT value FROM json_each(?))" : ""}`,
    topic,
    ...(posts ? [JSON.stringify(posts)] : []),
  );
  const [ids, parents, listed, mentions] = (row ?? ["[]", "[]", "[]", "[]"]).map((column) => JSON.parse(column));
  return { ids, parents, listed, mentions };
}

/** Makes a copy, since a page may still be using the old thread. */
function merged(old: Required<Outline>, revised: Required<Outline>): Required<Outline> {
  const mentions = old.mentions.filter(([post]) => !revised.ids.includes(post)).concat(revised.mentions);
  const outline = { ids: [...old.ids], parents: [...old.parents], listed: [...old.listed], mentions };
  mentions.sort(([a], [b]) => a - b);
  for (const [index, id] of revised.ids.entries()) {
    const at = outline.ids.findLastIndex((other) => other < id) + 1;
    const replaced = Number(outline.ids[at] === id);
    for (const column of ["ids", "parents", "listed"] as const)
      outline[column].splice(at, replaced, revised[column][index] ?? 0);
  }
  return outline;
}

export function createThreads(catalog: Catalog): (topic: number) => Thread {
  const cache = new LRUCache<number, { revisions: string; outline: Required<Outline>; thread: Thread }>({
    maxSize: CACHED_POSTS,
    sizeCalculation: ({ outline }) => outline.ids.length + 100,
  });
  catalog.onDataLoss(() => cache.clear());
  return (topic) => {
    const revisions = catalog.row<[string]>("SELECT revisions FROM topics WHERE id = ?", topic)?.[0] ?? "";
    const known = cache.get(topic);
    if (known?.revisions === revisions) return known.thread;
    const since = known && revisions.startsWith(`${known.revisions} `) && revisions.slice(known.revisions.length + 1);
    const outline = since
      ? merged(known.outline, outlineOf(catalog, topic, since.split(" ").map(Number)))
      : outlineOf(catalog, topic);
    const thread = threadOf(outline);
    cache.set(topic, { revisions, outline, thread });
    return thread;
  };
}
