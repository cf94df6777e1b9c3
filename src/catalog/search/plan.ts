// Bounds the work of a search before it runs, since SQLite cannot be interrupted: a query that would cost too much
// searches only the newer rows. Work is counted in postings, the index's entries that say "this text holds this word".
// It is not timed, so that each page of a search covers the same rows, however busy the server is.
import { mapTerms, type Query, type Term } from "../../model/query.js";
import type { RowReader } from "../json-rows.js";
import { completionsOf, type Sample, sampleOf, shareOf } from "./sample.js";
import { BLOCK_ROWS } from "./tags.js";

/** For one statement. FTS5 passes over a posting in about ten nanoseconds. */
const BUDGET = 8_000_000;
/** Checking whether a candidate holds a word. */
const CHECK_COST = 5;
/** Looking up a candidate's board. */
const BOARD_COST = 200;
/** On its way to the next candidate, FTS5 skips whole pages, and reads only the last. */
const POSTINGS_PER_PAGE = 500;
/** FTS5 looks at the tag of every block for each candidate. */
const MAX_BLOCKS = 24;
/** For all the `word*` terms of a query. FTS5 sorts all their postings first, however few rows are searched. */
const MAX_PREFIX_POSTINGS = 300_000;
const MAX_COMPLETIONS = 16;

export interface Scope {
  topic: number | undefined;
  board: string | undefined;
  /** A pagination cursor: only rowids below this are searched. */
  before: number | undefined;
}

export interface Plan extends Scope {
  query: Query;
  /** Whether a `word*` stands for only some of its words. */
  isNarrowed: boolean;
  before: number;
  /** The blocks of rows to search, oldest first; undefined for all. */
  blocks: number[] | undefined;
}

export function planSearch(db: RowReader, original: Query, { topic, board, before: cursor }: Scope): Plan {
  const rows = db.row<[number | null]>("SELECT max(id) FROM texts")?.[0] ?? 0;
  const sample = sampleOf(db, rows);
  const { query, isNarrowed } = withAffordablePrefixes(sample, rows, original);
  const topicSize = topic && db.row<[number]>("SELECT replies + 1 FROM topics WHERE id = ?", topic)?.[0];
  const affordableRows = BUDGET / costPerRow(sample, query, topicSize ? topicSize / rows : 1, board !== undefined);
  const before = Math.min(cursor ?? Infinity, rows + 1);
  // Compared with all rows: whatever `before` says, FTS5 looks for its first match from the newest row on.
  const blocks = affordableRows < rows ? blocksBefore(before, affordableRows) : undefined;
  return { query, isNarrowed, topic, board, before, blocks };
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Above 1 where texts hold several words with the prefix. */
const prefixShareOf = (sample: Sample, prefix: string): number =>
  sum(completionsOf(sample, prefix).map((word) => shareOf(sample, word)));

/** Replaces each `word*` that matches too many texts by its commonest words. */
function withAffordablePrefixes(sample: Sample, rows: number, original: Query): Pick<Plan, "query" | "isNarrowed"> {
  let postingsLeft = MAX_PREFIX_POSTINGS;
  let isNarrowed = false;
  const query = mapTerms(original, (term) => {
    const prefix = term.words.at(-1) ?? "";
    const postings = term.isPrefix ? rows * prefixShareOf(sample, prefix) : 0;
    if (postings <= postingsLeft) {
      postingsLeft -= postings;
      return term;
    }
    isNarrowed = true;
    // A phrase is searched once for each, so a long one gets fewer.
    const forms = completionsOf(sample, prefix).slice(1, 1 + MAX_COMPLETIONS / term.words.length);
    return { ...term, isPrefix: false, forms };
  });
  return { query, isNarrowed };
}

/** To FTS5, a term is a phrase for each of its forms. Returns the shares of each phrase's words. */
function phraseSharesOf(sample: Sample, { words, forms, isPrefix }: Term): number[][] {
  const leading = words.slice(0, -1).map((word) => shareOf(sample, word));
  return [...words.slice(-1), ...forms].map((last) => [...leading, (isPrefix ? prefixShareOf : shareOf)(sample, last)]);
}

/** The candidates are the texts that hold the query's rarest part. Each word is read up to each, and checked there. */
function costPerRow(sample: Sample, { wanted, unwanted }: Query, topicShare: number, checksBoard: boolean): number {
  const phrasesOf = (terms: Term[]): number[][] => terms.flatMap((term) => phraseSharesOf(sample, term));
  const groups = wanted.map(phrasesOf);
  const groupShares = groups.map((phrases) => sum(phrases.map((shares) => Math.min(...shares))));
  const candidates = Math.min(1, topicShare, ...groupShares);
  const wordShares = [...groups, phrasesOf(unwanted)].flat(2);
  const reading = sum(wordShares.map((share) => Math.min(share, candidates * POSTINGS_PER_PAGE)));
  return reading + candidates * (wordShares.length * CHECK_COST + (checksBoard ? BOARD_COST : 0));
}

/** The blocks that hold up to that many rows below `before`; at least one. */
function blocksBefore(before: number, rows: number): number[] {
  const end = Math.ceil(before / BLOCK_ROWS);
  const length = Math.min(MAX_BLOCKS, end, Math.max(1, Math.floor(rows / BLOCK_ROWS)));
  return Array.from({ length }, (_, at) => end - length + at);
}
