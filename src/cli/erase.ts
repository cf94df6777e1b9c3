// The command that erases one person.
import readline from "node:readline/promises";
import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import type { Preview } from "../actions/moderators/person/erase.js";
import type { Listed, Traces } from "../actions/moderators/person/find.js";
import { stringsOf } from "../actions/strings.js";
import { formatItem } from "../model/ids.js";
import { Failure } from "../platform/errors.js";
import { inSlices } from "../platform/slices.js";
import { addCommand, commandLineActor } from "./input.js";
import { addReasonOption } from "./moderate.js";
import { formatCount, pluralize, printError, printLine, withProgress } from "./output.js";
import { withForum } from "./session.js";

/** Before the question, a longer list would scroll the counts away. */
const MAX_SHOWN = 20;

interface Options {
  author?: string;
  signature?: string;
  nameOnly?: boolean;
  dryRun?: boolean;
  yes?: boolean;
  reason?: string;
}

const lineOf = ({ item, state, excerpt }: Listed): string =>
  `  ${formatItem(item).padEnd(11)}  ${state === "public" ? "" : `[${state}] `}${excerpt}`;

function printPreview({ items }: Traces, { counts, related, mayBeSeveral }: Preview, options: Options): void {
  const shown = options.dryRun ? items : items.slice(0, MAX_SHOWN);
  for (const entry of shown) printLine(lineOf(entry));
  if (shown.length < items.length)
    printLine(`  … and ${formatCount(items.length - shown.length)} more, which --dry-run lists.`);
  printLine(
    `Found ${pluralize(counts.topics, "topic")} and ${pluralize(counts.replies, "post")} ` +
      `(${formatCount(counts.hidden)} held or removed), ${pluralize(counts.pictures, "picture")}, ` +
      `and ${pluralize(counts.entries, "line")} in the moderators' records.`,
  );
  for (const { by, value, count, others } of related) {
    const rest = others > 0 ? `, and on ${formatCount(others)} that will stay` : "";
    printLine(`The ${by === "author" ? "name" : by} "${value}" is on ${formatCount(count)} of them${rest}.`);
  }
  if (mayBeSeveral)
    printLine("Their signatures differ, so they may be by several people. --signature erases only one.");
  if (items.length === 0) printLine("A name must match exactly, with its capitals.");
  else if (options.nameOnly) printLine("Their name and signature will be erased. Their words and pictures stay.");
  else printLine("Their words, titles, names and pictures will be erased. Other people's replies stay.");
}

async function confirm(): Promise<void> {
  if (!process.stdin.isTTY)
    throw new Failure(
      "Nothing was erased, since there is no terminal to ask on. Add --yes to go ahead without asking.",
    );
  const terminal = readline.createInterface({ input: process.stdin, output: process.stderr });
  const lines = terminal[Symbol.asyncIterator]();
  terminal.setPrompt("This cannot be undone. Erase? [y/N] ");
  terminal.prompt();
  const { value = "" } = await lines.next();
  terminal.close();
  if (!/^y(es)?$/i.test(value.trim())) throw new Failure("Nothing was erased.");
}

async function printLeftovers(forum: Forum, traces: Traces, nameOnly: boolean): Promise<void> {
  const { findMentions } = await import("../actions/moderators/person/find.js");
  const mentions = await inSlices(findMentions(forum, traces, nameOnly));
  printLine();
  printLine(`Posts that ${nameOnly ? "" : "quote or "}name them: ${formatCount(mentions.length)}`);
  for (const mention of mentions) printLine(lineOf(mention));
  const [first] = mentions;
  if (first) printLine(`Edit each, as with "engawa edit ${formatItem(first.item)}", or at the desk under /mod/edit/.`);
  if (traces.damaged.length > 0) printLine(`Damaged, and not searched: ${traces.damaged.map(formatItem).join(", ")}`);
  printLine();
  printLine(stringsOf(forum, "en").t("erase.out_of_reach"));
}

async function erase(forum: Forum, options: Options): Promise<void> {
  const { erasePerson, previewOf } = await import("../actions/moderators/person/erase.js");
  const { findTraces, parsePerson } = await import("../actions/moderators/person/find.js");
  const nameOnly = Boolean(options.nameOnly);
  const traces = await inSlices(findTraces(forum, parsePerson(forum, options)));
  const preview = previewOf(forum, traces, nameOnly);
  printPreview(traces, preview, options);
  if (options.dryRun) printLine("This is a dry run, so nothing was erased.");
  else {
    if (!options.yes && traces.items.length + preview.counts.entries > 0) await confirm();
    const { count, refused } = await withProgress("Erasing", (progress) =>
      erasePerson(forum, traces, nameOnly, commandLineActor(options), progress),
    );
    printLine(`Erased ${nameOnly ? "the name on " : ""}${pluralize(count, "item")}.`);
    if (refused.length > 0)
      printError(
        `These are write-protected: ${refused.map(formatItem).join(", ")}. Unlock their topics, and run this again.`,
      );
  }
  await printLeftovers(forum, traces, nameOnly);
}

export function addEraseCommand(program: Command): void {
  addReasonOption(
    addCommand(program, "erase", "Erase one person's words, or only the name", 'erase --author "A. Name"'),
  )
    .option("--author <name>", "everything under exactly this name")
    .option("--signature <signature>", "everything with this signature")
    .option("--name-only", "keep the words and pictures")
    .option("--dry-run", "only list what would be erased")
    .option("--yes", "do not ask first")
    .action((options: Options, command) => withForum(command, (forum) => erase(forum, options)));
}
