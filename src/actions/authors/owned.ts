// Reads an item for the holder of its private link: what became of it, and what they may still do.
import { isClosedToVisitors } from "../../model/boards.js";
import { type Item, isPost } from "../../model/ids.js";
import { firstPostOf } from "../../model/opening.js";
import type { State } from "../../model/records.js";
import {
  isEditedByModerator,
  mainRecordOf,
  type OwnedSubmission,
  recordsOf,
  type Submission,
} from "../../model/submission.js";
import { hasHeldEdit, isPublic, isTopicListed, standingOf } from "../../model/visibility.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { hashOfKey } from "./idempotency.js";

/** Returns undefined unless `key` is the item's author key. */
export function readOwned(forum: Forum, item: Item, key: string): OwnedSubmission | undefined {
  const submission = readSubmission(forum, item);
  const record = mainRecordOf(submission);
  if (!record || record.key_hash !== hashOfKey(key)) return undefined;
  const isTopicGone = isPost(item) && hasLostTopic(forum, submission);
  return {
    ...submission,
    record,
    key,
    state: record.erased ? "erased" : stateOf(submission, isTopicGone),
    isTopicGone,
    pendingEdit: pendingEditOf(submission),
    editUntil: canEdit(forum, submission) ? record.timestamp + forum.config.edit_minutes * 60 : undefined,
    canDelete: isWritable(forum, item) && !record.erased,
  };
}

const hasLostTopic = ({ store }: Forum, { item, topic }: Submission): boolean =>
  standingOf(topic) !== "held" && !isTopicListed(topic, () => store.items.post(firstPostOf(item.topic)).value);

/** An item also counts as held while its topic, its opening post or an edit of it is, and as removed with its topic. */
function stateOf(submission: Submission, isTopicGone: boolean): State {
  if (isTopicGone || standingOf(mainRecordOf(submission)) === "removed") return "removed";
  const isHeld = [submission.topic, submission.post].some((part) => standingOf(part) === "held");
  return isHeld || pendingEditOf(submission) === "held" ? "held" : "public";
}

function pendingEditOf(submission: Submission): OwnedSubmission["pendingEdit"] {
  const parts = recordsOf(submission);
  if (!isPublic(submission.topic)) return undefined;
  if (parts.some(hasHeldEdit)) return "held";
  return parts.some((part) => isPublic(part) && part.pending_edit) ? "rejected" : undefined;
}

const isWritable = ({ store }: Forum, { topic }: Item): boolean =>
  !store.isReadOnly() && !store.items.isProtected(topic);

/** A moderator's edit ends the author's editing, so that what was taken out cannot be put back. */
export function canEdit(forum: Forum, submission: Submission): boolean {
  const { item, topic, post } = submission;
  const record = mainRecordOf(submission);
  if (!record || record.erased || isClosedToVisitors(forum.boards, topic) || isEditedByModerator(submission))
    return false;
  if ([topic, post].some((part) => standingOf(part) === "removed")) return false;
  const isInEditWindow = Math.abs(forum.now() / 1000 - record.timestamp) < forum.config.edit_minutes * 60;
  return isInEditWindow && isWritable(forum, item);
}
