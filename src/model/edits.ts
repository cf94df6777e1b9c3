// What an edit does to a record, and what a verdict on a held edit does.

import { pictureReasonsIn, withoutSpamWords } from "./hold-reasons.js";
import { isTopic } from "./ids.js";
import { descriptionsOf, type Picture, picturesOf, withDescriptions } from "./pictures.js";
import type { ItemRecord, Markup, PostRecord, TopicRecord } from "./records.js";
import type { Submission } from "./submission.js";
import { hasHeldEdit, isPublic } from "./visibility.js";

/** Pictures' descriptions, by file name. A picture that is not named keeps its own. */
export type Descriptions = Record<string, string>;

interface EditedText {
  content: string;
  markup?: Markup | null;
  descriptions?: Descriptions | null;
}

/** The words that an edit may change. A field that is missing stays as it is. */
export interface EditedFields {
  title?: string;
  text?: EditedText;
}

export interface EditMetadata {
  timestamp: number;
  /** Why the edit needs a moderator; missing if it does not. */
  heldFor: string[] | undefined;
}

/** A record's title, or its text and its pictures' descriptions, as typed. */
export const typedTextOf = (record: ItemRecord): string =>
  record.type === "topic" ? record.title : withDescriptions(record.content, descriptionsOf(record));

function withText(post: PostRecord, { content, markup, descriptions }: EditedText): PostRecord {
  const described = (picture: Picture): Picture => ({
    ...picture,
    description: (descriptions?.[picture.file] ?? picture.description) || undefined,
  });
  return { ...post, content, markup, pictures: post.pictures?.map(described) };
}

/** Whether the edit would change the record's words. */
export function differsFrom(record: ItemRecord, { title, text }: EditedFields): boolean {
  if (record.type === "topic") return title !== undefined && title !== record.title;
  if (!text) return false;
  const isRedescribed = ({ file, description }: Picture): boolean =>
    ![undefined, description ?? ""].includes(text.descriptions?.[file]);
  return (
    text.content !== record.content ||
    text.markup !== (record.markup ?? "markdown") ||
    picturesOf(record).some(isRedescribed)
  );
}

/** Returns the same record if the edit does not change its words. */
export function withWords(record: ItemRecord, fields: EditedFields): ItemRecord {
  if (!differsFrom(record, fields)) return record;
  if (record.type === "topic") return { ...record, title: fields.title ?? record.title };
  return withText(record, fields.text ?? record);
}

const topicWithPendingEdit = (topic: TopicRecord): TopicRecord =>
  topic.pending_edit && hasHeldEdit(topic)
    ? { ...topic, title: topic.pending_edit.title, edited: topic.pending_edit.timestamp, pending_edit: undefined }
    : topic;

const postWithPendingEdit = (post: PostRecord): PostRecord =>
  post.pending_edit && hasHeldEdit(post)
    ? { ...withText(post, post.pending_edit), edited: post.pending_edit.timestamp, pending_edit: undefined }
    : post;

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

/**
 * An author's edit. If it is held and the item is public, it is stored in `pending_edit`, beside the approved text. Any
 * other replaces the text. Either way the last verdict and its message were on another text, and go.
 */
export function withEdit(current: ItemRecord, fields: EditedFields, { timestamp, heldFor }: EditMetadata): ItemRecord {
  const held_for =
    heldFor && !isPublic(current)
      ? [...heldFor, ...pictureReasonsIn(current.held_for)]
      : withoutSpamWords(current.held_for);
  const record = { ...current, held_for, undo_to: undefined, moderator_message: undefined };
  const { title, text } = fields;
  const editedField = record.type === "topic" ? title : text;
  if (editedField === undefined) return record;
  if (!differsFrom(record, fields)) return { ...record, pending_edit: undefined };
  if (!heldFor || !isPublic(record))
    return { ...withWords(record, fields), edited: timestamp, pending_edit: undefined };

  const pending = { timestamp, held_for: heldFor };
  return record.type === "topic"
    ? { ...record, pending_edit: { ...pending, title: title ?? record.title } }
    : { ...record, pending_edit: { ...pending, content: record.content, ...text } };
}

/** `files` name the pictures to remove. Returns the same record if it has none of them. */
export function withoutPictures(record: ItemRecord, files: string[]): ItemRecord {
  if (record.type === "topic") return record;
  const remaining = picturesOf(record).filter(({ file }) => !files.includes(file));
  if (remaining.length === picturesOf(record).length) return record;
  const edit = record.pending_edit;
  const described = Object.entries(edit?.descriptions ?? {}).filter(([file]) => !files.includes(file));
  return {
    ...record,
    pictures: remaining.length > 0 ? remaining : undefined,
    pending_edit: edit && { ...edit, descriptions: Object.fromEntries(described) },
  };
}

/** Rejects a held edit, or puts a rejected one back into the queue. */
export function withEditRejected<Record extends ItemRecord>(record: Record, rejected: boolean): Record {
  return {
    ...record,
    pending_edit: record.pending_edit && { ...record.pending_edit, rejected: rejected || undefined },
  };
}
