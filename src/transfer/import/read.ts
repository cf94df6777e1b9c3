// Reads every file of an import into the spool. One malformed file fails the whole import, before anything is written.
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import { PICTURE_DESCRIPTION, readMessages } from "./detect-format.js";
import type { Input } from "./files.js";
import { FORMAT_NAMES } from "./formats.js";
import type { Reading } from "./source.js";
import type { Spool } from "./spool.js";
import { addToTally, type Tally } from "./totals.js";

const MAX_FILES_LISTED = 10;
const ONLY_BOARDS = "only forums without topics";

export interface ReadReport {
  /** Counts of the files in folders and zips that had nothing to import, by what they hold. */
  passedOver: Tally;
  /** The name of the first such file, by what it holds. */
  examples: Record<string, string>;
  /** An error message for each path that had nothing at all to import, saying what it holds. */
  emptyInputErrors: string[];
}

const formatTally = (tally: Tally): string =>
  Object.entries(tally)
    .map(([what, count]) => `${what} (${count.toLocaleString("en")})`)
    .join(", ");

/** Returns undefined if the file has anything to import, and otherwise a description of what it holds. */
async function readFile(messages: Reading, spool: Spool, refresh: boolean): Promise<string | undefined> {
  const unused: Tally = {};
  let [hasImportable, hasBoards] = [false, false];
  spool.beginFile();
  for (;;) {
    const { done, value } = await messages.next();
    if (done && hasImportable) return undefined;
    if (done) {
      if (value !== undefined) return value;
      const unusedList = formatTally(unused);
      if (unusedList) return `only ${unusedList}`;
      return hasBoards ? ONLY_BOARDS : "an export without entries";
    }
    const { kind, pageNoun, skipReason } = spool.add(value);
    if (kind === "page") addToTally(unused, `${pageNoun ?? "pages"} without comments`);
    else if (kind === "board") hasBoards = true;
    // A refresh has work to do for a skipped message, if an earlier import published it.
    else if (skipReason && !refresh) addToTally(unused, `messages skipped as ${skipReason}`);
    else hasImportable = true;
  }
}

/** `unused` counts, for each input, its files that had nothing to import. */
function summarize(inputs: Input[], unused: Tally[], spool: Spool, examples: ReadReport["examples"]): ReadReport {
  const report: ReadReport = { passedOver: {}, examples, emptyInputErrors: [] };
  const entries = [...spool.messages.values()];
  const hasTopics = entries.some(({ kind }) => kind === "topic");
  for (const [at, { name, files, isCollection }] of inputs.entries()) {
    const unusedFiles = unused[at] ?? {};
    // A file of only boards is not unused if there are topics: they may belong to its boards.
    if (hasTopics) delete unusedFiles[ONLY_BOARDS];
    const unusedCount = Object.values(unusedFiles).reduce((sum, count) => sum + count, 0);
    if (unusedCount < files.length) {
      for (const [what, count] of Object.entries(unusedFiles)) addToTally(report.passedOver, what, count);
    } else {
      const description = (isCollection ? formatTally(unusedFiles) : Object.keys(unusedFiles)[0]) || "no files";
      report.emptyInputErrors.push(
        `${name} has nothing to import. It holds ${description}. Engawa reads ${FORMAT_NAMES}.`,
      );
    }
  }
  // Picture files are counted with the posts that they belong to.
  if (entries.some(({ pictures }) => pictures?.length)) delete report.passedOver[PICTURE_DESCRIPTION];
  return report;
}

export async function readInputs(
  inputs: Input[],
  spool: Spool,
  { encoding, refresh = false }: { encoding?: string; refresh?: boolean },
  progress?: Progress,
): Promise<ReadReport> {
  const errors: string[] = [];
  const unused: Tally[] = [];
  const examples: ReadReport["examples"] = {};
  const options = { encoding, boardsOfThreads: new Map(), threadLists: new Map() };
  const total = inputs.flatMap(({ files }) => files).reduce((sum, { size }) => sum + size, 0);
  let done = 0;
  function onBytes(count: number): void {
    done += count;
    progress?.(done, total);
  }
  for (const { files } of inputs) {
    const unusedFiles: Tally = {};
    for (const file of files) {
      const end = done + file.size;
      try {
        const description = await readFile(readMessages(file, options, onBytes), spool, refresh);
        if (description) examples[description] ??= file.name;
        if (description) addToTally(unusedFiles, description);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        errors.push(`${file.name} cannot be imported: ${error.message}.`);
      }
      done = end;
    }
    unused.push(unusedFiles);
  }
  if (errors.length === 0) return summarize(inputs, unused, spool, examples);
  const more = errors.length > MAX_FILES_LISTED ? [`Nor can ${errors.length - MAX_FILES_LISTED} more files.`] : [];
  throw new Failure([...errors.slice(0, MAX_FILES_LISTED), ...more, "Nothing was changed."].join(" "));
}
