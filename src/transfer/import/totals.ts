// What an import counts for its final report.

/** Counts, keyed by a reason as the report prints it. */
export type Tally = Record<string, number>;

export interface Totals {
  topics: number;
  posts: number;
  held: number;
  /** The same, by reason. */
  heldBecause: Tally;
  pictures: number;
  /** Email addresses that were masked in the text. */
  masked: number;
  /** The files of imported messages that were left out. */
  attachments: number;
  /** The same, by reason. */
  attachmentsLeftOut: Tally;
  skipped: Tally;
  guessed: Tally;
}

export function addToTally(tally: Tally, reason: string, count = 1): void {
  if (count > 0) tally[reason] = (tally[reason] ?? 0) + count;
}

export const newTotals = (): Totals => ({
  topics: 0,
  posts: 0,
  held: 0,
  heldBecause: {},
  pictures: 0,
  masked: 0,
  attachments: 0,
  attachmentsLeftOut: {},
  skipped: {},
  guessed: {},
});
