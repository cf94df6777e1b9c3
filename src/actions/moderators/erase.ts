// Erases words for good: an author's delete and a moderator's purge. Whatever quotes them is erased under the same
// lock.
import { recordWithoutSpamWords } from "../../model/hold-reasons.js";
import { formatItem, type Item, isPost, isTopic, OPENING, topicItem } from "../../model/ids.js";
import { hasOpening, type ItemRecord, type TopicRecord, tombstone } from "../../model/records.js";
import { mainRecordOf } from "../../model/submission.js";
import { standingOf } from "../../model/visibility.js";
import type { Forum } from "../forum.js";
import { eraseOrphansIn } from "../pictures/orphans.js";
import { readSubmission } from "../readers/read.js";
import { eraseFromSpamExamples } from "../spam/examples.js";
import {
  itemsOf,
  publishChange,
  type Rewrite,
  requireWritable,
  rewritesWithOpening,
  type Writer,
  withWriter,
} from "../writer.js";
import { type Actor, logAction } from "./log.js";
import { dismissReports } from "./reports.js";
import { requireRecord } from "./verdicts.js";

/** How many files are erased each time the change lock is taken. Posters wait for that lock. */
const PURGE_BATCH_SIZE = 32;

/** A topic in which others have written stays, without its title. */
export function deleteAsAuthor(forum: Forum, item: Item): Promise<void> {
  return withWriter(forum, async (writer) => {
    const current = readSubmission(forum, item);
    if (mainRecordOf(current)?.erased) return;
    requireWritable(forum, item.topic);
    const rewrites = rewritesWithOpening(current, (record) =>
      record.type === "topic" && hasReplies(forum, item.topic, record) ? withoutTitle(record) : tombstone(record),
    );
    await eraseQuotations(writer, itemsOf(rewrites));
    await writer.rewrite(rewrites);
  });
}

/** Spam examples contain an item's words, and a report may quote them. */
async function eraseQuotations(writer: Writer, items: Item[]): Promise<void> {
  await eraseFromSpamExamples(writer, items);
  await dismissReports(writer, items);
}

/** A held reply counts too. */
function hasReplies({ store: { items } }: Forum, topic: number, record: TopicRecord): boolean {
  const replies = items.postIds(topic).filter((post) => post > (hasOpening(record) ? OPENING : 0));
  return replies.some((post) => standingOf(items.post({ topic, post }).value) !== "removed");
}

/**
 * Without its title, a held topic has nothing left to approve. A moderator's removal stands, and can still be undone.
 */
function withoutTitle(record: TopicRecord): ItemRecord {
  const standing = record.state === "removed" ? ({ undo_to: "public" } as const) : ({ state: "public" } as const);
  return { ...tombstone(record), locked: record.locked, ...standing };
}

/** Erases a post, or a topic and every post in it. A damaged file is erased too. */
export async function purge(forum: Forum, item: Item, actor: Actor): Promise<boolean> {
  const wasReadable = isPost(item) && forum.store.items.post(item).value !== undefined;
  const rest = await withWriter(forum, async (writer) => {
    const posts = forum.store.items.postIds(item.topic).filter((post) => isTopic(item) || post === item.post);
    if (posts.length === 0) requireRecord(readSubmission(forum, item));
    requireWritable(forum, item.topic);
    const targets = posts.map((post) => ({ topic: item.topic, post }));
    await eraseQuotations(writer, targets);
    if (item.post === OPENING) await writer.rewrite(topicWithoutQuotes(forum, item.topic));
    // The topic's own file is erased first. That hides the rest, and closes the topic to replies, edits and reports.
    await writer.rewrite(targets.splice(0, 1).map((target) => erasureOf(forum, target)));
    await logAction(writer, actor, "purge", formatItem(item));
    return targets;
  });
  if (rest.length > 0) await purgeInBatches(forum, rest).finally(() => publishChange(forum, item.topic));
  // A damaged file does not say which pictures belonged to it.
  if (!wasReadable) await eraseOrphansIn(forum, item.topic);
  return true;
}

/** A topic's reasons for being held may quote its opening post. */
function topicWithoutQuotes({ store }: Forum, topic: number): Rewrite[] {
  const record = recordWithoutSpamWords(store.items.topic(topic).value);
  return record ? [[topicItem(topic), record]] : [];
}

async function purgeInBatches(forum: Forum, targets: Item[]): Promise<void> {
  for (let start = 0; start < targets.length; start += PURGE_BATCH_SIZE) {
    const batch = targets.slice(start, start + PURGE_BATCH_SIZE);
    await forum.store.change(async ({ items, ledgers }) => {
      // Another moderator may have given a verdict on one of them since the purge began.
      await eraseFromSpamExamples({ ledgers }, batch);
      const results = await Promise.allSettled(batch.map((target) => items.replace(...erasureOf(forum, target))));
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
