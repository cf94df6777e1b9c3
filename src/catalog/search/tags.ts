// Tokens that the search table holds beside a text's words. A typed § is no part of a word, so no query names one.
import type { Term } from "../../model/query.js";

/**
 * The prefix under which a field's words are indexed a second time. FTS5's column filter would read a word's entries
 * in all bodies to find the few in titles.
 */
export const fieldTag = (field: Term["field"]): string => (field ? { title: "§h", author: "§a" }[field] : "");

/** To FTS5, a term is a phrase for each of its forms. Returns each phrase's tokens. */
export function phrasesOf({ words, forms, field }: Term): string[][] {
  return [...words.slice(-1), ...forms].map((last) =>
    [...words.slice(0, -1), last].map((word) => fieldTag(field) + word),
  );
}

/** The prefix for a word's accented spelling. The tag shows when the last text with that spelling has been erased. */
export const SPELLING_TAG = "§s";

/** There is no tag for a board, since moving a topic would have to index all its posts again. */
export const topicTag = (topic: number): string => `§t${topic}`;

/**
 * Rows are tagged by blocks of their rowid. FTS5 runs on to a query's next match before it looks at a lower bound
 * on the rowid, so only such a tag bounds the work of a query that matches nothing.
 */
export const BLOCK_ROWS = 16_384;
export const BLOCK_TAG = "§b";
