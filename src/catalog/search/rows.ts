// Writes texts into the search index, and erases them from the catalog's files.
import type { Item } from "../../model/ids.js";
import { canBeStemmed, foldedWordsIn } from "../../model/search-words.js";
import type { Catalog } from "../catalog.js";
import { eraseFromPageKeys } from "./page-keys.js";
import { BLOCK_ROWS, BLOCK_TAG, fieldTag, SPELLING_TAG, topicTag } from "./tags.js";
import { type Vocabulary, vocabularyOf } from "./vocabulary.js";

export type SearchText = [title: string, author: string, body: string];

/** Accented words that a text adds to the vocabulary. Any more are stemmed without their accents. */
const MAX_SPELLINGS = 1500;

interface TextRow {
  item: Item;
  text: SearchText | undefined;
  isNew: boolean;
}

/** Returns each text's rowid. Deleting from the search table is slow, so an unchanged text is left in place. */
export function putTexts(catalog: Catalog, rows: TextRow[]): (number | null)[] {
  if (rows.length === 0) return [];
  const vocabulary = vocabularyOf(catalog);
  const deleted: string[] = [];

  function put({ item, text, isNew }: TextRow): number | null {
    const columns = text && columnsOf(item, text, vocabulary);
    const old = isNew ? undefined : oldRow(catalog, item);
    if (old) {
      const [rowid, ...oldColumns] = old;
      if (columns?.every((column, at) => column === oldColumns[at])) return rowid;
      eraseText(catalog, rowid);
      deleted.push(...oldColumns);
    }
    return columns ? insertText(catalog, columns) : null;
  }

  vocabulary.refresh();
  const rowids = rows.map(put);
  if (deleted.length > 0) eraseUnusedTokens(catalog, deleted);
  return rowids;
}

/** A trigger would open a savepoint, which makes FTS5 flush its pending writes. */
function insertText(catalog: Catalog, columns: string[]): number {
  const rowid = Number(catalog.run("INSERT INTO texts VALUES (NULL, ?, ?, ?, ?)", ...columns).lastInsertRowid);
  catalog.run(
    "INSERT INTO search (rowid, title, author, body, tags, block) VALUES (CAST(? AS INTEGER), ?, ?, ?, ?, ?)",
    rowid,
    ...columns,
    BLOCK_TAG + Math.floor(rowid / BLOCK_ROWS),
  );
  return rowid;
}

/** FTS5 reads the row to learn which words to delete. SQLite overwrites a row in place if it keeps its size. */
function eraseText(catalog: Catalog, rowid: number): void {
  catalog.run("DELETE FROM search WHERE rowid = ?", rowid);
  const zeros = ["title", "author", "body", "tags"].map((column) => `${column} = zeroblob(octet_length(${column}))`);
  catalog.run(`UPDATE texts SET ${zeros} WHERE id = ?`, rowid);
}

/** The title, author, body and tags of a row. Adds its words to the vocabulary. */
function columnsOf(item: Item, text: SearchText, vocabulary: Vocabulary): string[] {
  const accented: string[] = [];
  const [title = [], author = [], body = []] = text.map((part) => foldedWordsIn(part, accented));
  const spellings = [...new Set(accented)].filter(canBeStemmed).slice(0, MAX_SPELLINGS);
  for (const words of [title, author, body, spellings]) vocabulary.add(words);
  const tags = [
    topicTag(item.topic),
    ...title.map((word) => fieldTag("title") + word),
    ...author.map((word) => fieldTag("author") + word),
    ...spellings.map((spelling) => SPELLING_TAG + spelling),
  ];
  return [title, author, body, tags].map((words) => words.join(" "));
}

/** The length of the indexed text of each of these posts. Deleting it costs in proportion. */
export function indexedLengths(catalog: Catalog, topic: number, posts: number[]): Map<number, number> {
  return new Map(
    catalog.rows<[number, number]>(
      `SELECT post, length(body) FROM items CROSS JOIN texts ON id = doc
       WHERE topic = ? AND post IN (SELECT value FROM json_each(?))`,
      topic,
      JSON.stringify(posts),
    ),
  );
}

const oldRow = (catalog: Catalog, { topic, post }: Item): [number, ...string[]] | undefined =>
  catalog.row<[number, ...string[]]>(
    "SELECT id, title, author, body, tags FROM texts WHERE id = (SELECT doc FROM items WHERE topic = ? AND post = ?)",
    topic,
    post,
  );

/**
 * Removes the deleted columns' tokens from the vocabulary and FTS5's page keys, unless another text still holds them.
 * Tokens of one character reveal nothing, and are skipped.
 */
function eraseUnusedTokens(catalog: Catalog, columns: string[]): void {
  const tokens = new Set(
    columns
      .join(" ")
      .split(" ")
      .filter((token) => token.length > 1),
  );
  catalog.run("INSERT INTO search (search) VALUES ('flush')");
  const unused = catalog
    .rows<[string]>(
      `SELECT value FROM json_each(?) WHERE NOT EXISTS (SELECT 1 FROM search WHERE search MATCH '"' || value || '"')`,
      JSON.stringify([...tokens]),
    )
    .flat();
  if (unused.length > 0) {
    vocabularyOf(catalog).drop(unused.map((token) => token.replace(SPELLING_TAG, "")));
    eraseFromPageKeys(catalog, unused);
  }
  catalog.requestWalTruncate();
}
