// A topic and its opening post are two files, but one thing to authors, readers and moderators. This is the one place
// that knows how the two belong together.
import { type Item, isPost, isTopic, topicItem } from "./ids.js";
import type { ItemRecord, PostRecord, TopicRecord } from "./records.js";
import type { Submission } from "./submission.js";
import { standingOf } from "./visibility.js";

const FIRST_POST = 1;

type ItemInTopic = Pick<Submission, "item" | "topic">;
export type Part = [item: Item, record: ItemRecord];

export const firstPostOf = (topic: number): Item => ({ topic, post: FIRST_POST });

/** Whether an item is a topic or its first post. Any other is a reply, whatever the topic's file says. */
export const isAtHead = ({ post }: Item): boolean => post <= FIRST_POST;

/** The number of a topic's opening post. It is 0 in a topic begun with a title alone, whose first post is a reply. */
export const openingOf = (topic: TopicRecord | undefined): number => (topic?.opening === false ? 0 : FIRST_POST);

export const isReply = ({ item, topic }: ItemInTopic): boolean => item.post > openingOf(topic);
export const isOpening = (entry: ItemInTopic): boolean => isPost(entry.item) && !isReply(entry);

/** The post whose file has an item's text and pictures. */
export const textItemOf = (item: Item): Item => (isPost(item) ? item : firstPostOf(item.topic));

/** The item that was submitted: for an opening post, its topic. */
export const submittedItemOf = (entry: ItemInTopic): Item =>
  isReply(entry) ? entry.item : topicItem(entry.item.topic);

/** Reads an opening post as its topic, with the title. */
export const wholeOf = (submission: Submission): Submission => ({ ...submission, item: submittedItemOf(submission) });

/** Whether an opening post shares its topic's state, so that a verdict on one was on both. */
export const isWithTopic = (submission: Submission): boolean =>
  isOpening(submission) && standingOf(submission.topic) === standingOf(submission.post);

export function submissionOf(
  item: Item,
  topic: TopicRecord | undefined,
  readPost: (item: Item) => PostRecord | undefined,
): Submission {
  return { item, topic, post: isPost(item) || openingOf(topic) ? readPost(textItemOf(item)) : undefined };
}

/** The items under whose names a submission's words may be filed, in spam examples and reports. */
export function aliasesOf({ item, topic }: ItemInTopic): Item[] {
  if (isReply({ item, topic }) || !openingOf(topic)) return [item];
  return [firstPostOf(item.topic), topicItem(item.topic)];
}

/**
 * Changes a post, or a topic and its opening post, and leaves out those for which `change` returns nothing. The post
 * comes first: the topic's file commits the change.
 */
export function changedParts(
  { item, topic, post }: Submission,
  change: (record: ItemRecord) => ItemRecord | undefined,
): Part[] {
  return [post, isTopic(item) ? topic : undefined].flatMap((record): Part[] => {
    const changed = record && change(record);
    return changed ? [[changed.type === "post" ? textItemOf(item) : item, changed]] : [];
  });
}
