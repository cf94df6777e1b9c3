// Estimates the work of a query from a sample of texts, since SQLite cannot be interrupted once it has begun.
// Work is counted in postings: the entries of the index that say that a text holds a word. One takes about 20 ns.
import { mapTerms, type Query, type Term } from "../model/query.js";
import type { Database } from "../platform/sqlite.js";

const SAMPLE_ROWS = 256;
const UNSAMPLED_SHARE = 0.2 / SAMPLE_ROWS;

/** Looking a word up in each segment of the index. */
const LOOKUP_COST = 3000;
/** Skipping to the next text of a rarer word. Backwards, that means reading a page of postings. */
const SKIP_COST = 200;
/** Comparing a word's positions in a text with those of its neighbours in a phrase. */
const POSITIONS_COST = 2;
/** Asking one of a word's forms whether it is in a text. */
const FORM_COST = 0.25;
/** FTS5 gathers and sorts all the postings of a `word*` before it gives the first match. */
const PREFIX_COST = 3;
/** Looking up a match's topic and board. */
const ROW_COST = 100;

/** What all the `word*` terms of a query may cost. Those beyond it stand for their commonest completions. */
const PREFIX_BUDGET = 1_000_000;
const MOST_COMPLETIONS = 16;

export interface Sample {
  /** The highest rowid of the search table when the sample was taken. */
  rows: number;
  /** The share of texts that hold each token. */
  shares: Map<string, number>;
}

const samples = new WeakMap<object, Sample>();

export function sampleOf(db: Pick<Database, "row">, rows: number): Sample {
  const kept = samples.get(db);
  if (kept && Math.abs(rows - kept.rows) <= rows / 10) return kept;
  const rowids = Array.from({ length: SAMPLE_ROWS }, (_, at) => Math.ceil(((at + 1) * rows) / SAMPLE_ROWS));
  const row = db.row<[string]>(
    `SELECT json_group_array(substr(concat_ws(' ', title, author, tags, body), 1, 10000)) FROM search
     WHERE rowid IN (SELECT value FROM json_each(?))`,
    JSON.stringify(rowids),
  );
  const texts: string[] = JSON.parse(row?.[0] ?? "[]");
  const sample: Sample = { rows, shares: new Map() };
  for (const token of texts.flatMap((text) => [...new Set(text.split(" "))]))
    sample.shares.set(token, (sample.shares.get(token) ?? 0) + 1 / texts.length);
  samples.set(db, sample);
  return sample;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

const shareOf = ({ shares }: Sample, token: string): number => shares.get(token) ?? UNSAMPLED_SHARE;

const completionsOf = ({ shares }: Sample, prefix: string): string[] =>
  [...shares.keys()].filter((token) => token !== prefix && token.startsWith(prefix));

/** The share of texts that hold a term's last word in any of its forms. Above 1 where texts hold several. */
function endingShareOf(sample: Sample, { words, forms, isPrefix }: Term): number {
  const endings = [...words.slice(-1), ...forms];
  const tokens = isPrefix ? endings.flatMap((ending) => [ending, ...completionsOf(sample, ending)]) : endings;
  return sum(tokens.map((token) => shareOf(sample, token)));
}

const prefixCostOf = (sample: Sample, term: Term): number =>
  term.isPrefix ? PREFIX_COST * sample.rows * endingShareOf(sample, term) : 0;

export function withAffordablePrefixes(sample: Sample, asked: Query): { query: Query; isNarrowed: boolean } {
  let budget = PREFIX_BUDGET;
  let isNarrowed = false;
  const query = mapTerms(asked, (term) => {
    const cost = prefixCostOf(sample, term);
    if (cost <= budget) {
      budget -= cost;
      return term;
    }
    isNarrowed = true;
    const completions = completionsOf(sample, term.words.at(-1) ?? "");
    completions.sort((a, b) => shareOf(sample, b) - shareOf(sample, a));
    return { ...term, isPrefix: false, forms: completions.slice(0, MOST_COMPLETIONS) };
  });
  return { query, isNarrowed };
}

export interface Cost {
  /** Before the first match. */
  fixed: number;
  /** For each row of the table that is passed, whether it matches or not. */
  perRow: number;
}

/** `readsEveryMatch` is for a search that may have to step over most of its matches. */
export function costOf(sample: Sample, query: Query, readsEveryMatch: boolean): Cost {
  const leadingShares = ({ words }: Term): number[] => words.slice(0, -1).map((word) => shareOf(sample, word));
  const termShareOf = (term: Term): number => Math.min(endingShareOf(sample, term), ...leadingShares(term));
  // No more texts than this can match, and the other words skip to them.
  const rarest = Math.min(1, ...query.wanted.map((group) => sum(group.map(termShareOf))));

  const cost: Cost = { fixed: 0, perRow: readsEveryMatch ? rarest * ROW_COST : 0 };
  for (const term of [...query.wanted.flat(), ...query.unwanted]) {
    const visited = Math.min(rarest, termShareOf(term));
    const reading = (share: number): number => Math.min(share, visited * SKIP_COST);
    // Each form is a phrase of its own, which reads the leading words again.
    const phrases = 1 + term.forms.length;
    cost.fixed += phrases * term.words.length * LOOKUP_COST + prefixCostOf(sample, term);
    cost.perRow += reading(endingShareOf(sample, term)) + phrases * sum(leadingShares(term).map(reading));
    cost.perRow += visited * phrases * FORM_COST;
    if (term.words.length > 1) cost.perRow += reading(termShareOf(term)) * term.words.length * POSITIONS_COST;
  }
  return cost;
}
