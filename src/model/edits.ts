// What an author's edit does to a record, and what a verdict on a held edit does.

import { pictureReasonsIn, withoutSpamWords } from "./hold-reasons.js";
import { isTopic } from "./ids.js";
import { picturesOf } from "./pictures.js";
import type { ItemRecord, Markup, PostRecord, TopicRecord } from "./records.js";
import type { Submission } from "./submission.js";
import { hasHeldEdit, isPublic } from "./visibility.js";

/** The fields that an author may change. One that is missing stays as it is. */
export interface EditedFields {
  title?: string;
  text?: { content: string; markup: Markup };
}

export interface EditMetadata {
  timestamp: number;
  /** Why the edit needs a moderator; missing if it does not. */
  heldFor: string[] | undefined;
}

const topicWithPendingEdit = (topic: TopicRecord): TopicRecord =>
  topic.pending_edit && hasHeldEdit(topic)
    ? { ...topic, title: topic.pending_edit.title, edited: topic.pending_edit.timestamp, pending_edit: undefined }
    : topic;

function postWithPendingEdit(post: PostRecord): PostRecord {
  if (!post.pending_edit || !hasHeldEdit(post)) return post;
  const { content, markup, timestamp } = post.pending_edit;
  return { ...post, content, markup, edited: timestamp, pending_edit: undefined };
}

/** The record as it will be once its waiting edit, if it has one, is approved. */
export const recordWithPendingEdit = (record: ItemRecord): ItemRecord =>
  record.type === "topic" ? topicWithPendingEdit(record) : postWithPendingEdit(record);

/** The submission with its author's latest text, approved or not. Never show it to the public. */
export function withPendingEdits({ item, topic, post }: Submission): Submission {
  return {
    item,
    topic: topic && isTopic(item) ? topicWithPendingEdit(topic) : topic,
    post: post && postWithPendingEdit(post),
  };
}

/** Whether the edit would change the record's title or text. */
export function differsFrom(record: ItemRecord, { title, text }: EditedFields): boolean {
  if (record.type === "topic") return title !== undefined && title !== record.title;
  return text !== undefined && (text.content !== record.content || text.markup !== (record.markup ?? "markdown"));
}

/**
 * A held edit of a public item is stored in `pending_edit`, beside the approved text. Any other edit replaces the text.
 * Either way the last verdict was on another text, and can no longer be undone.
 */
export function withEdit(current: ItemRecord, fields: EditedFields, { timestamp, heldFor }: EditMetadata): ItemRecord {
  const held_for =
    heldFor && !isPublic(current)
      ? [...heldFor, ...pictureReasonsIn(current.held_for)]
      : withoutSpamWords(current.held_for);
  const record = { ...current, held_for, undo_to: undefined };
  const { title, text } = fields;
  const editedField = record.type === "topic" ? title : text;
  if (editedField === undefined) return record;
  if (!differsFrom(record, fields)) return { ...record, pending_edit: undefined };

  if (heldFor && isPublic(record)) {
    const pending = { timestamp, held_for: heldFor };
    return record.type === "topic"
      ? { ...record, pending_edit: { ...pending, title: title ?? record.title } }
      : { ...record, pending_edit: { ...pending, content: record.content, ...text } };
  }
  const editedNow = { edited: timestamp, pending_edit: undefined };
  return record.type === "topic"
    ? { ...record, ...editedNow, title: title ?? record.title }
    : { ...record, ...editedNow, ...text };
}

/** `files` name the pictures to remove. That shows nothing new, so it is never held. */
export function withoutPictures(record: ItemRecord, files: string[]): ItemRecord {
  if (record.type === "topic") return record;
  const remaining = picturesOf(record).filter(({ file }) => !files.includes(file));
  return { ...record, pictures: remaining.length > 0 ? remaining : undefined };
}

/** Rejects a held edit, or puts a rejected one back into the queue. */
export function withEditRejected<Record extends ItemRecord>(record: Record, rejected: boolean): Record {
  return {
    ...record,
    pending_edit: record.pending_edit && { ...record.pending_edit, rejected: rejected || undefined },
  };
}
