// Bounds the work of a search before it runs, since SQLite cannot be interrupted: a query that would cost too much
// searches only the newer rows. Work is counted in postings, the index's entries that say "this text holds this word".
// It is not timed, so that each page of a search covers the same rows, however busy the server is.
import { mapTerms, type Query, type Term } from "../../model/query.js";
import type { RowReader } from "../json-rows.js";
import { completionsOf, type Sample, sampleOf, shareOf } from "./sample.js";
import { BLOCK_ROWS, fieldTag, phrasesOf } from "./tags.js";

/** For one statement. FTS5 passes over a posting in about ten nanoseconds. */
const BUDGET = 8_000_000;
/** Checking whether a candidate holds a word. */
const CHECK_COST = 5;
/** Looking up a candidate's board. */
const BOARD_COST = 200;
/** Finding a topic's tag in the index. */
const TAG_COST = 2000;
/** On its way to the next candidate, FTS5 skips whole pages, and reads only the last. */
const POSTINGS_PER_PAGE = 500;
/** FTS5 looks at the tag of every block for each candidate. */
const MAX_BLOCKS = 24;
/** Likewise for topics. Without their tags, each candidate is looked up in a list of the topics' rows. */
const MAX_TOPIC_TAGS = 500;
/** Tags for so few cost less than a wrong estimate would. */
const FEW_TOPICS = 100;
/** For all the `word*` terms of a query. FTS5 sorts all their postings first, however few rows are searched. */
const MAX_PREFIX_POSTINGS = 300_000;
const MAX_COMPLETIONS = 16;

export interface Scope {
  topics: number[] | undefined;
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
  /** Whether the `topics` are found by their tags. */
  usesTags: boolean;
}

/** `share` is the statement's part of the budget. */
export function planSearch(db: RowReader, original: Query, { topics, board, before: cursor }: Scope, share = 1): Plan {
  const { rows, sample } = sampleOf(db);
  const { query, isNarrowed } = withAffordablePrefixes(sample, rows, original);
  const rarest = Math.min(1, ...query.wanted.map((group) => groupShareOf(sample, group)));
  const tags = topics?.length ?? Infinity;
  const usesTags = tags <= FEW_TOPICS || (tags <= MAX_TOPIC_TAGS && tags * TAG_COST < rarest * rows * CHECK_COST);
  const candidates = usesTags ? Math.min(rarest, postsIn(db, topics) / rows) : rarest;
  const scopeCost = (board === undefined ? 0 : BOARD_COST) + (usesTags ? tags : 0);
  const affordableRows = (BUDGET * share) / (costPerRow(sample, query, candidates) + candidates * scopeCost);
  const before = Math.min(cursor ?? Infinity, rows + 1);
  // Compared with all rows: whatever `before` says, FTS5 looks for its first match from the newest row on.
  const blocks = affordableRows < rows ? blocksBefore(before, affordableRows) : undefined;
  return { query, isNarrowed, topics, usesTags, board, before, blocks };
}

export function rarestFirst(db: RowReader, groups: Term[][]): Term[][] {
  const { sample } = sampleOf(db);
  return groups.toSorted((a, b) => groupShareOf(sample, a) - groupShareOf(sample, b));
}

const postsIn = (db: RowReader, topics: Scope["topics"]): number =>
  db.row<[number]>(
    "SELECT total(replies + 1) FROM json_each(?) CROSS JOIN topics ON topics.id = value",
    JSON.stringify(topics),
  )?.[0] ?? 0;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Above 1 where texts hold several words with the prefix. */
const prefixShareOf = (sample: Sample, prefix: string): number =>
  sum(completionsOf(sample, prefix).map((word) => shareOf(sample, word)));

/** Replaces each `word*` that matches too many texts by its commonest words. */
function withAffordablePrefixes(sample: Sample, rows: number, original: Query): Pick<Plan, "query" | "isNarrowed"> {
  let postingsLeft = MAX_PREFIX_POSTINGS;
  let isNarrowed = false;
  const query = mapTerms(original, (term) => {
    const tag = fieldTag(term.field);
    const prefix = tag + term.words.at(-1);
    const postings = term.isPrefix ? rows * prefixShareOf(sample, prefix) : 0;
    if (postings <= postingsLeft) {
      postingsLeft -= postings;
      return term;
    }
    isNarrowed = true;
    // A phrase is searched once for each, so a long one gets fewer.
    const forms = completionsOf(sample, prefix).slice(1, 1 + MAX_COMPLETIONS / term.words.length);
    return { ...term, isPrefix: false, forms: forms.map((form) => form.slice(tag.length)) };
  });
  return { query, isNarrowed };
}

/** The shares of the words of each of a term's phrases. */
function phraseSharesOf(sample: Sample, term: Term): number[][] {
  const prefixAt = term.isPrefix ? term.words.length - 1 : -1;
  return phrasesOf(term).map((tokens) =>
    tokens.map((token, at) => (at === prefixAt ? prefixShareOf : shareOf)(sample, token)),
  );
}

const groupShareOf = (sample: Sample, group: Term[]): number =>
  sum(group.flatMap((term) => phraseSharesOf(sample, term)).map((shares) => Math.min(...shares)));

/** The candidates are the texts that hold the query's rarest part. Each word is read up to each, and checked there. */
function costPerRow(sample: Sample, { wanted, unwanted }: Query, candidates: number): number {
  const wordShares = [...wanted.flat(), ...unwanted].flatMap((term) => phraseSharesOf(sample, term).flat());
  const reading = sum(wordShares.map((share) => Math.min(share, candidates * POSTINGS_PER_PAGE)));
  return reading + candidates * wordShares.length * CHECK_COST;
}

/** The blocks that hold up to that many rows below `before`; at least one. */
function blocksBefore(before: number, rows: number): number[] {
  const end = Math.ceil(before / BLOCK_ROWS);
  const length = Math.min(MAX_BLOCKS, end, Math.max(1, Math.floor(rows / BLOCK_ROWS)));
  return Array.from({ length }, (_, at) => end - length + at);
}
