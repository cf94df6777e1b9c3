// Reads every file of an import into the spool. One that is malformed refuses them all, before anything is written.
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import type { Input, SourceFile } from "./files.js";
import { type ReadOptions, readMessages } from "./source.js";
import type { Spool } from "./spool.js";
import { add, type Tally } from "./totals.js";

const MOST_NAMED = 10;
const FORMATS = "Engawa reads mbox, Disqus, WordPress, bbPress, NoNonsense Forum, TinyIB and vichan";

export interface Reading {
  /** How many files in folders and zips gave nothing, by what they hold. */
  passedOver: Tally;
  /** For each path that gave nothing at all, a sentence on what it does hold. */
  fruitless: string[];
}

const listOf = (tally: Tally): string =>
  Object.entries(tally)
    .map(([what, count]) => `${what} (${count.toLocaleString("en")})`)
    .join(", ");

/** Undefined if the file has anything to import, and else what it holds. */
async function readFile(file: SourceFile, spool: Spool, options: ReadOptions): Promise<string | undefined> {
  const unused: Tally = {};
  let isFruitful = false;
  spool.beginFile();
  const messages = readMessages(file, options);
  for (;;) {
    const { done, value } = await messages.next();
    if (done) return isFruitful ? undefined : (value ?? `only ${listOf(unused) || "an export without entries"}`);
    const { kind, noun, skip } = spool.add(value);
    if (kind === "page") add(unused, `${noun ?? "pages"} without comments`);
    else if (kind === "board") add(unused, "forums without topics");
    else if (skip) add(unused, `messages skipped as ${skip}`);
    else isFruitful = true;
  }
}

export async function readInputs(
  inputs: Input[],
  spool: Spool,
  encoding: string | undefined,
  progress?: Progress,
): Promise<Reading> {
  const reading: Reading = { passedOver: {}, fruitless: [] };
  const refusals: string[] = [];
  const total = inputs.flatMap(({ files }) => files).reduce((sum, { size }) => sum + size, 0);
  let done = 0;
  for (const { name, files, isCollection } of inputs) {
    const held: Tally = {};
    for (const file of files) {
      const end = done + file.size;
      function onBytes(count: number): void {
        done += count;
        progress?.(done, total);
      }
      try {
        const holds = await readFile(file, spool, { encoding, onBytes });
        if (holds) add(held, holds);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        refusals.push(`${file.name} cannot be imported: ${error.message}.`);
      }
      done = end;
    }
    const isFruitful = Object.values(held).reduce((sum, count) => sum + count, 0) < files.length;
    if (isFruitful) for (const [what, count] of Object.entries(held)) add(reading.passedOver, what, count);
    else
      reading.fruitless.push(
        `${name} has nothing to import. It holds ${(isCollection ? listOf(held) : Object.keys(held)[0]) || "no files"}. ${FORMATS}.`,
      );
  }
  if (refusals.length === 0) return reading;
  const more = refusals.length > MOST_NAMED ? [`Nor can ${refusals.length - MOST_NAMED} more files.`] : [];
  throw new Failure([...refusals.slice(0, MOST_NAMED), ...more, "Nothing was changed."].join(" "));
}
