// The commands that list items for moderators: queue, review, reports, recent, log.

import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import { withBannedItems } from "../actions/moderators/bans.js";
import { LISTINGS, readCase } from "../actions/moderators/cases.js";
import { readyMessages } from "../actions/moderators/messages.js";
import { NotAsSeen } from "../actions/moderators/seen.js";
import { approve, rejectOrRemove } from "../actions/moderators/verdicts.js";
import { stringsOf } from "../actions/strings.js";
import { withPendingEdits } from "../model/edits.js";
import { HELD_FOR_PICTURE } from "../model/hold-reasons.js";
import { formatItem, isPost, padId } from "../model/ids.js";
import { picturesOf } from "../model/pictures.js";
import {
  holdReasonsOf,
  type ModerationCase,
  mainRecordOf,
  recordsOf,
  revisionOf,
  type Submission,
  submissionText,
} from "../model/submission.js";
import { cleanName, excerpt } from "../model/text.js";
import { hasHeldEdit, queuedSince, standingOf } from "../model/visibility.js";
import { PLACES } from "../store/layout.js";
import type { LogEntry } from "../store/ledgers.js";
import { addCommand, parsePositiveInteger, readKeys } from "./input.js";
import { formatTime, pluralize, printLine, printList } from "./output.js";
import { withForum } from "./session.js";
import { addTellOptions, type TellOptions, tellingActor } from "./tell.js";

interface Row {
  item: string;
  type: string;
  state: string;
  timestamp: number;
  author: string | null;
  title: string;
  content: string;
  held_for: string[];
  reports: string[];
  /** The paths of its pictures' large versions, relative to the forum folder. Missing if it has none. */
  pictures?: string[];
  /** In the queue, for an edit: the approved words, which readers still see. */
  replaces?: { title: string; content: string };
}

/** In the queue, the row of an item with a held edit shows the edited text. */
function rowOf(entry: ModerationCase, listing: keyof typeof LISTINGS): Row {
  const isEdit = listing === "queue" && recordsOf(entry).some(hasHeldEdit);
  const record = mainRecordOf(entry);
  const pictures = picturesOf(entry.post).map(({ file }) => `${PLACES.topics}/${padId(entry.item.topic)}/${file}`);
  const titleAndContent = ({ topic, post }: Submission): { title: string; content: string } => ({
    title: topic?.title ?? "",
    content: post?.content ?? "",
  });
  return {
    item: formatItem(entry.item),
    type: isPost(entry.item) ? "post" : "topic",
    state: isEdit ? "held" : standingOf(record),
    timestamp: record?.timestamp ?? 0,
    author: record?.author ?? null,
    ...titleAndContent(isEdit ? withPendingEdits(entry) : entry),
    held_for: isEdit || record?.state === "held" ? holdReasonsOf(entry) : [],
    reports: entry.reports.map(({ reason }) => reason),
    ...(pictures.length > 0 && { pictures }),
    ...(isEdit && { replaces: titleAndContent(entry) }),
  };
}

function formatRow({
  item,
  type,
  state,
  timestamp,
  author,
  title,
  content,
  held_for,
  reports,
  pictures,
  replaces,
}: Row): string {
  const notes = [
    ...(replaces ? ["edit"] : []),
    ...(pictures ? [pluralize(pictures.length, "picture")] : []),
    ...held_for.filter((reason) => reason !== "all" && reason !== HELD_FOR_PICTURE),
    ...reports.map((reason) => excerpt(reason, 60)),
  ];
  const words = excerpt(type === "topic" && content ? `${title}: ${content}` : content || title, 70);
  const columns = [
    item.padEnd(11),
    formatTime(timestamp),
    state.padEnd(7),
    `${cleanName(author) || "Anonymous"}: ${words}`,
  ];
  return [...columns, ...notes.map((note) => `[${note}]`)].join("  ");
}

/** The "|" prefix keeps a visitor's text from spoofing this program's output. */
function printText(submission: Submission): void {
  for (const line of submissionText(submission).split("\n")) printLine(`  | ${line.replaceAll("\t", "    ")}`);
}

function printReviewPrompt(entry: ModerationCase): void {
  const { item, type, timestamp, author, title, held_for, pictures = [], replaces } = rowOf(entry, "queue");
  printLine();
  printLine(
    `${item}  ${formatTime(timestamp)}  ${cleanName(author) || "Anonymous"}  (held for: ${held_for.join(", ") || "no stated reason"})`,
  );
  if (type === "post") printLine(`In: ${title}`);
  if (entry.parent) printLine(`Answers: ${excerpt(entry.parent.content, 70)}`);
  printText(entry);
  for (const file of pictures)
    printLine(`It has a picture, which cannot be shown here. See it at the desk, or open ${file}`);
  if (replaces) {
    printLine("Readers see the above. The author's edit would make it:");
    printText(withPendingEdits(entry));
  }
  printLine("[a]pprove  [r]eject  reject and [t]ell why  reject as [s]pam  [n]ext  [q]uit");
}

async function review(forum: Forum, options: TellOptions): Promise<void> {
  const actor = tellingActor(forum, options);
  const waiting = LISTINGS.queue(forum).map(({ item }) => item);
  if (waiting.length === 0) return printLine("The queue is empty.");
  const pressed = readKeys();
  async function nextKey(keys: string): Promise<string> {
    const { value = "q" } = await pressed.next();
    return keys.includes(value.toLowerCase()) ? value.toLowerCase() : nextKey(keys);
  }
  async function chooseMessage(): Promise<string | undefined> {
    const ready = [...readyMessages(stringsOf(forum)).values()].slice(0, 9);
    for (const [at, text] of ready.entries()) printLine(`[${at + 1}] ${text}`);
    printLine("[b]ack");
    return ready[Number(await nextKey("123456789bq")) - 1];
  }

  try {
    for (let item = waiting.shift(); item; item = waiting.shift()) {
      const entry = readCase(forum, item);
      if (!entry || queuedSince(mainRecordOf(entry)) === undefined) continue;
      printReviewPrompt(entry);
      const key = await nextKey("artsnq");
      if (key === "q") break;
      if (key === "n") continue;
      const message = key === "t" ? await chooseMessage() : actor.message;
      if (key === "t" && !message) {
        waiting.unshift(item);
        continue;
      }
      try {
        await (key === "a"
          ? approve(forum, item, actor, revisionOf(entry))
          : rejectOrRemove(forum, item, { ...actor, message }, "reject", key === "s", revisionOf(entry)));
        printLine(`${key === "a" ? "Approved" : "Rejected"} ${formatItem(item)}.`);
      } catch (error) {
        if (!(error instanceof NotAsSeen)) throw error;
        printLine(error.message);
        waiting.unshift(item);
      }
    }
  } finally {
    await pressed.return(undefined);
  }
  printLine(`${pluralize(LISTINGS.queue(forum).length, "item")} left in the queue.`);
}

function formatLogValue(value: unknown): string {
  if (typeof value === "number") return `until ${formatTime(value)}`;
  return value === null ? "without end" : JSON.stringify(value);
}

function formatLogEntry({ timestamp, moderator, action, target, reason, item, undone, from, to }: LogEntry): string {
  const values = Object.entries({ from, to }).map(
    ([name, value]) => value !== undefined && `${name}: ${formatLogValue(value)}`,
  );
  const notes = [item && `poster of ${item}`, action === "undo" && undone, ...values].filter(Boolean);
  const line = `${formatTime(timestamp)}  ${moderator}  ${action} ${target}${reason && `: ${reason}`}`;
  return [line, ...notes.map((note) => `[${note}]`)].join("  ");
}

export function addQueueCommands(program: Command): void {
  const listings = [
    ["queue", "List what waits for a moderator", "The queue is empty."],
    ["reports", "List the items that readers have reported", "There are no reports."],
    ["recent", "List the newest topics and posts, in any state", "Nothing has been posted."],
  ] as const;
  for (const [name, description, ifEmpty] of listings) {
    addCommand(program, name, description, `${name} --json`)
      .option("--json", "print JSON")
      .option("--limit <count>", "list at most this many", parsePositiveInteger, name === "recent" ? 50 : undefined)
      .action(({ json, limit }, command) =>
        withForum(command, (forum) =>
          printList(
            LISTINGS[name](forum, limit).map((entry) => rowOf(entry, name)),
            json,
            formatRow,
            ifEmpty,
          ),
        ),
      );
  }

  addTellOptions(addCommand(program, "review", "Walk through the queue, deciding with single keys", "review")).action(
    (options, command) => withForum(command, (forum) => review(forum, options)),
  );

  addCommand(program, "log", "List what moderators have done", "log --limit 20")
    .option("--json", "print JSON")
    .option("--limit <count>", "list only the newest", parsePositiveInteger)
    .action(({ json, limit = 0 }, command) =>
      withForum(command, (forum) => {
        const entries = withBannedItems(forum, forum.store.ledgers.log.read().slice(-limit));
        printList(entries, json, formatLogEntry, "The log is empty.");
      }),
    );
}
