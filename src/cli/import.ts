// The command that imports other systems' archives, and prints the final report.
import fs from "node:fs";
import v8 from "node:v8";
import { type Command, InvalidArgumentError } from "commander";
import type { Forum } from "../actions/forum.js";
import { attempt, errorCode, Failure } from "../platform/errors.js";
import { openDisk } from "../store/disk.js";
import { checkFormat, isForum, isReadOnly } from "../store/format.js";
import { openLocks } from "../store/locks.js";
import type { Imported } from "../transfer/import/import.js";
import type { Reading } from "../transfer/import/read.js";
import type { Spool } from "../transfer/import/spool.js";
import { addCommand } from "./input.js";
import { complain, counted, formatCount, say, withProgress } from "./output.js";
import { layoutFor, tellServer, withForum } from "./session.js";

interface Flags {
  dryRun?: boolean;
  board?: string;
  encoding?: string;
  keepAddresses?: boolean;
  redirects?: string;
  json?: boolean;
}

function encodingName(name: string): string {
  if (attempt(() => new TextDecoder(name)).value) return name;
  throw new InvalidArgumentError("It must be the name of an encoding, such as euc-jp, koi8-r or windows-1250.");
}

export function addImportCommand(program: Command): void {
  addCommand(
    program,
    "import <paths...>",
    "Bring in mail, Disqus, WordPress, bbPress, NoNonsense Forum, TinyIB or vichan, from files, folders, zips or -",
    "import list-archive/ --dry-run",
  )
    .option("--dry-run", "only say what would happen")
    .option("--board <board>", "the board for all new topics")
    .option("--encoding <name>", "of text that is not UTF-8 and does not say what it is", encodingName)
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
    const reading = await withProgress("Reading", (progress) =>
      readInputs(inputs.list, spool, flags.encoding, progress),
    );
    if (reading.fruitless.length < inputs.list.length) {
      const imported = await write(spool, flags, command);
      const { totals, boardsSetting } = imported;
      if (flags.json) say(JSON.stringify({ ...totals, passedOver: reading.passedOver, boardsSetting }));
      else report(imported, reading, flags);
    }
    for (const sentence of reading.fruitless) complain(sentence);
  } finally {
    spool.close();
    inputs.close();
  }
}

async function write(spool: Spool, flags: Flags, command: Command): Promise<Imported> {
  const { importMessages } = await import("../transfer/import/import.js");
  const { mergedTable } = await import("../transfer/import/redirects.js");
  const { dryRun = false, board, keepAddresses = false, redirects } = flags;
  const options = { dryRun, board, keepAddresses, wantsRedirects: Boolean(redirects) && !dryRun };
  const run = (forum?: Forum): Promise<Imported> =>
    withProgress("Writing", (progress) => importMessages(forum, spool, { ...options, progress }));
  const layout = layoutFor(command);
  if (dryRun) return isForum(layout) ? withForum(command, run) : run();

  checkFormat(layout);
  if (isForum(layout) && isReadOnly(layout)) throw new Failure("The forum's folder is read-only.");
  const { error } = attempt(() => redirects && fs.appendFileSync(redirects, ""));
  if (error) throw new Failure(`${redirects} cannot be written (${errorCode(error)}). Nothing was changed.`);
  // Takes the import lock before opening the forum, so that the catalog includes all that a concurrent import wrote.
  const release = await openLocks(layout, openDisk(layout)).claimImport(() =>
    process.stderr.write("Waiting for another import to end.\n"),
  );
  const imported = await withForum(command, (forum) => run(forum).finally(() => tellServer(forum)), "create").finally(
    release,
  );
  if (redirects)
    fs.writeFileSync(
      redirects,
      mergedTable(fs.statSync(redirects).isFile() ? fs.readFileSync(redirects, "utf8") : "", imported.redirects),
    );
  return imported;
}

function report({ totals, boardsSetting, redirects }: Imported, { passedOver }: Reading, flags: Flags): void {
  const { topics, posts, pictures, held } = totals;
  const withPictures = pictures > 0 ? ` with ${counted(pictures, "picture")}` : "";
  say(
    `${flags.dryRun ? "Would import" : "Imported"} ${counted(topics, "topic")} and ${counted(posts, "post")}${withPictures}; ${formatCount(held)} held for a moderator.`,
  );
  for (const [reason, count] of Object.entries(totals.skipped)) say(`Skipped ${formatCount(count)}: ${reason}.`);
  for (const [reason, count] of Object.entries(totals.guessed)) say(`Guessed ${formatCount(count)}: ${reason}.`);
  if (totals.masked > 0)
    say(`Masked ${formatCount(totals.masked)}: mail addresses in the text, which --keep-addresses would keep.`);
  for (const [reason, count] of Object.entries(totals.attachmentsLeftOut))
    say(`Left out ${counted(count, "attachment")}: ${reason}.`);
  for (const [holds, count] of Object.entries(passedOver)) say(`Passed over ${counted(count, "file")}: ${holds}.`);
  if (flags.redirects && !flags.dryRun) say(`Wrote ${counted(redirects.length, "redirect")} to ${flags.redirects}.`);
  if (!boardsSetting) return;
  say(
    "The settings lack some of its boards. Their topics are only in the full list until you put this line in config.toml and restart:",
  );
  say(`boards = [${boardsSetting.map((entry) => JSON.stringify(entry)).join(", ")}]`);
}
