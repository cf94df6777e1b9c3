// Reads every file of an import into the spool. One malformed file fails the whole import, before anything is written.
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import { PICTURE_DESCRIPTION, readMessages } from "./detect-format.js";
import type { Input } from "./files.js";
import { FORMAT_NAMES } from "./formats.js";
import { type Format, KEPT_FOR_FINISH, type ReadContext, type Reader, type Reading } from "./source.js";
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
    if (done) {
      if (hasImportable || value === KEPT_FOR_FINISH) return undefined;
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
  { encoding, site, refresh = false }: { encoding?: string; site?: string; refresh?: boolean },
  progress?: Progress,
): Promise<ReadReport> {
  const errors: string[] = [];
  const unused: Tally[] = [];
  const examples: ReadReport["examples"] = {};
  const context: ReadContext = {
    encoding,
    site,
    scratch: spool.scratch,
    skip: (reason, count) => addToTally(spool.skipped, reason, count),
  };
  const readers = new Map<Format, Reader>();
  async function readerOf(format: Format): Promise<Reader> {
    const reader = readers.get(format) ?? (await format.load(context));
    readers.set(format, reader);
    return reader;
  }
  function noteFailure(what: string, error: unknown): void {
    if (!(error instanceof Failure)) throw error;
    errors.push(`${what} cannot be imported: ${error.message}.`);
  }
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
        const description = await readFile(readMessages(file, encoding, readerOf, onBytes), spool, refresh);
        if (description) examples[description] ??= file.name;
        if (description) addToTally(unusedFiles, description);
      } catch (error) {
        noteFailure(file.name, error);
      }
      done = end;
    }
    unused.push(unusedFiles);
  }
  for (const [{ names }, reader] of errors.length === 0 ? readers : []) {
    try {
      spool.beginFile();
      for await (const message of reader.finish?.() ?? []) spool.add(message);
    } catch (error) {
      noteFailure(`The files of ${names[0]}`, error);
    }
  }
  if (errors.length === 0) return summarize(inputs, unused, spool, examples);
  const more = errors.length > MAX_FILES_LISTED ? [`Nor can ${errors.length - MAX_FILES_LISTED} more files.`] : [];
  throw new Failure([...errors.slice(0, MAX_FILES_LISTED), ...more, "Nothing was changed."].join(" "));
}
