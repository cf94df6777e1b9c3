// Queries for the desk's search: which items hold text that the public search does not find, and items' order by time.
import type { SearchState } from "../model/desk-pages.js";
import type { Item } from "../model/ids.js";
import type { Cursor } from "../model/streams.js";
import type { Catalog } from "./catalog.js";
import { jsonRows } from "./json-rows.js";

export interface HiddenRow extends Cursor {
  states: SearchState[];
}

/** Newest first. The WHERE clause repeats that of the partial index, which covers the query. */
export function hiddenRows(catalog: Catalog, until: Cursor | undefined, limit: number): HiddenRow[] {
  catalog.requireComplete();
  // JSON would round the time, which must stay exact to serve as a cursor.
  const rows = catalog.rows<[number, number, number, SearchState | null, number]>(
    `SELECT time, topic, post, withheld, listed_in IS NULL AND doc IS NOT NULL FROM items INDEXED BY items_hidden
     WHERE (withheld IS NOT NULL OR (listed_in IS NULL AND doc IS NOT NULL)) AND (time, topic, post) < (?, ?, ?)
     ORDER BY time DESC, topic DESC, post DESC LIMIT ?`,
    ...(until ? [until.time, until.topic, until.post] : [Number.MAX_SAFE_INTEGER, 0, 0]),
    limit,
  );
  return rows.map(([time, topic, post, withheld, isUnlisted]) => {
    const states: SearchState[] = isUnlisted ? ["unlisted"] : [];
    return { time, topic, post, states: withheld ? [withheld, ...states] : states };
  });
}

/** What readers can see, in the same order and form, of one topic or of all. */
export function publicRows(catalog: Catalog, until: Cursor | undefined, limit: number, topic?: number): HiddenRow[] {
  catalog.requireComplete();
  const rows = catalog.rows<[number, number, number]>(
    `SELECT time, topic, post FROM items ${topic ? "WHERE topic = ?5" : "INDEXED BY items_by_time WHERE ?5 = 0"}
       AND standing = 'public' AND listed_in IS NOT NULL AND (time, topic, post) < (?1, ?2, ?3)
     ORDER BY time DESC, topic DESC, post DESC LIMIT ?4`,
    ...(until ? [until.time, until.topic, until.post] : [Number.MAX_SAFE_INTEGER, 0, 0]),
    limit,
    topic ?? 0,
  );
  return rows.map(([time, topic, post]) => ({ time, topic, post, states: ["public"] }));
}

/** Sorts the items newest first, without duplicates. */
export function sortNewestFirst(catalog: Catalog, items: Item[]): Item[] {
  return jsonRows(
    catalog,
    `SELECT json_group_array(json_object('topic', topic, 'post', post)) FROM (
       SELECT DISTINCT time, topic, post FROM json_each(?) AS wanted
       CROSS JOIN items ON topic = wanted.value ->> 0 AND post = wanted.value ->> 1
       ORDER BY time DESC, topic DESC, post DESC)`,
    JSON.stringify(items.map(({ topic, post }) => [topic, post])),
  );
}
