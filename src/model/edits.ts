// What an author's edit does to a record, and what a verdict on a held edit does.
import { pictureReasonsIn, withoutQuotedWords } from "./hold-reasons.js";
import { picturesOf } from "./pictures.js";
import type { ItemRecord, Markup, PostRecord, TopicRecord } from "./records.js";
import type { Submission } from "./submission.js";
import { hasWaitingEdit, isPublic } from "./visibility.js";

/** The parts that an author may change. One that is missing stays as it is. */
export interface Wording {
  title?: string;
  text?: { content: string; markup: Markup };
}

export interface EditMarks {
  timestamp: number;
  /** Why the edit needs a moderator; missing if it does not. */
  heldFor: string[] | undefined;
}

const topicAsEdited = (topic: TopicRecord): TopicRecord =>
  topic.pending_edit && hasWaitingEdit(topic)
    ? { ...topic, title: topic.pending_edit.title, edited: topic.pending_edit.timestamp, pending_edit: undefined }
    : topic;

function postAsEdited(post: PostRecord): PostRecord {
  if (!post.pending_edit || !hasWaitingEdit(post)) return post;
  const { content, markup, timestamp } = post.pending_edit;
  return { ...post, content, markup, edited: timestamp, pending_edit: undefined };
}

/** The record as it will be once its waiting edit, if it has one, is approved. */
export const recordAsEdited = (record: ItemRecord): ItemRecord =>
  record.type === "topic" ? topicAsEdited(record) : postAsEdited(record);

/** The submission with its author's latest words, approved or not. Never for the public. */
export function asEdited({ item, topic, post }: Submission): Submission {
  return { item, topic: topic && !item.post ? topicAsEdited(topic) : topic, post: post && postAsEdited(post) };
}

/** Whether the wording says anything other than the record does. */
export function differsFrom(record: ItemRecord, { title, text }: Wording): boolean {
  if (record.type === "topic") return title !== undefined && title !== record.title;
  return text !== undefined && (text.content !== record.content || text.markup !== (record.markup ?? "markdown"));
}

/**
 * A held edit of public words waits beside them. Any other edit replaces the words.
 * Either way the last verdict was on other words, and can no longer be undone.
 */
export function withEdit(current: ItemRecord, wording: Wording, { timestamp, heldFor }: EditMarks): ItemRecord {
  const held_for =
    heldFor && !isPublic(current)
      ? [...heldFor, ...pictureReasonsIn(current.held_for)]
      : withoutQuotedWords(current.held_for);
  const record = { ...current, held_for, undo_to: undefined };
  const { title, text } = wording;
  if ((record.type === "topic" ? title : text) === undefined) return record;
  if (!differsFrom(record, wording)) return { ...record, pending_edit: undefined };

  if (heldFor && isPublic(record)) {
    const pending = { timestamp, held_for: heldFor };
    return record.type === "topic"
      ? { ...record, pending_edit: { ...pending, title: title ?? record.title } }
      : { ...record, pending_edit: { ...pending, content: record.content, ...text } };
  }
  const marks = { edited: timestamp, pending_edit: undefined };
  return record.type === "topic"
    ? { ...record, ...marks, title: title ?? record.title }
    : { ...record, ...marks, ...text };
}

/** `files` name the pictures to take out. That shows nothing new, so it never waits for a moderator. */
export function withoutPictures(record: ItemRecord, files: string[]): ItemRecord {
  if (record.type === "topic") return record;
  const kept = picturesOf(record).filter(({ file }) => !files.includes(file));
  return { ...record, pictures: kept.length > 0 ? kept : undefined };
}

/** Rejects a held edit, or puts a rejected one back into the queue. */
export function withEditRejected<Record extends ItemRecord>(record: Record, rejected: boolean): Record {
  return {
    ...record,
    pending_edit: record.pending_edit && { ...record.pending_edit, rejected: rejected || undefined },
  };
}
