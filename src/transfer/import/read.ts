// Reads every file of an import into the spool. One malformed file fails the whole import, before anything is written.
import path from "node:path";
import { Failure } from "../../platform/errors.js";
import type { Progress } from "../../platform/slices.js";
import { PICTURE_DESCRIPTION, readMessages } from "./detect-format.js";
import type { Input, SourceFile } from "./files.js";
import { FORMAT_NAMES, FORMATS } from "./formats.js";
import type { Message } from "./message.js";
import { type Format, KEPT_FOR_FINISH, type ReadContext, type Reader, type Reading } from "./source.js";
import type { Spool } from "./spool.js";
import { addToTally, type Tally } from "./totals.js";

const MAX_FILES_LISTED = 10;
const ONLY_BOARDS = "only forums without topics";
const NO_ENTRIES = "an export without entries";
const UPLOAD_FOLDERS = new Set(FORMATS.flatMap(({ uploads = [] }) => uploads.map((folder) => path.basename(folder))));

export interface ReadReport {
  /** Counts of the files in folders and archives that had nothing to import, by what they hold. */
  passedOver: Tally;
  /** The name of the first such file, by what it holds. */
  examples: Record<string, string>;
  /** An error message for each path that had nothing at all to import, saying what it holds. */
  emptyInputErrors: string[];
  warnings: Set<string>;
}

const formatTally = (tally: Tally): string =>
  Object.entries(tally)
    .map(([what, count]) => `${what} (${count.toLocaleString("en")})`)
    .join(", ");

/** Returns undefined if the file has anything to import, and otherwise a description of what it holds. */
async function readFile(
  messages: Reading,
  add: (message: Message) => Message,
  refresh: boolean,
): Promise<string | undefined> {
  const unused: Tally = {};
  let [hasImportable, hasBoards] = [false, false];
  for (;;) {
    const { done, value } = await messages.next();
    if (done) {
      if (hasImportable || value === KEPT_FOR_FINISH) return undefined;
      const unusedList = formatTally(unused);
      return value ?? (unusedList ? `only ${unusedList}` : hasBoards ? ONLY_BOARDS : NO_ENTRIES);
    }
    const { kind, pageNoun, skipReason } = add(value);
    if (kind === "page") addToTally(unused, `${pageNoun ?? "pages"} without comments`);
    else if (kind === "board") hasBoards = true;
    // A refresh has work to do for a skipped message, if an earlier import published it.
    else if (skipReason && !refresh) addToTally(unused, `messages skipped as ${skipReason}`);
    else hasImportable = true;
  }
}

function describeEmptyInput({ name, isCollection }: Input, unused: Tally): string {
  const kinds = Object.keys(unused);
  const isSupported = kinds.some((kind) => kind.startsWith("only ") || kind === NO_ENTRIES);
  const content = (isCollection ? formatTally(unused) : kinds[0]) || "no files";
  const others = isSupported ? "" : `, and that is not a supported format (Engawa reads ${FORMAT_NAMES})`;
  return `${name} has nothing to import: It holds ${content}${others}.`;
}

/** `unused` counts, for each input, its files that had nothing to import. */
function summarize(report: ReadReport, unused: Map<Input, Tally>, spool: Spool): ReadReport {
  for (const [input, unusedFiles] of unused) {
    // A file of only boards is not unused if there are topics: they may belong to its boards.
    if (spool.counts.topic) delete unusedFiles[ONLY_BOARDS];
    const unusedCount = Object.values(unusedFiles).reduce((sum, count) => sum + count, 0);
    if (unusedCount === input.files.length) report.emptyInputErrors.push(describeEmptyInput(input, unusedFiles));
    else for (const [what, count] of Object.entries(unusedFiles)) addToTally(report.passedOver, what, count);
  }
  // Picture files are counted with the posts that they belong to.
  if (spool.hasPictures()) delete report.passedOver[PICTURE_DESCRIPTION];
  return report;
}

/** A dump comes before the folders that may hold its attachments. */
function inReadOrder(inputs: Input[]): { input: Input; file: SourceFile }[] {
  const rank = ({ segments }: SourceFile): number => segments.filter((name) => UPLOAD_FOLDERS.has(name)).length;
  return inputs
    .flatMap((input) => input.files.map((file) => ({ input, file, rank: rank(file) })))
    .sort((a, b) => a.rank - b.rank);
}

export async function readInputs(
  inputs: Input[],
  spool: Spool,
  { encoding, site, refresh = false }: { encoding?: string; site?: string; refresh?: boolean },
  progress?: Progress,
): Promise<ReadReport> {
  const report: ReadReport = { passedOver: {}, examples: {}, emptyInputErrors: [], warnings: new Set() };
  const errors: string[] = [];
  const unused = new Map(inputs.map((input): [Input, Tally] => [input, {}]));
  const readers = new Map<Format, Reader>();
  const uploadFolders = new Set<string>();
  const context: ReadContext = {
    encoding,
    site,
    scratch: spool.scratch,
    skip: (reason, count) => addToTally(spool.skipped, reason, count),
    warn: (sentence) => void report.warnings.add(sentence),
  };
  const files = inReadOrder(inputs);
  const total = files.reduce((sum, { file }) => sum + file.size, 0);
  let done = 0;

  function onBytes(count: number): void {
    done += count;
    progress?.(done, total);
  }
  const add = (message: Message, format: Format | undefined): Message =>
    spool.add({ ...message, site: message.site ?? site, format: format?.names[0] });

  async function attemptPart(name: string, read: () => Promise<void>): Promise<void> {
    spool.beginFile();
    await read().catch((error) => {
      if (!(error instanceof Failure)) throw error;
      errors.push(`${name} cannot be imported: ${error.message}.`);
    });
  }

  async function readInputFile(file: SourceFile, unusedFiles: Tally = {}): Promise<void> {
    const own = `/${file.segments.join("/")}`;
    if ([...uploadFolders].some((folder) => own.startsWith(folder))) return;
    let format: Format | undefined;
    async function readerOf(detected: Format): Promise<Reader> {
      format = detected;
      const folders = (format.uploads ?? []).map((folder) => path.posix.join(own, "..", folder, "/"));
      for (const folder of folders) if (!own.startsWith(folder)) uploadFolders.add(folder);
      const reader = readers.get(format) ?? (await format.load(context));
      readers.set(format, reader);
      return reader;
    }
    const messages = readMessages(file, encoding, readerOf, onBytes);
    const description = await readFile(messages, (message) => add(message, format), refresh);
    if (!description) return;
    report.examples[description] ??= file.name;
    addToTally(unusedFiles, description);
  }

  for (const { input, file } of files) {
    const end = done + file.size;
    await attemptPart(file.name, () => readInputFile(file, unused.get(input)));
    done = end;
  }
  for (const [format, reader] of errors.length === 0 ? readers : []) {
    await attemptPart(`The files of ${format.names[0]}`, async () => {
      for await (const message of reader.finish?.() ?? []) add(message, format);
    });
  }
  if (errors.length === 0) return summarize(report, unused, spool);
  const more = errors.length > MAX_FILES_LISTED ? [`Nor can ${errors.length - MAX_FILES_LISTED} more files.`] : [];
  throw new Failure([...errors.slice(0, MAX_FILES_LISTED), ...more, "Nothing was changed."].join(" "));
}
