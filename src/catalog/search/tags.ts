// Tokens that the search table holds beside a text's words, and the queries that use them. They let SQLite go straight
// to a part of the matches: those of one topic, of some rows, or those in which a word stands out.
import { exactTerm, type Query, type Term } from "../../model/query.js";

const TYPICAL_WORD_COUNT = 70;

/** From 0 to 1. As in BM25, repeats count for less and less, and for less in a long text. */
export const weightOf = (count: number, words: number): number =>
  count / (count + 0.3 + (0.9 * words) / TYPICAL_WORD_COUNT);

/** A word whose weight in a text reaches one of these is indexed again, under that level: 1, 2 or 3. */
const LEVEL_WEIGHTS = [0.7, 0.8, 0.9];
export const TITLE_LEVEL = 4;
export const LEVELS = [1, 2, 3, TITLE_LEVEL];

export function levelOf(weight: number): number {
  let level = 0;
  while (weight >= (LEVEL_WEIGHTS[level] ?? Infinity)) level++;
  return level;
}

export const levelTag = (level: number, word: string): string => `§${level}${word}`;

/** The prefix for a word's accented spelling. The tag shows when the last text with that spelling has been erased. */
export const SPELLING_TAG = "§s";

export const topicTag = (topic: number): string => `§t${topic}`;

/**
 * Rows are tagged by blocks of their rowid. FTS5 runs on to a query's next match before it looks at a lower bound
 * on the rowid, so only such a tag bounds the work of a query that matches nothing.
 */
export const BLOCK_ROWS = 16_384;
export const BLOCK_TAG = "§b";

const anyTag = ([first = "", ...forms]: string[]): Term => ({ ...exactTerm([first]), forms });

const narrowedTo = (query: Query, tags: string[]): Query => ({ ...query, wanted: [[anyTag(tags)], ...query.wanted] });

export const inTopic = (query: Query, topic: number): Query => narrowedTo(query, [topicTag(topic)]);

export function inBlocks(query: Query, first: number, last: number): Query {
  const tags = Array.from({ length: last - first + 1 }, (_, at) => `${BLOCK_TAG}${first + at}`);
  return narrowedTo(query, tags);
}

export const outsideTopics = (query: Query, topics: number[]): Query => ({
  ...query,
  unwanted: [...query.unwanted, anyTag(topics.map(topicTag))],
});

/** Matches the term's last word where it has at least that level. Authors' names have no levels. */
function atLevel(term: Term, level: number): Term {
  if (term.field === "author") return term;
  const endings = [...term.words.slice(-1), ...term.forms];
  const levels = term.field === "title" ? [TITLE_LEVEL] : LEVELS.filter((each) => each >= level);
  const tags = levels.flatMap((each) => endings.map((ending) => levelTag(each, ending)));
  return { ...anyTag(tags), isPrefix: term.isPrefix };
}

/** Restricts a query to the texts in which each of its terms has at least that level. */
export function strongMatchesOf(query: Query, level: number): Query {
  const wanted = query.wanted.flatMap((group) => {
    const tagged = group.map((term) => atLevel(term, level));
    return group.some(({ words }) => words.length > 1) ? [tagged, group] : [tagged];
  });
  return { ...query, wanted };
}

/**
 * Rewrites a `title:` word as its tag, with the same matches. A column filter would read its postings for every body
 * too.
 */
export const withTitleTags = (term: Term): Term =>
  term.field === "title" && term.words.length === 1 ? atLevel(term, TITLE_LEVEL) : term;
