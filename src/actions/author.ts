// What the holder of a private link may do: see the item's state, edit it, delete it.
import type { Form, Problem } from "../model/forms.js";
import { type Item, OPENING } from "../model/ids.js";
import { hasOpening, type ItemRecord, type State, type TopicRecord, tombstone } from "../model/records.js";
import { type Owned, recordOf, type Submission } from "../model/submission.js";
import { standingOf } from "../model/visibility.js";
import type { Visitor } from "./admission.js";
import { checkTexts, type Draft, draftOf } from "./drafts.js";
import type { Forum } from "./forum.js";
import { readPublicSubmission, readSubmission } from "./read.js";
import { dismissReports } from "./reports.js";
import { forgetWords, type Rewrite, revise, withOpening } from "./revise.js";
import { afterStoring, hashOfKey, type Posting, problemOfError } from "./submit.js";

const NO_EDIT: Problem = { status: 403, message: "problem.no_edit" };

/** Undefined unless the key is the item's. */
export function readOwned(forum: Forum, item: Item, key: string): Owned | undefined {
  const submission = readSubmission(forum, item);
  const record = recordOf(submission);
  if (!record || record.key_hash !== hashOfKey(key)) return undefined;
  const isWritable = !forum.store.isReadOnly() && !forum.store.items.isProtected(item.topic);
  return {
    ...submission,
    record,
    key,
    state: record.erased ? "erased" : stateOf(forum, submission),
    editUntil: isWritable && canEdit(forum, submission) ? record.timestamp + forum.config.edit_minutes * 60 : undefined,
    canDelete: isWritable && !record.erased,
  };
}

/** An item also waits while its topic or its opening post does, and is removed with its topic. */
function stateOf(forum: Forum, submission: Submission): State {
  if (standingOf(recordOf(submission)) === "removed") return "removed";
  if ([submission.topic, submission.post].some((part) => standingOf(part) === "held")) return "held";
  return readPublicSubmission(forum, submission.item) ? "public" : "removed";
}

function canEdit({ config, now }: Forum, submission: Submission): boolean {
  const { topic, post } = submission;
  const record = recordOf(submission);
  if (!record || record.erased || topic?.locked || [topic, post].some((part) => standingOf(part) === "removed"))
    return false;
  return now() / 1000 < record.timestamp + config.edit_minutes * 60;
}

/** Gives the problems, or none once the edit is stored. */
export async function edit(posting: Posting, owned: Owned, form: Form, visitor: Visitor): Promise<Problem[]> {
  const { forum, admission } = posting;
  const { item, record, post } = owned;
  if (owned.editUntil === undefined) return [NO_EDIT];
  const draft = draftOf(forum, item.post ? item.topic : 0, {
    title: form.title ?? owned.topic?.title,
    content: post && (form.content ?? post.content),
    markup: form.markup ?? post?.markup ?? "markdown",
  });
  if (!item.post && owned.topic?.retitled && draft.title !== owned.topic.title) return [{ ...NO_EDIT, field: "title" }];
  if (!post && form.content?.trim()) return [NO_EDIT];
  // An edit that changes nothing, such as the second click of a double click, needs no answer.
  if (withOpening(owned, (part) => reworded(part, draft)).length === 0) return [];

  try {
    const candidate = { ...draft, topic: item.topic, signature: record.signature, isQueued: owned.state === "held" };
    const verdict = await admission.judge(candidate, form, visitor, checkTexts(forum, draft));
    if (verdict.problems) return verdict.problems;
    const { held } = verdict;
    const edited = forum.now() / 1000;
    // A moderator may have removed the item since it was read.
    const { before } = await revise(forum, item, (current) =>
      canEdit(forum, current) ? rewritesFor(current, draft, { ...held, edited }) : [],
    );
    if (!canEdit(forum, before)) return [NO_EDIT];
    verdict.stored(item.topic);
    await afterStoring(posting, item, record.timestamp, visitor, held ? draft.title || draft.content : undefined);
    return [];
  } catch (error) {
    return [problemOfError(forum, error)];
  }
}

/** The record with the draft's words; undefined if it has them already. */
function reworded(record: ItemRecord, { title, content, markup }: Draft): ItemRecord | undefined {
  if (record.type === "topic") return record.title === title ? undefined : { ...record, title };
  return record.content === content && (record.markup ?? "markdown") === markup
    ? undefined
    : { ...record, content, markup };
}

/**
 * Only what changed is marked, so a held change to an opening post does not hide the whole topic.
 * The last verdict was on other words, so neither part can be taken back to before it.
 */
function rewritesFor(
  current: Submission,
  draft: Draft,
  marks: Pick<ItemRecord, "edited" | "state" | "held_for">,
): Rewrite[] {
  return withOpening(current, (record) => {
    const changed = reworded(record, draft);
    if (changed) return { ...changed, ...marks, undo_to: undefined };
    return record.undo_to ? { ...record, undo_to: undefined } : undefined;
  });
}

/** Erases the author's words. A topic in which others have written stays, without its title. */
export async function deleteOwned(forum: Forum, { item }: Owned): Promise<void> {
  const { written } = await revise(forum, item, (current) =>
    withOpening(current, (record) =>
      record.type === "topic" && isAnswered(forum, item.topic, record) ? withoutTitle(record) : tombstone(record),
    ),
  );
  await forgetWords(forum, written);
  await dismissReports(forum, written);
}

/** A reply that still waits counts too. */
function isAnswered({ store: { items } }: Forum, topic: number, record: TopicRecord): boolean {
  const replies = items.postIds(topic).filter((post) => post > (hasOpening(record) ? OPENING : 0));
  return replies.some((post) => standingOf(items.post({ topic, post }).value) !== "removed");
}

/** A held title is gone, so nothing waits any more. A moderator's removal stands, and can still be undone. */
function withoutTitle(record: TopicRecord): ItemRecord {
  const standing = record.state === "removed" ? ({ undo_to: "public" } as const) : ({ state: "public" } as const);
  return { ...tombstone(record), locked: record.locked, ...standing };
}
