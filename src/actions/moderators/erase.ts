// Erases words for good: an author's delete and a moderator's purge. Whatever quotes them is erased under the same
// lock.
import { knownTopic } from "../../catalog/queries.js";
import { recordWithoutSpamWords } from "../../model/hold-reasons.js";
import { formatItem, type Item, isPost, isTopic, topicItem } from "../../model/ids.js";
import { aliasesOf, changedParts, isOpening, isReply } from "../../model/opening.js";
import { type ItemRecord, type TopicRecord, tombstone } from "../../model/records.js";
import { mainRecordOf, type Submission } from "../../model/submission.js";
import { standingOf } from "../../model/visibility.js";
import type { Forum } from "../forum.js";
import { eraseOrphansIn } from "../pictures/orphans.js";
import { readSubmission } from "../readers/read.js";
import { unlearn } from "../spam/examples.js";
import { type LedgerWriter, publishChange, type Rewrite, requireWritable, withWriter } from "../writer.js";
import { type Actor, forgetLoggedTitles, moderate } from "./log.js";
import { dismissReports } from "./reports.js";
import { requireRecord } from "./verdicts.js";

/** How many files are erased each time the change lock is taken. Posters wait for that lock. */
const PURGE_BATCH_SIZE = 32;

/** A topic in which others have written stays, without its title. */
export function deleteAsAuthor(forum: Forum, given: Item): Promise<void> {
  return withWriter(forum, async (writer) => {
    const item = forum.store.items.present(given);
    const current = readSubmission(forum, item);
    if (mainRecordOf(current)?.erased) return;
    requireWritable(forum, item.topic);
    const rewrites = changedParts(current, (record) =>
      record.type === "topic" && hasReplies(forum, item.topic, record) ? withoutTitle(record) : tombstone(record),
    );
    await eraseQuotations(writer, aliasesOf(current));
    await writer.rewrite(rewrites);
  });
}

/** Spam examples contain an item's words, a report may quote them, and the log may have a title. */
export async function eraseQuotations(writer: LedgerWriter, items: Item[]): Promise<void> {
  await unlearn(writer, items, "all");
  await dismissReports(writer, items);
  await forgetLoggedTitles(writer, items);
}

/** A held reply counts too. The latest public one usually settles it, without listing the folder. */
export function hasReplies({ store: { items }, catalog }: Forum, id: number, topic: TopicRecord): boolean {
  const isLeft = (item: Item): boolean =>
    isReply({ item, topic }) && items.stamp(item) !== "" && standingOf(items.post(item).value) !== "removed";
  return (
    isLeft({ topic: id, post: knownTopic(catalog, id).latest }) ||
    items.postIds(id).some((post) => isLeft({ topic: id, post }))
  );
}

/**
 * Without its title, a held topic has nothing left to approve. A moderator's removal stands, and can still be undone.
 */
export function withoutTitle(record: TopicRecord): ItemRecord {
  const standing = record.state === "removed" ? ({ undo_to: "public" } as const) : ({ state: "public" } as const);
  return { ...tombstone(record), locked: record.locked, ...standing };
}

/** Erases a post, or a topic and every post in it. A damaged file is erased too. */
export async function purge(forum: Forum, item: Item, actor: Actor): Promise<boolean> {
  const wasReadable = isPost(item) && forum.store.items.post(item).value !== undefined;
  const rest = await moderate(forum, actor, async (writer) => {
    const { items } = forum.store;
    const current = readSubmission(forum, item);
    const all = isTopic(item) ? items.postIds(item.topic).map((post) => ({ topic: item.topic, post })) : [item];
    const [first, ...others] = all;
    if (!first || !items.stamp(first)) requireRecord(current);
    requireWritable(forum, item.topic);
    await eraseQuotations(writer, [...aliasesOf(current), ...all]);
    // A topic's own file is erased first. That hides the rest, and closes the topic to replies, edits and reports.
    await writer.rewrite([...topicWithoutOpening(current), erasureOf(forum, first ?? item)]);
    await writer.log("purge", formatItem(item));
    return others;
  });
  if (rest.length > 0) await purgeInBatches(forum, rest).finally(() => publishChange(forum, item.topic));
  // A damaged file does not say which pictures belonged to it.
  if (!wasReadable) await eraseOrphansIn(forum, item.topic);
  return true;
}

/** A topic's file repeats the name and signature of its opening post, and its reasons for being held may quote it. */
function topicWithoutOpening(current: Submission): Rewrite[] {
  const { item, topic, post } = current;
  if (!topic || !isOpening(current)) return [];
  const isAnothers = post?.author && topic.author && post.author !== topic.author;
  const unsigned = isAnothers ? topic : { ...topic, author: undefined, signature: undefined };
  return [[topicItem(item.topic), recordWithoutSpamWords(unsigned) ?? unsigned]];
}

async function purgeInBatches(forum: Forum, targets: Item[]): Promise<void> {
  for (let start = 0; start < targets.length; start += PURGE_BATCH_SIZE) {
    const batch = targets.slice(start, start + PURGE_BATCH_SIZE);
    await forum.store.change(async (store) => {
      // Another moderator may have given or undone a verdict on one of them since the purge began.
      await eraseQuotations(store, batch);
      const results = await Promise.allSettled(batch.map((target) => store.items.replace(...erasureOf(forum, target))));
      for (const result of results) if (result.status === "rejected") throw result.reason;
    });
  }
}

function erasureOf({ store: { items }, now }: Forum, item: Item): Rewrite {
  const timestamp = now() / 1000;
  const record: ItemRecord = item.post
    ? (items.loadPost(item).value ?? { type: "post", timestamp, content: "" })
    : (items.loadTopic(item.topic).value ?? { type: "topic", timestamp, title: "" });
  return [item, tombstone(record)];
}
