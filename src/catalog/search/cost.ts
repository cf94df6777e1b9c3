// Estimates the work of a query from a sample of texts, since SQLite cannot be interrupted once it has begun.
// A posting is an entry of the index, which says that a text holds a word. Costs are rough nanoseconds on one core.
import { mapTerms, type Query, type Term } from "../../model/query.js";
import { jsonRows, type RowReader } from "../json-rows.js";

const SAMPLE_ROWS = 256;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const UNSAMPLED_SHARE = 0.2 / SAMPLE_ROWS;

/** Looking a word up in each segment of the index. */
const LOOKUP_COST = 80_000;
/** Stopping at a posting. */
const STOP_COST = 50;
/** Checking whether that text holds one form of a word; paid for each form. */
const FORM_COST = 15;
/** Comparing a word's positions there with those of its neighbours in a phrase. */
const POSITIONS_COST = 50;
/** Passing a posting on the way to the next stop. Going backwards, FTS5 reads whole pages of them. */
const SKIM_COST = 10;
const POSTINGS_PER_SKIP = 500;
/** For each posting of a `word*`. FTS5 gathers and sorts them all before it returns the first match. */
const PREFIX_COST = 60;
/** Looking up a match's topic and board. */
const ROW_COST = 2000;
/** The words of a query are assumed to occur together this many times as often as independent words would. */
const CORRELATION = 6;

/** What all the `word*` terms of a query may cost. A term beyond it is replaced by its commonest completions. */
const PREFIX_BUDGET = 20_000_000;
const MAX_COMPLETIONS = 16;

export interface Sample {
  /** The highest rowid of the search table when the sample was taken. */
  rows: number;
  /** The share of texts that hold each token. */
  shares: Map<string, number>;
  sortedTokens: string[];
}

const samples = new WeakMap<RowReader, Sample>();

export function sampleOf(db: RowReader, rows: number): Sample {
  const cached = samples.get(db);
  if (cached && Math.abs(rows - cached.rows) <= rows / 10) return cached;
  // Spread evenly, but not in equal steps, which could miss every title where topics are of one size.
  const rowids = Array.from({ length: SAMPLE_ROWS }, (_, at) => Math.ceil((((at + 1) * GOLDEN_RATIO) % 1) * rows));
  const texts = jsonRows<string>(
    db,
    `SELECT json_group_array(substr(concat_ws(' ', title, author, tags, body), 1, 10000)) FROM search
     WHERE rowid IN (SELECT value FROM json_each(?))`,
    JSON.stringify(rowids),
  );
  const shares = new Map<string, number>();
  for (const token of texts.flatMap((text) => [...new Set(text.split(" "))]))
    shares.set(token, (shares.get(token) ?? 0) + 1 / texts.length);
  const sample = { rows, shares, sortedTokens: [...shares.keys()].sort() };
  samples.set(db, sample);
  return sample;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

const shareOf = ({ shares }: Sample, token: string): number => shares.get(token) ?? UNSAMPLED_SHARE;

/** By binary search: how many tokens sort before this one, or are the same. */
function countUpTo({ sortedTokens }: Sample, token: string): number {
  let [low, high] = [0, sortedTokens.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sortedTokens[middle] ?? "") <= token) low = middle + 1;
    else high = middle;
  }
  return low;
}

const completionsOf = (sample: Sample, prefix: string): string[] =>
  sample.sortedTokens.slice(countUpTo(sample, prefix), countUpTo(sample, `${prefix}\uffff`));

/** The share of texts that hold a term's last word in any of its forms. Above 1 where texts hold several. */
function endingShareOf(sample: Sample, { words, forms, isPrefix }: Term): number {
  const endings = [...words.slice(-1), ...forms];
  const tokens = isPrefix ? endings.flatMap((ending) => [ending, ...completionsOf(sample, ending)]) : endings;
  return sum(tokens.map((token) => shareOf(sample, token)));
}

const leadingSharesOf = (sample: Sample, { words }: Term): number[] =>
  words.slice(0, -1).map((word) => shareOf(sample, word));

const termShareOf = (sample: Sample, term: Term): number =>
  Math.min(endingShareOf(sample, term), ...leadingSharesOf(sample, term));

const groupShareOf = (sample: Sample, group: Term[]): number => sum(group.map((term) => termShareOf(sample, term)));

export const rarestFirst = (sample: Sample, query: Query): Query => ({
  ...query,
  wanted: query.wanted
    .map((group) => ({ group, share: groupShareOf(sample, group) }))
    .sort((a, b) => a.share - b.share)
    .map(({ group }) => group),
});

const prefixCostOf = (sample: Sample, term: Term): number =>
  term.isPrefix ? PREFIX_COST * sample.rows * endingShareOf(sample, term) : 0;

export function withAffordablePrefixes(sample: Sample, original: Query): { query: Query; isNarrowed: boolean } {
  let budget = PREFIX_BUDGET;
  let isNarrowed = false;
  const query = mapTerms(original, (term) => {
    const cost = prefixCostOf(sample, term);
    if (cost <= budget) {
      budget -= cost;
      return term;
    }
    isNarrowed = true;
    const completions = completionsOf(sample, term.words.at(-1) ?? "");
    completions.sort((a, b) => shareOf(sample, b) - shareOf(sample, a));
    return { ...term, isPrefix: false, forms: completions.slice(0, MAX_COMPLETIONS) };
  });
  return { query, isNarrowed };
}

export interface Cost {
  /** Before the first match. */
  fixed: number;
  /** For each row of the table that is passed, whether it matches or not. */
  perRow: number;
}

export interface Scope {
  /**
   * The share of all texts to which a tag restricts the query. The sample is too small to estimate that for a topic.
   */
  share: number;
  /** Whether the search may have to step over most of its matches. */
  readsEveryMatch: boolean;
}

/** `reached` is the share of all texts for which FTS5 gets as far as evaluating this term. */
function perRowCostOf(sample: Sample, term: Term, reached: number): number {
  const stops = Math.min(reached, termShareOf(sample, term));
  const skimming = (share: number): number => Math.min(share, stops * POSTINGS_PER_SKIP) * SKIM_COST;
  // Each form is a phrase of its own, which reads the leading words again.
  const phrases = 1 + term.forms.length;
  const skimmed = skimming(endingShareOf(sample, term)) + phrases * sum(leadingSharesOf(sample, term).map(skimming));
  const positions = term.words.length > 1 ? term.words.length * POSITIONS_COST : 0;
  return skimmed + stops * (STOP_COST + phrases * FORM_COST + positions);
}

/** Assumes that FTS5 evaluates the groups in order, which match-expression.ts ensures. */
export function estimateCost(sample: Sample, { wanted, unwanted }: Query, scope: Scope): Cost {
  const cost: Cost = { fixed: 0, perRow: 0 };
  let reached = scope.share;
  let rarest = scope.share;
  function add(term: Term): void {
    cost.fixed += (1 + term.forms.length) * term.words.length * LOOKUP_COST + prefixCostOf(sample, term);
    // A long phrase costs too much to rely on the words before it being independent.
    cost.perRow += perRowCostOf(sample, term, term.words.length > 1 ? rarest : reached);
  }
  for (const group of wanted) {
    group.forEach(add);
    const share = groupShareOf(sample, group);
    rarest = Math.min(rarest, share);
    reached = Math.min(reached, rarest, reached * share * CORRELATION);
  }
  unwanted.forEach(add);
  if (scope.readsEveryMatch) cost.perRow += reached * ROW_COST;
  return cost;
}
