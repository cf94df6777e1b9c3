// A moderator's verdicts on an item or on its held edit: approve, reject, remove, undo. Each returns whether it changed
// anything.
import { hash } from "node:crypto";
import { recordWithPendingEdit, withEditRejected, withPendingEdits } from "../../model/edits.js";
import { withoutSpamWords } from "../../model/hold-reasons.js";
import { formatItem, type Item, isPost, isTopic, topicItem } from "../../model/ids.js";
import { aliasesOf, changedParts, isOpening, submittedItemOf, textItemOf } from "../../model/opening.js";
import type { ItemRecord, State } from "../../model/records.js";
import { mainRecordOf, recordsOf, type Submission, submissionText } from "../../model/submission.js";
import { hasHeldEdit, isPublic, queuedSince, standingOf } from "../../model/visibility.js";
import { Failure } from "../../platform/errors.js";
import type { Forum } from "../forum.js";
import { clearSpamMatches, forgetSpamPictures, rememberSpamPictures } from "../pictures/spam.js";
import { readSubmission } from "../readers/read.js";
import { learn, unlearn } from "../spam/examples.js";
import { namesInLedgers, type Rewrite, requireWritable } from "../writer.js";
import { type Actor, ChangedSince, forgetLoggedTitles, type ModeratorWriter, moderate } from "./log.js";
import { dismissReports } from "./reports.js";
import { requireSeen } from "./seen.js";

export function requireRecord(submission: Submission): ItemRecord {
  const record = mainRecordOf(submission);
  // What a move leaves looks erased, and would pass for a post that has been dealt with.
  if (record?.type === "post" && record.vacated)
    throw new Failure(`${formatItem(submission.item)} has just been moved. Try again.`);
  if (record) return record;
  throw new Failure(
    `There is no ${isPost(submission.item) ? "post" : "topic"} ${formatItem(submission.item)}, or its file is damaged.`,
  );
}

const isWaiting = (record: ItemRecord | undefined): boolean => queuedSince(record) !== undefined;
const hasRejectedEdit = (record: ItemRecord | undefined): boolean =>
  isPublic(record) && Boolean(record.pending_edit?.rejected);
const formerState = (record: ItemRecord | undefined): State | undefined =>
  record?.undo_to ?? (record?.state === "removed" ? "public" : undefined);

/** While a topic is held, a verdict on its opening post is a verdict on the topic. */
const targetOfRemove = (named: Submission): Item =>
  standingOf(named.topic) === "held" ? submittedItemOf(named) : named.item;

/** Where only a public topic's opening post waits, approving or rejecting the topic means that post. */
function targetOfApproveOrReject(named: Submission): Item {
  const { item, topic, post } = named;
  const isOpeningAlone = isTopic(item) && isPublic(topic) && !isWaiting(topic) && isWaiting(post);
  return isOpeningAlone ? textItemOf(item) : targetOfRemove(named);
}

/** Where a topic's last verdict was on its opening post alone, undoing it means that post. */
function targetOfUndo({ item, topic, post }: Submission): Item {
  const topicHasVerdict = !isPublic(topic) || formerState(topic) || hasRejectedEdit(topic);
  const postHasVerdict = post?.undo_to || hasRejectedEdit(post);
  return isTopic(item) && !topicHasVerdict && postHasVerdict ? textItemOf(item) : item;
}

/** With `revision`, only the text of that revision is approved. */
export async function approve(forum: Forum, given: Item, actor: Actor, revision?: string): Promise<boolean> {
  requireWritable(forum);
  return forum.store.approvals.track(() => writeApproval(forum, given, actor, revision));
}

function writeApproval(forum: Forum, given: Item, actor: Actor, revision: string | undefined): Promise<boolean> {
  return moderate(forum, actor, async (writer) => {
    const named = readSubmission(forum, given);
    const current = readSubmission(forum, targetOfApproveOrReject(named));
    const [record, name] = [requireRecord(current), formatItem(current.item)];
    if (record.state === "removed") throw new Failure(`${name} was removed. Undo that first.`);
    if (!isWaiting(record)) return false;
    requireSeen(named, revision);

    requireWritable(forum, given.topic);
    if (recordsOf(current).some(hasHeldEdit)) await unlearn(writer, aliasesOf(current), "all");
    if (isTopic(current.item) && hasHeldEdit(current.topic)) await forgetLoggedTitles(writer, [current.item]);
    const now = writer.now() / 1000;
    await writer.rewrite(changedParts(current, (part) => approved(part, now)));
    await writer.logVerdict("approve", current.item);
    await learn(writer, withPendingEdits(current), "honest");
    await clearSpamMatches(writer, current);
    return true;
  });
}

function approved(record: ItemRecord, now: number): ItemRecord | undefined {
  if (!isWaiting(record)) return undefined;
  const held_for = withoutSpamWords(record.pending_edit?.held_for ?? record.held_for);
  // An approved edit cannot be undone: the earlier words are gone, and holding the item would hide others' replies.
  const marks = isPublic(record) ? { undo_to: undefined } : ({ undo_to: "held", approved_at: now } as const);
  return { ...recordWithPendingEdit(record), state: "public", held_for, ...marks };
}

/**
 * Rejecting is for held items and edits; removing is for anything. Both keep the words, so both can be undone. With
 * `revision`, only the text of that revision is judged.
 */
export function rejectOrRemove(
  forum: Forum,
  given: Item,
  actor: Actor,
  how: "reject" | "remove",
  spam: boolean,
  revision?: string,
): Promise<boolean> {
  const { message } = actor;
  return moderate(forum, actor, async (writer) => {
    const named = readSubmission(forum, given);
    const current = readSubmission(forum, how === "reject" ? targetOfApproveOrReject(named) : targetOfRemove(named));
    const record = requireRecord(current);
    if (record.state === "removed" && record.erased) return false;
    const isOnEdit = how === "reject" && isPublic(record);
    if (isOnEdit && !recordsOf(current).some(hasHeldEdit)) {
      if (recordsOf(current).some(hasRejectedEdit)) return amendVerdict(writer, current, false, message);
      throw new Failure(`${formatItem(current.item)} is public, not held. Remove it instead.`);
    }
    if (spam || record.state !== "removed") requireSeen(named, revision);
    if (record.state === "removed") return amendVerdict(writer, current, spam, message);
    if (isOnEdit) return rejectEdit(writer, current, spam, message);

    const rewrites = removalOf(current, message);
    await writer.rewrite([...rewrites, ...bylineFollowing(current, false)]);
    await writer.logVerdict(spam ? `${how} as spam` : how, current.item);
    await dismissReports(
      writer,
      rewrites.map(([item]) => item),
    );
    await unlearn(writer, aliasesOf(current), "approvals");
    if (spam) await learn(writer, current, "spam");
    if (spam) await rememberSpamPictures(writer, current);
    return true;
  });
}

/** Adds "as spam" or another message to a removal or rejection that stands. */
async function amendVerdict(
  writer: ModeratorWriter,
  current: Submission,
  spam: boolean,
  message: string | undefined,
): Promise<boolean> {
  const aliases = namesInLedgers(writer, aliasesOf(current));
  const areWordsKnown =
    !submissionText(current) ||
    writer.ledgers.spam.read().some(({ item, spam, edit }) => aliases.has(item) && spam && !edit);
  const isNewSpam = spam && ((await rememberSpamPictures(writer, current)) || !areWordsKnown);
  const isNewMessage = message && !recordsOf(current).some(({ moderator_message }) => moderator_message === message);
  if (!isNewSpam && !isNewMessage) return false;
  const isJudged = (record: ItemRecord): boolean =>
    !record.erased && (record.state === "removed" || hasRejectedEdit(record));
  // Even without a message, a new stamp shows that this is a later verdict, which the Undo of the first must leave alone.
  await writer.rewrite(
    changedParts(current, (record) =>
      isJudged(record) ? { ...record, moderator_message: message ?? record.moderator_message } : undefined,
    ),
  );
  await writer.logVerdict(isNewSpam ? "remove as spam" : "tell author", current.item);
  if (isNewSpam) await learn(writer, current, "spam");
  return true;
}

/** A topic's file repeats its opening post's name and signature. They are shown only while that post is. */
function bylineFollowing(current: Submission, isShown: boolean): Rewrite[] {
  const { item, topic, post } = current;
  if (!topic || topic.erased || !isOpening(current) || !(post?.author || post?.signature)) return [];
  const own = { author: post.author ?? undefined, signature: post.signature ?? undefined };
  const none = { author: undefined, signature: undefined };
  const [from, to] = isShown ? [none, own] : [own, none];
  const applies = (topic.author ?? undefined) === from.author && (topic.signature ?? undefined) === from.signature;
  return applies ? [[topicItem(item.topic), { ...topic, ...to }]] : [];
}

function removalOf(current: Submission, moderator_message: string | undefined): Rewrite[] {
  const from = standingOf(mainRecordOf(current));
  // An opening post that was dealt with on its own stays as it is.
  const follows = (record: ItemRecord): boolean => !record.erased && standingOf(record) === from;
  return changedParts(current, (record) =>
    record === mainRecordOf(current) || follows(record)
      ? { ...record, state: "removed", undo_to: record.state ?? "public", moderator_message }
      : undefined,
  );
}

/** The approved words, their reports and what the spam filter learnt from them all stay as they are. */
async function rejectEdit(
  writer: ModeratorWriter,
  current: Submission,
  spam: boolean,
  moderator_message: string | undefined,
): Promise<boolean> {
  await writer.rewrite(
    changedParts(current, (part) =>
      hasHeldEdit(part) ? { ...withEditRejected(part, true), moderator_message } : undefined,
    ),
  );
  await writer.logVerdict(spam ? "reject edit as spam" : "reject edit", current.item);
  if (spam) await learn(writer, withPendingEdits(current), "spam edit");
  return true;
}

/** Differs after every rewrite of the item, so two removals of one post are told apart. */
export const versionOf = ({ store: { items } }: Forum, item: Item): string =>
  hash("sha256", items.stamp(item) + items.stamp(textItemOf(item))).slice(0, 12);

/** Undoes the last verdict by the file's `undo_to`, and what the spam model learnt. With `version`, only that verdict. */
export function undo(forum: Forum, given: Item, actor: Actor, version?: string): Promise<boolean> {
  return moderate(forum, { ...actor, isFinal: true }, async (writer) => {
    if (version && version !== versionOf(forum, given)) throw new ChangedSince();
    const current = readSubmission(forum, targetOfUndo(readSubmission(forum, given)));
    const [own, name] = [requireRecord(current), formatItem(current.item)];
    if (own.erased && !own.undo_to) throw new Failure(`${name} was erased, which cannot be undone.`);
    const state = formerState(own);
    if (!state && !hasRejectedEdit(own)) {
      const hint = recordsOf(current).some(({ edited }) => edited)
        ? " The words from before an edit are not kept."
        : "";
      throw new Failure(`There is nothing to undo for ${name}.${hint}`);
    }

    await writer.rewrite(
      changedParts(current, (part) => {
        // A message on what was only approved is that of a moderator's edit, which stands.
        const record = state && isPublic(own) ? part : { ...part, moderator_message: undefined };
        if (!state) return hasRejectedEdit(record) ? withEditRejected(record, false) : undefined;
        const follows = !record.erased && record.state === own.state && formerState(record) === state;
        return part === own || follows ? { ...record, state, undo_to: undefined } : undefined;
      }),
    );
    if (own.state === "removed") await writer.rewrite(bylineFollowing(current, true));
    await writer.log("undo", name, state && { from: standingOf(own), to: state });
    await unlearn(writer, [current.item], state ? "words" : "edits");
    if (state) await forgetSpamPictures(writer, current);
    return true;
  });
}
