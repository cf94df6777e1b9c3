// Reads and writes the catalog's rendered posts.
// When SQLite moves rows between pages, it can leave copies that `secure_delete` never reaches. So HTML is only
// appended, is erased by overwriting it in place, and is deleted only all together, for a new renderer.

import { hash } from "node:crypto";
import type { Item } from "../model/ids.js";
import type { PostRecord } from "../model/records.js";
import type { Steps } from "../platform/slices.js";
import type { Catalog } from "./catalog.js";
import { jsonRows } from "./json-rows.js";

export interface Rendered {
  textHash: string;
  summary: string;
  html: string;
}

/** Rendered text has no control characters. One joined value leaves SQLite much faster than rows or JSON. */
const SEPARATOR = "\x1f";
const ROWS_PER_DELETE = 200;

export const textHashOf = ({ content, markup, subject }: PostRecord): string =>
  hash("sha256", JSON.stringify([markup, subject]) + content, "base64").slice(0, 16);

/** What this renderer has stored for each of `items`, at the same position. */
export function readRendered(catalog: Catalog, renderer: string, items: Item[]): (Rendered | undefined)[] {
  const joined = catalog.row<[string | null]>(
    `SELECT group_concat(concat(wanted.key, ?3, text_hash, ?3, summary, ?3, html), ?3) FROM json_each(?2) AS wanted
     CROSS JOIN rendered ON topic = wanted.value ->> 0 AND post = wanted.value ->> 1
     CROSS JOIN rendered_html ON rendered_html.id = rendered.id
     WHERE (SELECT value FROM facts WHERE name = 'renderer') = ?1`,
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

/** Erases an item's HTML, unless it was rendered from the same text as `current`. */
export function eraseRendered(catalog: Catalog, { topic, post }: Item, current?: PostRecord): void {
  const stored = catalog.row<[string, number]>(
    "SELECT text_hash, id FROM rendered WHERE topic = ? AND post = ?",
    topic,
    post,
  );
  if (!stored || (current && stored[0] === textHashOf(current))) return;
  catalog.run(
    "UPDATE rendered_html SET summary = zeroblob(octet_length(summary)), html = zeroblob(octet_length(html)) WHERE id = ?",
    stored[1],
  );
  catalog.run("DELETE FROM rendered WHERE topic = ? AND post = ?", topic, post);
  catalog.requestWalTruncate();
}

/**
 * Stores what was rendered from the file with `stamp`, but only while the item's row has that stamp too. So stored HTML
 * is sure to be erased when the next change is indexed, and a slow rendering cannot bring erased words back.
 */
export function putRendered(catalog: Catalog, renderer: string, item: Item, stamp: string, row: Rendered): void {
  const added = catalog.tryRun(
    `INSERT OR IGNORE INTO rendered SELECT topic, post, ?, (SELECT coalesce(max(id), 0) + 1 FROM rendered_html) FROM items
     WHERE topic = ? AND post = ? AND stamp = ? AND (SELECT value FROM facts WHERE name = 'renderer') = ?`,
    row.textHash,
    item.topic,
    item.post,
    stamp,
    renderer,
  );
  if (added?.changes) catalog.tryRun("INSERT INTO rendered_html VALUES (NULL, ?, ?)", row.summary, row.html);
}

/** Deletes what another renderer has stored, with a commit after each step, and then names this one. It gives up if a write fails. */
export function* switchRenderer(catalog: Catalog, renderer: string): Steps {
  if (isRenderer(catalog, renderer)) return;
  // While no renderer is named, nothing is read or stored. The HTML goes first, since `rendered` is needed to erase it.
  const deletions = [
    "DELETE FROM facts WHERE name = 'renderer'",
    `DELETE FROM rendered_html WHERE id IN (SELECT id FROM rendered_html ORDER BY id DESC LIMIT ${ROWS_PER_DELETE})`,
    `DELETE FROM rendered WHERE (topic, post) IN (SELECT topic, post FROM rendered LIMIT ${ROWS_PER_DELETE})`,
  ];
  for (const sql of deletions) {
    for (let effect = catalog.tryRun(sql); effect?.changes !== 0; effect = catalog.tryRun(sql)) {
      if (!effect) return;
      yield catalog.commit();
    }
  }
  catalog.tryRun("INSERT INTO facts VALUES ('renderer', ?)", renderer);
  catalog.commit();
}

export const isRenderer = (catalog: Catalog, renderer: string): boolean => catalog.fact("renderer") === renderer;

/** The `limit` items that come before `before`, last first, each with whether it is a public post without HTML. */
export function itemsBefore(
  catalog: Catalog,
  before: Item,
  limit: number,
): [topic: number, post: number, lacksHtml: number][] {
  return jsonRows(
    catalog,
    `SELECT json_group_array(json_array(topic, post, lacks_html)) FROM (
       SELECT topic, post, post > 0 AND standing = 'public' AND listed_in IS NOT NULL
         AND NOT EXISTS (SELECT 1 FROM rendered WHERE topic = items.topic AND post = items.post) AS lacks_html
       FROM items WHERE (topic, post) < (?, ?) ORDER BY topic DESC, post DESC LIMIT ?)`,
    before.topic,
    before.post,
    limit,
  );
}
