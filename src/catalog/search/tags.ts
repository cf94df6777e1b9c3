// Tokens that the search table holds beside a text's words. A typed § is no part of a word, so no query names one.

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
