// The command that imports other systems' archives, and prints the final report.
import fs from "node:fs";
import v8 from "node:v8";
import { type Command, InvalidArgumentError } from "commander";
import type { Forum } from "../actions/forum.js";
import { attempt, errorCode, Failure } from "../platform/errors.js";
import { openDisk } from "../store/disk.js";
import { checkFormat, isForum, isReadOnly } from "../store/format.js";
import { openLocks } from "../store/locks.js";
import { FORMAT_NAMES } from "../transfer/import/formats.js";
import type { ImportResult } from "../transfer/import/import.js";
import type { ReadReport } from "../transfer/import/read.js";
import type { Refreshed } from "../transfer/import/refresh.js";
import type { Spool } from "../transfer/import/spool.js";
import { addCommand, commandLineActor } from "./input.js";
import { formatCount, pluralize, printError, printLine, withProgress } from "./output.js";
import { announceBulkChange, layoutFor, withForum } from "./session.js";

interface Flags {
  dryRun?: boolean;
  refresh?: boolean;
  board?: string;
  encoding?: string;
  site?: string;
  keepAddresses?: boolean;
  redirects?: string;
  json?: boolean;
}

const MAX_ITEMS_LISTED = 10;

function parseEncoding(name: string): string {
  if (attempt(() => new TextDecoder(name)).value) return name;
  throw new InvalidArgumentError("It must be the name of an encoding, such as euc-jp, koi8-r or windows-1250.");
}

function parseSite(given: string): string {
  const url = attempt(() => new URL(given.includes("://") ? given : `https://${given}`)).value;
  if (url && /^https?:$/.test(url.protocol) && !url.search && !url.username)
    return url.origin + url.pathname.replace(/\/+$/, "");
  throw new InvalidArgumentError(
    "It must be the old site's URL, such as https://example.org or https://example.org/forum.",
  );
}

export function addImportCommand(program: Command): void {
  addCommand(
    program,
    "import <paths...>",
    `Bring in ${FORMAT_NAMES}, from files, folders, archives or -`,
    "import list-archive/ --dry-run",
  )
    .option("--dry-run", "only say what would happen")
    .option("--refresh", "also mend what an earlier import stored, and hold what should not be public")
    .option("--board <board>", "the board for all new topics")
    .option("--encoding <name>", "of text that is not UTF-8 and does not say what it is", parseEncoding)
    .option("--site <url>", "the old site, where the source does not name it", parseSite)
    .option("--keep-addresses", "do not mask the mail addresses in mails' text")
    .option("--redirects <file>", "write a table of old and new addresses, for nginx or Apache")
    .option("--json", "print the totals as JSON")
    .action(importPaths);
}

async function importPaths(paths: string[], flags: Flags, command: Command): Promise<void> {
  // On a machine with much memory, V8 lets the heap grow to four times what is in use before it collects.
  v8.setFlagsFromString("--heap-growing-percent=30");
  const { openInputs } = await import("../transfer/import/files.js");
  const { readInputs } = await import("../transfer/import/read.js");
  const { openSpool } = await import("../transfer/import/spool.js");
  const inputs = await openInputs(paths);
  const spool = openSpool();
  try {
    const readReport = await withProgress("Reading", (progress) => readInputs(inputs.list, spool, flags, progress));
    if (readReport.emptyInputErrors.length < inputs.list.length) {
      const imported = await writeToForum(spool, flags, command);
      const { totals, refreshed, boards } = imported;
      const warnings = readReport.warnings.size > 0 ? [...readReport.warnings] : undefined;
      if (flags.json)
        printLine(JSON.stringify({ ...totals, refreshed, passedOver: readReport.passedOver, warnings, ...boards }));
      else printReport(imported, readReport, flags);
    }
    for (const message of readReport.emptyInputErrors) printError(message);
  } finally {
    spool.close();
    inputs.close();
  }
}

async function writeToForum(spool: Spool, flags: Flags, command: Command): Promise<ImportResult> {
  const { importMessages } = await import("../transfer/import/import.js");
  const { dryRun = false, refresh = false, board, keepAddresses = false, redirects } = flags;
  const options = {
    dryRun,
    refresh,
    board,
    keepAddresses,
    redirectsFile: redirects,
    actor: commandLineActor({ reason: "import" }),
  };
  const run = (forum?: Forum): Promise<ImportResult> =>
    withProgress("Writing", (progress) => importMessages(forum, spool, { ...options, progress }));
  const layout = layoutFor(command);
  if (dryRun) return isForum(layout) ? withForum(command, run) : run();

  checkFormat(layout);
  if (isForum(layout) && isReadOnly(layout)) throw new Failure("The forum's folder is read-only.");
  const { error } = attempt(() => redirects && fs.appendFileSync(redirects, ""));
  if (error) throw new Failure(`${redirects} cannot be written (${errorCode(error)}). Nothing was changed.`);
  // Takes the import lock before opening the forum, so that the catalog includes all that a concurrent import wrote.
  const release = await openLocks(layout, openDisk(layout)).lockImport(() =>
    process.stderr.write("Waiting for another import to end.\n"),
  );
  return withForum(command, (forum) => run(forum).finally(() => announceBulkChange(forum)), "create").finally(release);
}

function printRefreshed({ rewritten, held, kept }: Refreshed, { dryRun }: Flags): void {
  printLine(`${dryRun ? "Would rewrite" : "Rewrote"} ${pluralize(rewritten, "post")} of earlier imports.`);
  const listed = (items: string[]): string =>
    items.slice(0, MAX_ITEMS_LISTED).join(", ") + (items.length > MAX_ITEMS_LISTED ? ", …" : "");
  const verb = dryRun ? "Would hold" : "Held";
  for (const [reason, items] of Object.entries(held).sort())
    printLine(`${verb} ${formatCount(items.length)} that had been public: ${reason} (${listed(items)}).`);
  for (const [reason, items] of Object.entries(kept).sort())
    printLine(`Left ${formatCount(items.length)} alone: ${reason} (${listed(items)}).`);
}

function printReport(
  { totals, refreshed, boards: { boardsAdded, boardsSetting, settingsProblem }, redirects }: ImportResult,
  { passedOver, examples, warnings }: ReadReport,
  flags: Flags,
): void {
  const { topics, posts, pictures, held } = totals;
  const withPictures = pictures > 0 ? ` with ${pluralize(pictures, "picture")}` : "";
  printLine(
    `${flags.dryRun ? "Would import" : "Imported"} ${pluralize(topics, "topic")} and ${pluralize(posts, "post")}${withPictures}; ${formatCount(held)} held for a moderator.`,
  );
  for (const [reason, count] of Object.entries(totals.heldBecause)) printLine(`Held ${formatCount(count)}: ${reason}.`);
  if (refreshed) printRefreshed(refreshed, flags);
  for (const [reason, count] of Object.entries(totals.skipped)) printLine(`Skipped ${formatCount(count)}: ${reason}.`);
  for (const [reason, count] of Object.entries(totals.guessed)) printLine(`Guessed ${formatCount(count)}: ${reason}.`);
  if (totals.masked > 0)
    printLine(`Masked ${formatCount(totals.masked)}: mail addresses in the text, which --keep-addresses would keep.`);
  for (const [reason, count] of Object.entries(totals.attachmentsLeftOut))
    printLine(`Left out ${pluralize(count, "attachment")}: ${reason}.`);
  for (const [description, count] of Object.entries(passedOver))
    printLine(`Passed over ${pluralize(count, "file")}: ${description}. The first is ${examples[description]}.`);
  for (const warning of warnings) printLine(warning);
  if (flags.redirects && !flags.dryRun) printLine(`Wrote ${pluralize(redirects, "redirect")} to ${flags.redirects}.`);
  if (settingsProblem) printLine(`Its boards could not be saved. ${settingsProblem}`);
  if (boardsAdded)
    printLine(`${flags.dryRun ? "Would add" : "Added"} ${pluralize(boardsAdded.length, "board")} to config.toml.`);
  if (!boardsSetting) return;
  printLine(
    "The settings lack some of its boards. Their topics are only in the full list until you put this line in config.toml:",
  );
  printLine(`boards = [${boardsSetting.map((entry) => JSON.stringify(entry)).join(", ")}]`);
}
