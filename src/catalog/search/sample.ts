// Estimates how common words are, from a sample of the texts. The index could tell only by reading all their entries.
import { jsonRows, type RowReader } from "../json-rows.js";

const SAMPLE_ROWS = 256;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const UNSAMPLED_SHARE = 0.2 / SAMPLE_ROWS;

/** The share of texts that hold each word. */
export type Sample = Map<string, number>;

const samples = new WeakMap<RowReader, { rows: number; sample: Sample }>();

/** `rows` is the highest rowid of the search table. A sample is kept until that has changed by a tenth. */
export function sampleOf(db: RowReader): { rows: number; sample: Sample } {
  const rows = db.row<[number | null]>("SELECT max(id) FROM texts")?.[0] ?? 0;
  const cached = samples.get(db);
  if (cached && Math.abs(rows - cached.rows) <= rows / 10) return { rows, sample: cached.sample };
  // Spread evenly, but not in equal steps, which could miss every title where topics are of one size.
  const rowids = Array.from({ length: SAMPLE_ROWS }, (_, at) => Math.ceil((((at + 1) * GOLDEN_RATIO) % 1) * rows));
  const texts = jsonRows<string>(
    db,
    `SELECT json_group_array(substr(concat_ws(' ', title, author, substr(tags, 1, 2000), body), 1, 10000)) FROM texts
     WHERE id IN (SELECT value FROM json_each(?)) AND typeof(body) = 'text'`,
    JSON.stringify(rowids),
  );
  const sample: Sample = new Map();
  for (const word of texts.flatMap((text) => [...new Set(text.split(" "))]))
    sample.set(word, (sample.get(word) ?? 0) + 1 / texts.length);
  samples.set(db, { rows, sample });
  return { rows, sample };
}

export const shareOf = (sample: Sample, word: string): number => sample.get(word) ?? UNSAMPLED_SHARE;

/** The prefix itself, and then the sample's longer words that begin with it, commonest first. */
export function completionsOf(sample: Sample, prefix: string): string[] {
  const longer = [...sample.keys()].filter((word) => word.startsWith(prefix) && word !== prefix);
  return [prefix, ...longer.sort((a, b) => shareOf(sample, b) - shareOf(sample, a))];
}
