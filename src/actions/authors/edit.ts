// Stores the edit that an author sends through the private link.
import {
  differsFrom,
  type EditedFields,
  recordWithPendingEdit,
  withEdit,
  withoutPictures,
  withPendingEdits,
} from "../../model/edits.js";
import { fieldProblem, type Problem } from "../../model/forms.js";
import { type Item, isPost } from "../../model/ids.js";
import { aliasesOf, changedParts } from "../../model/opening.js";
import { picturesOf } from "../../model/pictures.js";
import type { ItemRecord } from "../../model/records.js";
import {
  isEditedByModerator,
  mainRecordOf,
  type OwnedSubmission,
  recordsOf,
  revisionOf,
  type Submission,
} from "../../model/submission.js";
import { isPublic, queuedSince } from "../../model/visibility.js";
import { CHANGED_MEANWHILE, draftOfEdit, type EditRequest } from "../edit-draft.js";
import type { Forum } from "../forum.js";
import { forgetLoggedTitles } from "../moderators/log.js";
import { readSubmission } from "../readers/read.js";
import { unlearn } from "../spam/examples.js";
import { withWriter } from "../writer.js";
import type { Candidate, Visitor } from "./admission.js";
import { problemsOfError } from "./drafts.js";
import { canEdit } from "./owned.js";
import { type Posting, recordPosterAddress } from "./submit.js";

export const noEditProblem = (submission: Submission): Problem => ({
  status: 403,
  message: isEditedByModerator(submission) ? "status.moderator_edited" : "problem.no_edit",
});

/** Why the item, in its current state, cannot be edited to this wording. */
function editProblems(forum: Forum, current: Submission, { title }: EditedFields): Problem[] {
  const { topic } = current;
  if (!canEdit(forum, current)) return [noEditProblem(current)];
  if (!topic?.retitled || title === undefined || title === topic.title) return [];
  return [{ status: 403, field: "title", message: "problem.retitled", values: { title: topic.title } }];
}

const changesWords = (latest: Submission, wording: EditedFields): boolean =>
  recordsOf(latest).some((part) => differsFrom(part, wording));

const removesPictures = ({ post }: Submission, removed: string[]): boolean =>
  picturesOf(post).some(({ file }) => removed.includes(file));

/** Returns the problems, or none once the edit is stored. */
export async function edit(
  posting: Posting,
  owned: OwnedSubmission,
  request: EditRequest,
  visitor: Visitor,
): Promise<Problem[]> {
  const { forum, admission } = posting;
  const { item, record } = owned;
  const { form, removed } = request;
  const latest = withPendingEdits(owned);
  const { draft, wording, checkFields } = draftOfEdit(forum, latest, request);
  const problems = !latest.post && form.content?.trim() ? [noEditProblem(owned)] : editProblems(forum, owned, wording);
  if (problems.length > 0) return problems;

  try {
    // An edit that changes no words, such as the second click of a double click, needs no captcha. So removing a
    // picture, like deleting, works for an author who is banned or rate-limited, and is never held.
    if (!changesWords(latest, wording))
      return removesPictures(latest, removed) ? await storeEdit(forum, item, {}, request, undefined) : [];
    const candidate: Candidate = {
      ...draft,
      topic: item.topic,
      signature: record.signature,
      editedItem: item,
      isQueued: recordsOf(owned).some((part) => queuedSince(part) !== undefined),
    };
    const result = await admission.check(candidate, form, visitor, checkFields);
    if (result.problems) return result.problems;
    const { heldFor } = result;
    const refusal = await storeEdit(forum, item, wording, request, heldFor).catch((error) =>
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

/** Checks the item again under the change lock: a moderator, or the author in another tab, may have changed it. */
function storeEdit(
  forum: Forum,
  item: Item,
  wording: EditedFields,
  { removed, seen }: EditRequest,
  heldFor: string[] | undefined,
): Promise<Problem[]> {
  return withWriter(forum, async (writer) => {
    const current = readSubmission(forum, item);
    if (mainRecordOf(current)?.vacated) return [CHANGED_MEANWHILE];
    const latest = withPendingEdits(current);
    const problems = editProblems(forum, current, wording);
    if (problems.length > 0) return problems;
    if (seen && seen !== revisionOf(latest) && changesWords(latest, wording)) return [CHANGED_MEANWHILE];
    const editDetails = { timestamp: forum.now() / 1000, heldFor };
    const rewrites = changedParts(current, (part) => withoutPictures(withEdit(part, wording, editDetails), removed));
    if (rewrites.some(([, record]) => isEmptyReply(item, recordWithPendingEdit(record))))
      return [fieldProblem("content", "problem.no_content")];
    // A held edit of a public part leaves the published words in place.
    const replacesWords = recordsOf(current).some((part) => differsFrom(part, wording) && !(heldFor && isPublic(part)));
    await unlearn(writer, aliasesOf(current), replacesWords || removesPictures(current, removed) ? "all" : "edits");
    if (current.topic && differsFrom(current.topic, wording)) await forgetLoggedTitles(writer, [item]);
    await writer.rewrite(rewrites);
    return [];
  });
}
