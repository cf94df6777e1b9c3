// The commands that act on topics and posts.

import { buffer } from "node:stream/consumers";
import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import { purge } from "../actions/moderators/erase.js";
import type { Actor } from "../actions/moderators/log.js";
import { undoLastMove } from "../actions/moderators/move-undo.js";
import { postAsModerator } from "../actions/moderators/post.js";
import { dismiss } from "../actions/moderators/reports.js";
import { lock, move, pin, retitle, unlock, unpin } from "../actions/moderators/topic-settings.js";
import { approve, rejectOrRemove, undo } from "../actions/moderators/verdicts.js";
import { presentPost } from "../actions/readers/moves.js";
import { readSubmission } from "../actions/readers/read.js";
import { solve, unsolve } from "../actions/solutions.js";
import { stringsOf } from "../actions/strings.js";
import { decodeFile } from "../model/decode.js";
import { formatItem, type Item } from "../model/ids.js";
import type { ItemRecord } from "../model/records.js";
import { mainRecordOf } from "../model/submission.js";
import { withLineFeeds } from "../model/text.js";
import { standingOf } from "../model/visibility.js";
import { Failure, isDiskFull } from "../platform/errors.js";
import { addCommand, commandLineActor, parseItemArgument } from "./input.js";
import { printError, printLine } from "./output.js";
import { withForum } from "./session.js";
import { addTellOptions, tellingActor } from "./tell.js";

type ItemAction = (forum: Forum, item: Item, actor: Actor, spam: boolean) => Promise<boolean>;

const ITEM_COMMANDS: [name: string, done: string, description: string, example: string, act: ItemAction][] = [
  ["approve", "Approved", "Make held items public", "621 621/34", (forum, item, actor) => approve(forum, item, actor)],
  [
    "reject",
    "Rejected",
    "Turn down held items",
    "621/34 --spam",
    (forum, item, actor, spam) => rejectOrRemove(forum, item, actor, "reject", spam),
  ],
  [
    "remove",
    "Removed",
    "Hide items, keeping their text",
    '621/34 --reason "off topic"',
    (forum, item, actor, spam) => rejectOrRemove(forum, item, actor, "remove", spam),
  ],
  [
    "undo",
    "Undid the last verdict on",
    "Take back the last approval, rejection, removal, split or merge",
    "621/34",
    (forum, item, actor) => undo(forum, item, actor),
  ],
  ["purge", "Purged", "Erase the text of items for good", "621/34", purge],
  [
    "dismiss",
    "Dismissed the reports on",
    "Close the reports on items",
    "621/34",
    (forum, item, actor) => dismiss(forum, item, actor),
  ],
  ["lock", "Locked", "Close topics to replies", "621", lock],
  ["unlock", "Unlocked", "Open topics to replies again", "621", unlock],
  ["pin", "Pinned", "Keep topics at the top of the list", "621", pin],
  ["unpin", "Unpinned", "Let topics take their place in the list again", "621", unpin],
  ["solve", "Marked as the answer:", "Mark a reply as the answer of its topic", "621/34", solve],
  ["unsolve", "Unmarked the answer of", "Take the mark off a topic's answer", "621", unsolve],
];

export const addReasonOption = (command: Command): Command => command.option("--reason <text>", "why, for the log");

function printOutcome(changed: boolean, pastTense: string, item: Item): void {
  printLine(changed ? `${pastTense} ${formatItem(item)}.` : `Nothing to change for ${formatItem(item)}.`);
}

/** The disk can fill between the item's file and what follows it, so the message says where the item stands. */
async function explainFullDisk<Result>(forum: Forum, item: Item, work: () => Promise<Result>): Promise<Result> {
  const read = (): ItemRecord | undefined => mainRecordOf(readSubmission(forum, item));
  const before = read();
  return work().catch((error) => {
    if (!isDiskFull(error)) throw error;
    const state = read()?.erased ? "erased" : standingOf(read());
    const outcome = isDeepStrictEqual(read(), before)
      ? `is still ${state}`
      : `was changed and is ${state}, but the log may not say so`;
    throw new Failure(`The disk is full. ${formatItem(item)} ${outcome}. Free some space, and run the command again.`);
  });
}

export function addModerationCommands(program: Command): void {
  for (const [name, pastTense, description, example, act] of ITEM_COMMANDS) {
    const subcommand = addReasonOption(addCommand(program, `${name} <item...>`, description, `${name} ${example}`));
    if (name === "reject" || name === "remove")
      addTellOptions(subcommand).option("--spam", "also teach the spam filter");
    subcommand.action((names: string[], options, command) => {
      const items = names.map(parseItemArgument);
      return withForum(command, async (forum) => {
        const actor = tellingActor(forum, options);
        for (const item of items.map((given) => presentPost(forum, given))) {
          try {
            const move = name === "undo" && (await undoLastMove(forum, item, actor));
            if (move) {
              printLine(`Undid the ${move} of ${formatItem(item)}.`);
              continue;
            }
            const work = (): Promise<boolean> => act(forum, item, actor, Boolean(options.spam));
            printOutcome(await explainFullDisk(forum, item, work), pastTense, item);
            const place = formatItem(forum.store.items.present(item));
            if (place !== formatItem(item))
              printLine(`That topic was merged, and its posts are not affected. The first is now ${place}.`);
          } catch (error) {
            if (!(error instanceof Failure)) throw error;
            printError(error.message);
          }
        }
      });
    });
  }

  const changes = [
    ["retitle <topic> <title>", "Retitled", "Give a topic another title", 'retitle 621 "Seed swap in March"', retitle],
    ["move <topic> <board>", "Moved", "Move a topic to another board", "move 621 help", move],
  ] as const;
  for (const [usage, pastTense, description, example, change] of changes) {
    addReasonOption(addCommand(program, usage, description, example)).action(
      (topic: string, value: string, options, command) =>
        withForum(command, async (forum) =>
          printOutcome(
            await change(forum, parseItemArgument(topic), commandLineActor(options), value),
            pastTense,
            parseItemArgument(topic),
          ),
        ),
    );
  }

  addCommand(
    program,
    "post [item]",
    "Post standard input with the moderator's mark: a reply, or a new topic",
    'post --title "House rules" < rules.md',
  )
    .option("--title <title>", "the title of a new topic")
    .option("--author <name>", "the name to show")
    .option("--board <board>", "the board of a new topic")
    .action(async (name: string | undefined, { title, author, board }, command) => {
      const { topic, post } = name ? parseItemArgument(name) : { topic: undefined, post: undefined };
      const content = withLineFeeds(decodeFile(await buffer(process.stdin))).trimEnd();
      await withForum(command, async (forum) => {
        const form = { title, author, board, content, response_to: post ? String(post) : "" };
        const outcome = await postAsModerator(forum, { topic, form, attachments: [] }, commandLineActor({}));
        if (!outcome.problems) return printLine(`Posted ${formatItem(outcome.item)}.`);
        const { t } = stringsOf(forum, "en");
        throw new Failure(outcome.problems.map(({ message, values }) => t(message, values)).join(" "));
      });
    });
}
