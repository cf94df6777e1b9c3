// The commands that show what waits: queue, review, reports, recent, log.
import type { Command } from "commander";
import { LISTINGS, readCase } from "../actions/desk.js";
import type { Forum } from "../actions/forum.js";
import { approve, EditedMeanwhile, takeDown } from "../actions/verdicts.js";
import { formatItem } from "../model/ids.js";
import { type Case, recordOf, revisionOf, wordsOf } from "../model/submission.js";
import { cleanName, excerpt } from "../model/text.js";
import { standingOf } from "../model/visibility.js";
import { actorOf, addCommand, keys, wholeNumber } from "./input.js";
import { counted, say, sayList, shortTime } from "./output.js";
import { withForum } from "./session.js";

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
}

function rowOf(entry: Case): Row {
  const record = recordOf(entry);
  return {
    item: formatItem(entry.item),
    type: entry.item.post ? "post" : "topic",
    state: standingOf(record),
    timestamp: record?.timestamp ?? 0,
    author: record?.author ?? null,
    title: entry.topic?.title ?? "",
    content: entry.post?.content ?? "",
    held_for: record?.state === "held" ? (record.held_for ?? []) : [],
    reports: entry.reports.map(({ reason }) => reason),
  };
}

function lineOf({ item, type, state, timestamp, author, title, content, held_for, reports }: Row): string {
  const notes = [...held_for.filter((reason) => reason !== "all"), ...reports.map((reason) => excerpt(reason, 60))];
  const words = excerpt(type === "topic" && content ? `${title}: ${content}` : content || title, 70);
  const columns = [
    item.padEnd(11),
    shortTime(timestamp),
    state.padEnd(7),
    `${cleanName(author) || "Anonymous"}: ${words}`,
  ];
  return [...columns, ...notes.map((note) => `[${note}]`)].join("  ");
}

function show(entry: Case): void {
  const { item, type, timestamp, author, title, held_for } = rowOf(entry);
  say();
  say(
    `${item}  ${shortTime(timestamp)}  ${cleanName(author) || "Anonymous"}  (held for: ${held_for.join(", ") || "no stated reason"})`,
  );
  if (type === "post") say(`In: ${title}`);
  if (entry.parent) say(`Answers: ${excerpt(entry.parent.content, 70)}`);
  // The bar keeps a visitor's lines from passing for this program's.
  for (const line of wordsOf(entry).split("\n")) say(`  | ${line.replaceAll("\t", "    ")}`);
  say("[a]pprove  [r]eject  reject as [s]pam  [n]ext  [q]uit");
}

async function review(forum: Forum): Promise<void> {
  const waiting = LISTINGS.queue(forum).map(({ item }) => item);
  if (waiting.length === 0) return say("The queue is empty.");
  const actor = actorOf({});
  const pressed = keys();
  async function nextKey(): Promise<string> {
    const { value = "q" } = await pressed.next();
    return "arsnq".includes(value.toLowerCase()) ? value.toLowerCase() : nextKey();
  }

  try {
    for (let item = waiting.shift(); item; item = waiting.shift()) {
      const entry = readCase(forum, item);
      if (!entry || recordOf(entry)?.state !== "held") continue;
      show(entry);
      const key = await nextKey();
      if (key === "q") break;
      if (key === "n") continue;
      try {
        await (key === "a"
          ? approve(forum, item, actor, revisionOf(entry))
          : takeDown(forum, item, actor, "reject", key === "s"));
        say(`${key === "a" ? "Approved" : "Rejected"} ${formatItem(item)}.`);
      } catch (error) {
        if (!(error instanceof EditedMeanwhile)) throw error;
        say(error.message);
        waiting.unshift(item);
      }
    }
  } finally {
    await pressed.return(undefined);
  }
  say(`${counted(LISTINGS.queue(forum).length, "item")} left in the queue.`);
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
      .option("--limit <count>", "list at most this many", wholeNumber, name === "recent" ? 50 : undefined)
      .action(({ json, limit }, command) =>
        withForum(command, (forum) => sayList(LISTINGS[name](forum, limit).map(rowOf), json, lineOf, ifEmpty)),
      );
  }

  addCommand(program, "review", "Walk through the queue, deciding with single keys", "review").action((_, command) =>
    withForum(command, review),
  );

  addCommand(program, "log", "List what moderators have done", "log --limit 20")
    .option("--json", "print JSON")
    .option("--limit <count>", "list only the newest", wholeNumber)
    .action(({ json, limit = 0 }, command) =>
      withForum(command, ({ store }) =>
        sayList(
          store.ledgers.log.read().slice(-limit),
          json,
          ({ timestamp, moderator, action, target, reason }) =>
            `${shortTime(timestamp)}  ${moderator}  ${action} ${target}${reason && `: ${reason}`}`,
          "The log is empty.",
        ),
      ),
    );
}
