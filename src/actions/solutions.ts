// Marks a reply as its topic's answer, or takes the mark off: for the topic's author and for moderators.
import { formatItem, type Item, isPost, padId, topicItem } from "../model/ids.js";
import { isReply } from "../model/opening.js";
import type { TopicRecord } from "../model/records.js";
import { canBeSolution, markedReplyOf } from "../model/solution.js";
import { isPublic } from "../model/visibility.js";
import { Failure } from "../platform/errors.js";
import type { Forum } from "./forum.js";
import { type Actor, moderate } from "./moderators/log.js";
import { readSubmission } from "./readers/read.js";
import { type Writer, withWriter } from "./writer.js";

export class NotAPublicReply extends Failure {}

/** Returns the reply whose mark it changed, if any. */
type Marking = (forum: Forum, writer: Writer, item: Item) => Promise<Item | undefined>;

function requireTopic({ store }: Forum, { topic }: Item): TopicRecord {
  const record = store.items.topic(topic).value;
  if (!record) throw new Failure(`Topic ${padId(topic)} is missing or damaged.`);
  return record;
}

const mark: Marking = async (forum, writer, item) => {
  const topic = requireTopic(forum, item);
  if (!isPublic(topic) || !isReply({ item, topic }) || !canBeSolution(readSubmission(forum, item).post))
    throw new NotAPublicReply(`${formatItem(item)} is not a public reply, so it cannot be a topic's answer.`);
  if (markedReplyOf(topic) === item.post) return undefined;
  await writer.rewrite([[topicItem(item.topic), { ...topic, solution: padId(item.post) }]]);
  return item;
};

/** `item` is the topic, or the reply that was seen as its answer. A mark on another reply then stays. */
const unmark: Marking = async (forum, writer, item) => {
  const topic = requireTopic(forum, item);
  const post = markedReplyOf(topic);
  if (!post || (isPost(item) && item.post !== post)) return undefined;
  // Null keeps a later import from marking the old site's answer again.
  await writer.rewrite([[topicItem(item.topic), { ...topic, solution: topic.source ? null : undefined }]]);
  return { topic: item.topic, post };
};

const asModerator =
  (action: string, marking: Marking) =>
  (forum: Forum, item: Item, actor: Actor): Promise<boolean> =>
    moderate(forum, actor, async (writer) => {
      const reply = await marking(forum, writer, item);
      if (reply) await writer.log(action, formatItem(reply));
      return reply !== undefined;
    });

/** These two return whether they changed anything. */
export const solve = asModerator("solve", mark);
export const unsolve = asModerator("unsolve", unmark);

export const solveAsAuthor = (forum: Forum, reply: Item, isAnswer: boolean): Promise<unknown> =>
  withWriter(forum, (writer) => (isAnswer ? mark : unmark)(forum, writer, reply));
