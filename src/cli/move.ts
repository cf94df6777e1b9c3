// The commands that split and merge topics.
import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import type { MoveTarget } from "../actions/moderators/move-plan.js";
import { presentPost } from "../actions/readers/moves.js";
import { stringsOf } from "../actions/strings.js";
import { formatItem, type Item, isTopic, padId, topicItem } from "../model/ids.js";
import { Failure } from "../platform/errors.js";
import { addCommand, commandLineActor, parseItemArgument } from "./input.js";
import { addReasonOption } from "./moderate.js";
import { pluralize, printLine } from "./output.js";
import { withForum } from "./session.js";

function parseTopic(text: string): number {
  const item = parseItemArgument(text);
  if (isTopic(item)) return item.topic;
  throw new Failure(`${formatItem(item)} is a post. Name a topic, such as ${item.topic}.`);
}

/** What a move has already taken there is left out, so the same command can be run again. */
async function moveAndReport(forum: Forum, given: Item[], target: MoveTarget, options: object): Promise<void> {
  const { movePosts } = await import("../actions/moderators/move.js");
  const { MoveRefused } = await import("../actions/moderators/move-plan.js");
  const { present } = forum.store.items;
  const into = target.into && present(topicItem(target.into)).topic;
  const items = given.filter((item) => item.topic === into || present(item).topic !== into);
  if (items.length === 0) return printLine(`Nothing to change: that is in ${padId(into || 0)} already.`);
  const places = items.map((item) => presentPost(forum, item));
  const onWait = (): void => printLine("Waiting for an import or another move to end.");
  try {
    const { first, posts } = await movePosts(forum, places, target, commandLineActor(options), onWait);
    printLine(`Moved ${pluralize(posts, "post")} to ${padId(first.topic)}. The first is now ${formatItem(first)}.`);
  } catch (error) {
    throw error instanceof MoveRefused ? new Failure(stringsOf(forum, "en").t(error.message, error.values)) : error;
  }
}

export function addMoveCommands(program: Command): void {
  const description = "Move posts, with the replies beneath them, to a new topic or another";
  addReasonOption(addCommand(program, "split <item...>", description, 'split 621/34 --title "Saving seeds"'))
    .option("--title <title>", "the title of a new topic")
    .option("--board <board>", "its board, if not that of the old topic")
    .option("--into <topic>", "an existing topic")
    .action((names: string[], options, command) => {
      const { title, board, into } = options;
      if (into === undefined ? title === undefined : (title ?? board) !== undefined)
        throw new Failure(
          "Give either --title for a new topic, with --board if you like, or --into for an existing one.",
        );
      const items = names.map(parseItemArgument);
      const topic = items.find(isTopic);
      if (topic)
        throw new Failure(
          `${formatItem(topic)} is a topic. Name posts, such as ${topic.topic}/2, or use "engawa merge".`,
        );
      const target = into === undefined ? { title, board } : { into: parseTopic(into) };
      return withForum(command, (forum) => moveAndReport(forum, items, target, options));
    });

  addReasonOption(
    addCommand(program, "merge <topic> <into>", "Move a whole topic into another", "merge 640 621"),
  ).action((topic: string, into: string, options, command) => {
    const [items, target] = [[topicItem(parseTopic(topic))], { into: parseTopic(into) }];
    return withForum(command, (forum) => moveAndReport(forum, items, target, options));
  });
}
