// The schemas of topic and post files.
import { z } from "zod";
import { parseReference } from "./ids.js";
import { pictureSchema } from "./pictures.js";

const LAST_SECOND_OF_9999 = 253_402_300_799;

const time = z.number().min(0).max(LAST_SECOND_OF_9999);
const state = z.enum(["public", "held", "removed"]);
const markup = z.enum(["markdown", "plain", "mail"]);

/**
 * An edit of a public item that no moderator has approved. It is stored beside the approved text, and is never public.
 */
const pendingEdit = {
  timestamp: time,
  held_for: z.array(z.string()).nullish(),
  rejected: z.boolean().nullish(),
};

/** A split or a merge, which both of its topics list. It counts while the topic `to` lists it, and not as undone. */
const move = z.looseObject({
  id: z.string(),
  timestamp: time,
  from: z.string(),
  to: z.string(),
  /** The first of the posts that were public, by its number in `to`, and how many those were. */
  first: z.string().nullish(),
  posts: z.int().min(0),
  merged: z.boolean().nullish(),
  undone: z.boolean().nullish(),
});

const common = {
  timestamp: time,
  author: z.string().nullish(),
  state: state.nullish(),
  signature: z.string().nullish(),
  by_moderator: z.boolean().nullish(),
  edited: time.nullish(),
  moderator_edited: time.nullish(),
  moderator_message: z.string().nullish(),
  approved_at: time.nullish(),
  held_for: z.array(z.string()).nullish(),
  undo_to: state.nullish(),
  erased: z.boolean().nullish(),
  key_hash: z.string().nullish(),
  source: z.string().nullish(),
  text_hash: z.string().nullish(),
  moved_to: z.array(z.string()).nullish(),
  /** Set on reading, and never stored: the post that was here, or the topic's opening, is now elsewhere. */
  vacated: z.boolean().nullish(),
};

export const topicSchema = z.looseObject({
  type: z.literal("topic").default("topic"),
  title: z.string(),
  ...common,
  board: z.string().nullish(),
  opening: z.boolean().nullish(),
  retitled: z.boolean().nullish(),
  retitled_at: time.nullish(),
  locked: z.boolean().nullish(),
  pinned: z.boolean().nullish(),
  moves: z.array(move).nullish(),
  split: z.boolean().nullish(),
  /** Set on reading, and never stored: a split made the topic, and its opening post is not public. */
  unopened: z.boolean().nullish(),
  url: z.string().nullish(),
  solution: z.union([z.string(), z.number()]).nullish(),
  pending_edit: z.looseObject({ ...pendingEdit, title: z.string() }).nullish(),
});

export const postSchema = z.looseObject({
  type: z.literal("post").default("post"),
  ...common,
  response_to: z.union([z.string(), z.number()]).nullish(),
  markup: markup.nullish(),
  subject: z.string().nullish(),
  content: z.string(),
  pictures: z.array(pictureSchema).nullish(),
  bump: z.boolean().nullish(),
  awaits: z.array(z.string()).nullish(),
  by_topic_author: z.boolean().nullish(),
  stored_at: z.string().nullish(),
  move: z.string().nullish(),
  typed_in: z.record(z.string(), z.string()).nullish(),
  pending_edit: z
    .looseObject({
      ...pendingEdit,
      content: z.string(),
      markup: markup.nullish(),
      descriptions: z.record(z.string(), z.string()).nullish(),
    })
    .nullish(),
});

export type Move = z.infer<typeof move>;
export type State = z.infer<typeof state>;
export type Markup = z.infer<typeof markup>;
export type TopicRecord = z.infer<typeof topicSchema>;
export type PostRecord = z.infer<typeof postSchema>;
export type ItemRecord = TopicRecord | PostRecord;

/**
 * The markups that a form may choose. Only imports are `mail`, whose collapsed sections would let a visitor hide text
 * from moderators.
 */
export const parseMarkup = (name: string | undefined): Markup | undefined =>
  name === "markdown" || name === "plain" ? name : undefined;

/** The post that this one replies to, or 0. */
export function parentOf(post: PostRecord): number {
  return post.response_to ? (parseReference(String(post.response_to)) ?? 0) : 0;
}

export const isByTopicAuthor = (record: ItemRecord): boolean =>
  record.type === "post" && Boolean(record.by_topic_author);

/** What stays of an item when its words are erased: its number, time and place in the thread. */
export function tombstone(record: ItemRecord): ItemRecord {
  const { timestamp, approved_at, key_hash, source } = record;
  const rest = { timestamp, approved_at, state: "removed", erased: true, key_hash, source } as const;
  return record.type === "topic"
    ? { type: "topic", title: "", ...rest, board: record.board, opening: record.opening }
    : { type: "post", ...rest, response_to: record.response_to, content: "" };
}
