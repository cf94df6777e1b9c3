// Reads and writes the catalog's table of rendered posts.
import type { Item } from "../model/ids.js";
import type { Catalog } from "./catalog.js";
import { jsonRows } from "./json-rows.js";

export interface Rendered {
  textHash: string;
  summary: string;
  html: string;
}

/** Rendered text has no control characters. One joined value leaves SQLite much faster than rows or JSON. */
const SEPARATOR = "\x1f";

/** What this version of the renderer has stored for each of `items`, at the same position. */
export function readRendered(catalog: Catalog, renderer: string, items: Item[]): (Rendered | undefined)[] {
  const joined = catalog.row<[string | null]>(
    `SELECT group_concat(concat(key, ?3, text_hash, ?3, summary, ?3, html), ?3)
     FROM json_each(?2) CROSS JOIN rendered ON topic = value ->> 0 AND post = value ->> 1 AND renderer = ?1`,
    renderer,
    JSON.stringify(items.map(({ topic, post }) => [topic, post])),
    SEPARATOR,
  );
  const fields = joined?.[0]?.split(SEPARATOR) ?? [];
  const rows: Rendered[] = [];
  for (let at = 0; at < fields.length; at += 4) {
    const [position, textHash = "", summary = "", html = ""] = fields.slice(at, at + 4);
    rows[Number(position)] = { textHash, summary, html };
  }
  return rows;
}

/** Call it before the item's row gets `stamp`. If that is another, the file has changed, and its HTML is erased. */
export function eraseRendered(catalog: Catalog, { topic, post }: Item, stamp = ""): void {
  const { changes } = catalog.run(
    `DELETE FROM rendered WHERE topic = ?1 AND post = ?2
       AND ?3 IS NOT (SELECT stamp FROM items WHERE topic = ?1 AND post = ?2)`,
    topic,
    post,
    stamp,
  );
  if (changes > 0) catalog.requestWalTruncate();
}

/**
 * Stores what was rendered from the file with `stamp`, but only while the item's row has that stamp too. So HTML that
 * is stored is sure to be erased with the next change, and a slow rendering cannot bring erased words back.
 */
export function putRendered(catalog: Catalog, renderer: string, item: Item, stamp: string, row: Rendered): void {
  const [{ topic, post }, { textHash, summary, html }] = [item, row];
  const hasStamp = "SELECT 1 FROM items WHERE topic = ?1 AND post = ?2 AND stamp = ?3";
  // The write comes first, since it takes the lock under which the stamp cannot change.
  const hasLock = catalog.tryRun(
    `DELETE FROM rendered WHERE topic = ?1 AND post = ?2 AND EXISTS (${hasStamp})`,
    topic,
    post,
    stamp,
  );
  if (hasLock && catalog.row(hasStamp, topic, post, stamp))
    catalog.tryRun("INSERT INTO rendered VALUES (?, ?, ?, ?, ?, ?)", topic, post, renderer, textHash, summary, html);
}

/** Of the `limit` items that come before `before`, last first, each with whether it is a public post without HTML. */
export function itemsBefore(
  catalog: Catalog,
  renderer: string,
  before: Item,
  limit: number,
): [topic: number, post: number, lacksHtml: number][] {
  return jsonRows(
    catalog,
    `SELECT json_group_array(json_array(topic, post, lacks_html)) FROM (
       SELECT topic, post, post > 0 AND standing = 'public' AND listed_in IS NOT NULL AND NOT EXISTS (
         SELECT 1 FROM rendered WHERE topic = items.topic AND post = items.post AND renderer = ?1) AS lacks_html
       FROM items WHERE (topic, post) < (?2, ?3) ORDER BY topic DESC, post DESC LIMIT ?4)`,
    renderer,
    before.topic,
    before.post,
    limit,
  );
}
