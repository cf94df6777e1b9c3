// A moderator's verdicts on an item: approve, reject, remove, undo, purge. Each says whether it changed anything.
import { formatItem, type Item, OPENING, openingItem, topicItem } from "../model/ids.js";
import { hasOpening, type ItemRecord, type State, tombstone } from "../model/records.js";
import { recordOf, revisionOf, type Submission } from "../model/submission.js";
import { isPublic, standingOf } from "../model/visibility.js";
import { Failure } from "../platform/errors.js";
import type { Forum } from "./forum.js";
import { type Actor, logAction } from "./moderation-log.js";
import { readSubmission } from "./read.js";
import { dismissReports } from "./reports.js";
import { forgetWords, type Rewrite, revise, withOpening } from "./revise.js";
import { learn, unlearn } from "./spam.js";

/** The author edited the item after the moderator read it. */
export class EditedMeanwhile extends Failure {}

export function requireRecord(submission: Submission): ItemRecord {
  const record = recordOf(submission);
  if (record) return record;
  throw new Failure(
    `There is no ${submission.item.post ? "post" : "topic"} ${formatItem(submission.item)}, or its file is damaged.`,
  );
}

/** While a topic waits, a verdict on its opening post is a verdict on the topic. */
function subjectOf({ item, topic }: Submission): Item {
  return item.post === OPENING && hasOpening(topic) && standingOf(topic) === "held" ? topicItem(item.topic) : item;
}

/** Where only a public topic's edited opening post waits, approving or rejecting the topic means that post. */
function waitingPartOf(named: Submission): Item {
  const { item, topic, post } = named;
  return !item.post && isPublic(topic) && standingOf(post) === "held" ? openingItem(item.topic) : subjectOf(named);
}

function moveTo(current: Submission, state: State): Rewrite[] {
  const from = standingOf(requireRecord(current));
  // An opening post that was dealt with on its own stays as it is.
  const follows = (record: ItemRecord): boolean => !record.erased && standingOf(record) === from;
  return withOpening(current, (record) =>
    record === recordOf(current) || follows(record)
      ? { ...record, state, undo_to: record.state ?? "public" }
      : undefined,
  );
}

/** With `revision`, only the text of that revision is approved. */
export async function approve(forum: Forum, given: Item, actor: Actor, revision?: string): Promise<boolean> {
  const item = waitingPartOf(readSubmission(forum, given));
  const { before, written } = await revise(forum, item, (current) => {
    const standing = standingOf(requireRecord(current));
    if (standing === "removed") throw new Failure(`${formatItem(item)} was removed. Undo that first.`);
    if (standing === "public") return [];
    if (revision !== undefined && revision !== revisionOf(readSubmission(forum, given))) {
      throw new EditedMeanwhile(`${formatItem(item)} was edited after you saw it. Read it again.`);
    }
    return withOpening(current, (record) =>
      record.state === "held" ? { ...record, state: "public", undo_to: "held" } : undefined,
    );
  });
  if (written.length === 0) return false;
  await logAction(forum, actor, "approve", formatItem(item));
  await learn(forum.store, before, false);
  return true;
}

/** Rejecting is for what waits; removing is for anything. Both keep the words, so both can be undone. */
export async function takeDown(
  forum: Forum,
  given: Item,
  actor: Actor,
  how: "reject" | "remove",
  spam: boolean,
): Promise<boolean> {
  const item = (how === "reject" ? waitingPartOf : subjectOf)(readSubmission(forum, given));
  const { before, written } = await revise(forum, item, (current) => {
    const standing = standingOf(requireRecord(current));
    if (how === "reject" && standing === "public")
      throw new Failure(`${formatItem(item)} is public, not held. Remove it instead.`);
    return standing === "removed" ? [] : moveTo(current, "removed");
  });
  if (written.length === 0) return false;
  await logAction(forum, actor, spam ? `${how} as spam` : how, formatItem(item));
  await dismissReports(forum, written);
  await (spam ? learn(forum.store, before, true) : unlearn(forum.store, [item]));
  return true;
}

const formerState = (record: ItemRecord | undefined): State | undefined =>
  record?.undo_to ?? (record?.state === "removed" ? "public" : undefined);

/** Where a topic's last verdict was on its opening post alone, undoing it means that post. */
function judgedPartOf({ item, topic, post }: Submission): Item {
  return !item.post && isPublic(topic) && !formerState(topic) && post?.undo_to ? openingItem(item.topic) : item;
}

/** Takes back the last verdict, and what the spam model learnt from it. */
export async function undo(forum: Forum, given: Item, actor: Actor): Promise<boolean> {
  const item = judgedPartOf(readSubmission(forum, given));
  await revise(forum, item, (current) => {
    const own = requireRecord(current);
    if (own.erased && !own.undo_to) throw new Failure(`${formatItem(item)} was erased, which cannot be undone.`);
    const state = formerState(own);
    if (!state) throw new Failure(`There is nothing to undo for ${formatItem(item)}.`);
    return withOpening(current, (record) =>
      record === own || (!record.erased && record.state === own.state && formerState(record) === state)
        ? { ...record, state, undo_to: undefined }
        : undefined,
    );
  });
  await logAction(forum, actor, "undo", formatItem(item));
  await unlearn(forum.store, [item]);
  return true;
}

/** Erases the words for good: of a post, or of a topic and every post in it. A damaged file is erased too. */
export async function purge(forum: Forum, item: Item, actor: Actor): Promise<boolean> {
  const { items } = forum.store;
  const { written } = await revise(forum, item, (current) => {
    const posts = items.postIds(item.topic).filter((post) => !item.post || post === item.post);
    if (posts.length === 0) requireRecord(current);
    return posts.map((post): Rewrite => {
      const target = { topic: item.topic, post };
      const timestamp = forum.now() / 1000;
      const record: ItemRecord = post
        ? (items.loadPost(target).value ?? { type: "post", timestamp, content: "" })
        : (current.topic ?? { type: "topic", timestamp, title: "" });
      return [target, tombstone(record)];
    });
  });
  await logAction(forum, actor, "purge", formatItem(item));
  await forgetWords(forum, written);
  await dismissReports(forum, written);
  return true;
}
