// What the holder of a private link may do: see the item's state, edit it, delete it.
import type { Form, Problem } from "../model/forms.js";
import type { Item } from "../model/ids.js";
import { type ItemRecord, type State, tombstone } from "../model/records.js";
import { type Owned, recordOf, type Submission } from "../model/submission.js";
import { standingOf } from "../model/visibility.js";
import type { Visitor } from "./admission.js";
import { checkTexts, type Draft, draftOf } from "./drafts.js";
import type { Forum } from "./forum.js";
import { readPublicSubmission, readSubmission, readTopic } from "./read.js";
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
  if (rewritesFor(owned, draft, (same) => same).length === 0) return [];

  try {
    const candidate = { ...draft, topic: item.topic, signature: record.signature };
    const verdict = await admission.judge(candidate, form, visitor, checkTexts(forum, draft));
    if (verdict.problems) return verdict.problems;
    const { held } = verdict;
    const edited = forum.now() / 1000;
    // A moderator may have removed the item since it was read.
    const { before } = await revise(forum, item, (current) =>
      canEdit(forum, current)
        ? rewritesFor(current, draft, (changed) => ({ ...changed, ...held, edited, undo_to: undefined }))
        : [],
    );
    if (!canEdit(forum, before)) return [NO_EDIT];
    verdict.stored(item.topic);
    await afterStoring(posting, item, record.timestamp, visitor, held ? draft.title || draft.content : undefined);
    return [];
  } catch (error) {
    return [problemOfError(forum, error)];
  }
}

/** Only what changed is marked, so a held change to an opening post does not hide the whole topic. */
function rewritesFor(
  current: Submission,
  { title, content, markup }: Draft,
  mark: (record: ItemRecord) => ItemRecord,
): Rewrite[] {
  return withOpening(current, (record) => {
    if (record.type === "topic") return record.title === title ? undefined : mark({ ...record, title });
    const isSame = record.content === content && (record.markup ?? "markdown") === markup;
    return isSame ? undefined : mark({ ...record, content, markup });
  });
}

/** Erases the author's words. A topic in which others have written stays, without its title. */
export async function deleteOwned(forum: Forum, { item }: Owned): Promise<void> {
  const staysOpen = !item.post && (readTopic(forum, item.topic)?.replies ?? 0) > 0;
  const { written } = await revise(forum, item, (current) =>
    withOpening(current, (record) =>
      record.type === "topic" && staysOpen
        ? { ...tombstone(record), state: record.state, locked: record.locked }
        : tombstone(record),
    ),
  );
  await forgetWords(forum, written);
  await dismissReports(forum, written);
}
