// Reads an item for the holder of its private link, and stores their edits.
import {
  differsFrom,
  type EditedFields,
  recordWithPendingEdit,
  withEdit,
  withoutPictures,
  withPendingEdits,
} from "../../model/edits.js";
import { type Form, fieldProblem, type Problem } from "../../model/forms.js";
import { type Item, isPost } from "../../model/ids.js";
import { aliasesOf, changedParts, firstPostOf } from "../../model/opening.js";
import { descriptionsOf, picturesOf, withDescriptions } from "../../model/pictures.js";
import type { ItemRecord, State } from "../../model/records.js";
import { mainRecordOf, type OwnedSubmission, recordsOf, type Submission } from "../../model/submission.js";
import { hasHeldEdit, isPublic, isTopicListed, queuedSince, standingOf } from "../../model/visibility.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { unlearn } from "../spam/examples.js";
import { withWriter } from "../writer.js";
import type { Candidate, Visitor } from "./admission.js";
import { checkTexts, draftOf, problemsOfError } from "./drafts.js";
import { hashOfKey } from "./idempotency.js";
import { type Posting, recordPosterAddress } from "./submit.js";

const NO_EDIT: Problem = { status: 403, message: "problem.no_edit" };

/** Returns undefined unless `key` is the item's author key. */
export function readOwned(forum: Forum, item: Item, key: string): OwnedSubmission | undefined {
  const submission = readSubmission(forum, item);
  const record = mainRecordOf(submission);
  if (!record || record.key_hash !== hashOfKey(key)) return undefined;
  return {
    ...submission,
    record,
    key,
    state: record.erased ? "erased" : stateOf(forum, submission),
    pendingEdit: pendingEditOf(submission),
    editUntil: canEdit(forum, submission) ? record.timestamp + forum.config.edit_minutes * 60 : undefined,
    canDelete: isWritable(forum, item) && !record.erased,
  };
}

/** An item also counts as held while its topic, its opening post or an edit of it is, and as removed with its topic. */
function stateOf(forum: Forum, submission: Submission): State {
  if (standingOf(mainRecordOf(submission)) === "removed") return "removed";
  if ([submission.topic, submission.post].some((part) => standingOf(part) === "held")) return "held";
  if (!isTopicListed(submission.topic, () => forum.store.items.post(firstPostOf(submission.item.topic)).value))
    return "removed";
  return pendingEditOf(submission) === "held" ? "held" : "public";
}

function pendingEditOf(submission: Submission): OwnedSubmission["pendingEdit"] {
  const parts = recordsOf(submission);
  if (!isPublic(submission.topic)) return undefined;
  if (parts.some(hasHeldEdit)) return "held";
  return parts.some((part) => isPublic(part) && part.pending_edit) ? "rejected" : undefined;
}

const isWritable = ({ store }: Forum, { topic }: Item): boolean =>
  !store.isReadOnly() && !store.items.isProtected(topic);

function canEdit(forum: Forum, submission: Submission): boolean {
  const { item, topic, post } = submission;
  const record = mainRecordOf(submission);
  if (!record || record.erased || topic?.locked) return false;
  if ([topic, post].some((part) => standingOf(part) === "removed")) return false;
  const isInEditWindow = Math.abs(forum.now() / 1000 - record.timestamp) < forum.config.edit_minutes * 60;
  return isInEditWindow && isWritable(forum, item);
}

/** Why the item, in its current state, cannot be edited to this wording. */
function editProblems(forum: Forum, current: Submission, { title }: EditedFields): Problem[] {
  const { topic } = current;
  if (!canEdit(forum, current)) return [NO_EDIT];
  if (!topic?.retitled || title === undefined || title === topic.title) return [];
  return [{ status: 403, field: "title", message: "problem.retitled", values: { title: topic.title } }];
}

/** Returns the problems, or none once the edit is stored. `removed` lists the file names of pictures to remove. */
export async function edit(
  posting: Posting,
  owned: OwnedSubmission,
  form: Form,
  removed: string[],
  visitor: Visitor,
): Promise<Problem[]> {
  const { forum, admission } = posting;
  const { item, record } = owned;
  const latest = withPendingEdits(owned);
  const { post } = latest;
  const keptPictures = picturesOf(post).filter(({ file }) => !removed.includes(file));
  const typed = draftOf(forum, isPost(item) ? item.topic : undefined, {
    title: form.title ?? latest.topic?.title,
    content: post && (form.content ?? post.content),
    markup: form.markup ?? post?.markup ?? "markdown",
  });
  const draft = { ...typed, hasPictures: keptPictures.length > 0 };
  const wording: EditedFields = {
    title: isPost(item) || form.title === undefined ? undefined : draft.title,
    text: (form.content ?? form.markup) === undefined ? undefined : { content: draft.content, markup: draft.markup },
  };
  const problems = !post && form.content?.trim() ? [NO_EDIT] : editProblems(forum, owned, wording);
  const changesWords = recordsOf(latest).some((part) => differsFrom(part, wording));
  const removesPictures = keptPictures.length !== picturesOf(post).length;
  // An edit that changes nothing, such as the second click of a double click, needs no captcha.
  if (problems.length > 0 || (!changesWords && !removesPictures)) return problems;

  try {
    // Like deleting, removing a picture needs no captcha, and works for an author who is banned or rate-limited.
    if (!changesWords) return await storeEdit(forum, item, {}, removed, undefined);
    const candidate: Candidate = {
      ...draft,
      content: withDescriptions(draft.content, descriptionsOf({ pictures: keptPictures })),
      topic: item.topic,
      signature: record.signature,
      editedItem: item,
      isQueued: recordsOf(owned).some((part) => queuedSince(part) !== undefined),
    };
    const result = await admission.check(candidate, form, visitor, () => checkTexts(forum, draft));
    if (result.problems) return result.problems;
    const { heldFor } = result;
    const refusal = await storeEdit(forum, item, wording, removed, heldFor).catch((error) =>
      problemsOfError(forum, error),
    );
    result.settle(refusal.length > 0 ? undefined : item);
    if (refusal.length > 0) return refusal;
    if (heldFor) posting.alerts.notify("held", item, draft.title || draft.content);
    await recordPosterAddress(forum, item, record.timestamp, visitor);
    return [];
  } catch (error) {
    return problemsOfError(forum, error);
  }
}

const isEmptyReply = (item: Item, record: ItemRecord): boolean =>
  isPost(item) && record.type === "post" && !record.content && picturesOf(record).length === 0;

/** Checks the item again under the change lock: a moderator may have locked, removed or retitled it meanwhile. */
function storeEdit(
  forum: Forum,
  item: Item,
  wording: EditedFields,
  removed: string[],
  heldFor: string[] | undefined,
): Promise<Problem[]> {
  return withWriter(forum, async (writer) => {
    const current = readSubmission(forum, item);
    const problems = editProblems(forum, current, wording);
    if (problems.length > 0) return problems;
    const editDetails = { timestamp: forum.now() / 1000, heldFor };
    const rewrites = changedParts(current, (part) => withoutPictures(withEdit(part, wording, editDetails), removed));
    if (rewrites.some(([, record]) => isEmptyReply(item, recordWithPendingEdit(record))))
      return [fieldProblem("content", "problem.no_content")];
    // A held edit of a public part leaves the published words in place.
    const replacesWords = recordsOf(current).some((part) => differsFrom(part, wording) && !(heldFor && isPublic(part)));
    const removesPictures = picturesOf(current.post).some(({ file }) => removed.includes(file));
    await unlearn(writer, aliasesOf(current), replacesWords || removesPictures ? "all" : "edits");
    await writer.rewrite(rewrites);
    return [];
  });
}
