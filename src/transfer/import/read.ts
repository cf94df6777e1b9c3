// Reads every file of an import into the spool. One malformed file fails the whole import, before anything is written.
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import type { Input, SourceFile } from "./files.js";
import { A_PICTURE, type ReadOptions, readMessages } from "./source.js";
import type { Spool } from "./spool.js";
import { add, type Tally } from "./totals.js";

const MOST_NAMED = 10;
const ONLY_BOARDS = "only forums without topics";
const FORMATS = "Engawa reads mbox, Disqus, WordPress, bbPress, NoNonsense Forum, TinyIB and vichan";

export interface Reading {
  /** Counts of the files in folders and zips that had nothing to import, by what they hold. */
  passedOver: Tally;
  /** An error message for each path that had nothing at all to import, saying what it holds. */
  fruitless: string[];
}

const listOf = (tally: Tally): string =>
  Object.entries(tally)
    .map(([what, count]) => `${what} (${count.toLocaleString("en")})`)
    .join(", ");

/** Returns undefined if the file has anything to import, and otherwise a description of what it holds. */
async function readFile(file: SourceFile, spool: Spool, options: ReadOptions): Promise<string | undefined> {
  const unused: Tally = {};
  let [isFruitful, hasBoards] = [false, false];
  spool.beginFile();
  const messages = readMessages(file, options);
  for (;;) {
    const { done, value } = await messages.next();
    if (done && isFruitful) return undefined;
    if (done)
      return (
        value ?? (listOf(unused) ? `only ${listOf(unused)}` : hasBoards ? ONLY_BOARDS : "an export without entries")
      );
    const { kind, noun, skip } = spool.add(value);
    if (kind === "page") add(unused, `${noun ?? "pages"} without comments`);
    else if (kind === "board") hasBoards = true;
    else if (skip) add(unused, `messages skipped as ${skip}`);
    else isFruitful = true;
  }
}

/** `unused` counts, for each input, its files that had nothing to import. */
function summarize(inputs: Input[], unused: Tally[], spool: Spool): Reading {
  const reading: Reading = { passedOver: {}, fruitless: [] };
  const entries = [...spool.messages.values()];
  const hasTopics = entries.some(({ kind }) => kind === "topic");
  for (const [at, { name, files, isCollection }] of inputs.entries()) {
    const held = unused[at] ?? {};
    // A file of only boards is not unused if there are topics: they may belong to its boards.
    if (hasTopics) delete held[ONLY_BOARDS];
    if (Object.values(held).reduce((sum, count) => sum + count, 0) < files.length) {
      for (const [what, count] of Object.entries(held)) add(reading.passedOver, what, count);
    } else {
      const holds = (isCollection ? listOf(held) : Object.keys(held)[0]) || "no files";
      reading.fruitless.push(`${name} has nothing to import. It holds ${holds}. ${FORMATS}.`);
    }
  }
  // Picture files are counted with the posts that they belong to.
  if (entries.some(({ pictures }) => pictures?.length)) delete reading.passedOver[A_PICTURE];
  return reading;
}

export async function readInputs(
  inputs: Input[],
  spool: Spool,
  encoding: string | undefined,
  progress?: Progress,
): Promise<Reading> {
  const refusals: string[] = [];
  const unused: Tally[] = [];
  const boardsOfThreads = new Map<string, string>();
  const total = inputs.flatMap(({ files }) => files).reduce((sum, { size }) => sum + size, 0);
  let done = 0;
  function onBytes(count: number): void {
    done += count;
    progress?.(done, total);
  }
  for (const { files } of inputs) {
    const held: Tally = {};
    for (const file of files) {
      const end = done + file.size;
      try {
        const holds = await readFile(file, spool, { encoding, onBytes, boardsOfThreads });
        if (holds) add(held, holds);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        refusals.push(`${file.name} cannot be imported: ${error.message}.`);
      }
      done = end;
    }
    unused.push(held);
  }
  if (refusals.length === 0) return summarize(inputs, unused, spool);
  const more = refusals.length > MOST_NAMED ? [`Nor can ${refusals.length - MOST_NAMED} more files.`] : [];
  throw new Failure([...refusals.slice(0, MOST_NAMED), ...more, "Nothing was changed."].join(" "));
}
