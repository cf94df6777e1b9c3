// An item together with what belongs to it, as authors and moderators deal with it.
import { createHash } from "node:crypto";
import { type Item, isPost } from "./ids.js";
import { ownTextOfMail } from "./mail-text/sections.js";
import { descriptionsOf, withDescriptions } from "./pictures.js";
import type { ItemRecord, PostRecord, TopicRecord } from "./records.js";
import { hasHeldEdit, isPublic } from "./visibility.js";

/** A post with its topic, or a topic with its opening post if it has one. */
export interface Submission {
  item: Item;
  topic: TopicRecord | undefined;
  post: PostRecord | undefined;
}

/** The record that carries a submission's state, author and time. */
export function mainRecordOf({ item, topic, post }: Submission): TopicRecord | PostRecord | undefined {
  return isPost(item) ? post : topic;
}

/** The records that a verdict or an edit can change: a post alone, or a topic and its opening post. */
export function recordsOf({ item, topic, post }: Submission): ItemRecord[] {
  return [isPost(item) ? undefined : topic, post].filter((record) => record !== undefined);
}

export const isEditedByModerator = (submission: Submission): boolean =>
  recordsOf(submission).some((part) => part.moderator_edited);

/** Why the submission, or an edit of it, is in the queue. */
export function holdReasonsOf(submission: Submission): string[] {
  const record = mainRecordOf(submission);
  if (record?.state === "held") return record.held_for ?? [];
  return [
    ...new Set(
      recordsOf(submission)
        .filter(hasHeldEdit)
        .flatMap((part) => part.pending_edit?.held_for ?? []),
    ),
  ];
}

/** Whether there is a verdict on the submission, or on an edit of it, that can be undone. */
export function canUndo(submission: Submission): boolean {
  const record = mainRecordOf(submission);
  if (record?.undo_to) return true;
  if (record?.state === "removed") return !record.erased;
  return recordsOf(submission).some((part) => isPublic(part) && part.pending_edit?.rejected);
}

/** What a post's author wrote: with its subject and its pictures' descriptions, and without what a mail quotes. */
export function ownTextOf(post: PostRecord): string {
  const text = post.markup === "mail" ? ownTextOfMail(post.content) : post.content;
  return withDescriptions(post.subject ? `${post.subject}\n${text}` : text, descriptionsOf(post));
}

/** The words of a submission, as guards and the spam model read them. */
export function submissionText({ item, topic, post }: Submission): string {
  return [isPost(item) ? "" : topic?.title, post && ownTextOf(post)].filter(Boolean).join("\n");
}

/** A hash of everything that readers would see, so that an approval can name the revision that the moderator saw. */
export function revisionOf(submission: Submission): string {
  const visible = JSON.stringify(
    recordsOf(submission).map((record) => [
      record.author,
      record.type === "topic"
        ? record.title
        : [record.content, record.markup ?? "markdown", record.pictures, record.subject],
      record.pending_edit,
    ]),
  );
  return createHash("sha256").update(visible).digest("hex").slice(0, 24);
}

/** A submission as the holder of its private link sees it. */
export interface OwnedSubmission extends Submission {
  record: TopicRecord | PostRecord;
  key: string;
  state: "public" | "held" | "removed" | "erased";
  /** It is a reply, and its topic was removed or erased. */
  isTopicGone: boolean;
  /** What became of an edit that had to wait, until it is approved or replaced. */
  pendingEdit: "held" | "rejected" | undefined;
  /** Until when it can be edited, in seconds; missing once it cannot. */
  editUntil: number | undefined;
  canDelete: boolean;
}

/** A submission as a moderator sees it. */
export interface ModerationCase extends Submission {
  /** The version of its files, so that Undo reverts the verdict that the moderator saw and no later one. */
  version: string;
  /** The post that it replies to. */
  parent: PostRecord | undefined;
  address: string;
  /** The IP address is a proxy's or this machine's, and so perhaps every visitor's. */
  isAddressShared: boolean;
  /** The longest ban on its address. */
  ban?: { id: string; expires: number | null };
  /** For a topic, how many public replies its removal would hide. */
  replies?: number;
  isTrusted: boolean;
  isProtected: boolean;
  reports: { reason: string; timestamp: number }[];
}
