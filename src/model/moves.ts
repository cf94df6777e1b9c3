// A moved post stays in the file where it was written, its home, and its new place holds a pointer to that. These are
// the conversions between what the files hold and the records that everything else sees.
import { formatItem, type Item, padId, parseId, parseItem } from "./ids.js";
import { type ItemRecord, type PostRecord, type TopicRecord, tombstone } from "./records.js";
import { isPublic } from "./visibility.js";

/** What a move writes into existing files. */
export type MoveFields = Pick<TopicRecord, "moved_to" | "moves" | "key_hash">;

export const isSameItem = (one: Item, other: Item): boolean => one.topic === other.topic && one.post === other.post;

/** Where the words and pictures of the post at `item` are stored. It never changes, so it identifies the post. */
export const homeOf = (item: Item, post: Pick<PostRecord, "stored_at"> | undefined): Item =>
  (post?.stored_at && parseItem(post.stored_at)) || item;

/** The topic whose post `number` a text means by `>>34`: the one that it was in when that was typed. */
export const mentionedTopic = (
  topic: number,
  post: Pick<PostRecord, "stored_at" | "typed_in">,
  number: number,
): number => parseId(post.typed_in?.[number] ?? "") ?? homeOf({ topic, post: 0 }, post).topic;

const numbersIn = (post: PostRecord | undefined): Set<number> =>
  new Set(
    Array.from(`${post?.content} ${post?.pending_edit?.content}`.matchAll(/(?:>>|#p)(\d{1,15})(?![\d/])/g), (match) =>
      Number(match[1]),
    ),
  );

/** The `typed_in` of a post whose home is in topic `home`. The mentions that `earlier` lacks were typed in `topic`. */
export function typedIn(post: PostRecord, home: number, topic: number, earlier?: PostRecord): PostRecord["typed_in"] {
  const old = numbersIn(earlier);
  const entries = [...numbersIn(post)].flatMap((number) => {
    const meant = earlier && old.has(number) ? mentionedTopic(home, earlier, number) : topic;
    return meant === home ? [] : [[number, padId(meant)]];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** It is a tombstone, so a release that knows no moves shows the post at its home alone. */
export function pointerTo(home: Item, { timestamp }: ItemRecord, move: string, parent: number): PostRecord {
  const response_to = parent ? padId(parent) : null;
  const stored_at = formatItem(home);
  return { type: "post", timestamp, state: "removed", erased: true, content: "", response_to, stored_at, move };
}

export const vacancyOf = ({ timestamp }: PostRecord): PostRecord => ({
  type: "post",
  timestamp,
  state: "removed",
  erased: true,
  content: "",
  vacated: true,
});

/** A topic that began with a title alone is merged as a post with that text. */
function titleAsPost({ title, pending_edit, ...topic }: TopicRecord): PostRecord {
  const edit = pending_edit && { ...pending_edit, title: undefined, content: pending_edit.title };
  const state = topic.erased ? "removed" : topic.state;
  return { ...topic, type: "post", state, content: title, markup: "plain", pending_edit: edit };
}

function postAsTitle({ content, pending_edit, ...post }: PostRecord, { board }: TopicRecord): TopicRecord {
  const edit = pending_edit && { ...pending_edit, content: undefined, title: pending_edit.content };
  return { ...post, type: "topic", title: content, board, opening: false, pending_edit: edit };
}

export const asPost = (home: ItemRecord): PostRecord => (home.type === "post" ? home : titleAsPost(home));

/** A post as it is seen at the pointer's place in `topic`. Its ⚑ vouches only for the topic where it was written. */
export function seenAt(topic: number, { stored_at, response_to }: PostRecord, home: ItemRecord): PostRecord {
  const post = { ...asPost(home), stored_at, response_to };
  return homeOf({ topic, post: 0 }, post).topic === topic ? post : { ...post, by_topic_author: undefined };
}

/** A topic that a split made has no name of its own to erase. It borrows that of its opening post. */
export function withOpeningByline(topic: TopicRecord, opening: PostRecord | undefined): TopicRecord {
  if (topic.erased || !isPublic(opening)) return { ...topic, unopened: true };
  return { ...topic, author: opening.author, signature: opening.signature, by_moderator: opening.by_moderator };
}

/** What to write over `stored` for a record that was read, and changed, in `topic`. Even an erasure keeps its moves. */
export function toStore(record: ItemRecord, topic: number, home: Item, stored: ItemRecord | undefined): ItemRecord {
  const kept = { moved_to: stored?.moved_to, vacated: undefined };
  if (record.type === "topic") {
    const { moves, split } = stored?.type === "topic" ? stored : { moves: undefined, split: undefined };
    const borrowed = split && { author: undefined, signature: undefined, by_moderator: undefined };
    return { ...record, ...kept, ...borrowed, moves, split, unopened: undefined };
  }
  if (!stored || !(stored.moved_to || record.typed_in)) return record;
  const earlier = asPost(stored);
  const post = {
    ...record,
    ...kept,
    stored_at: undefined,
    typed_in: typedIn(record, home.topic, topic, earlier),
    ...(home.topic !== topic && !record.erased && { by_topic_author: earlier.by_topic_author }),
  };
  return stored.type === "post" ? post : { ...postAsTitle(post, stored), moves: stored.moves };
}

/** A merged topic's file has its opening post's title and name, which must go when those of the post do. */
export function followingOpening(topic: TopicRecord, before: ItemRecord, after: ItemRecord): ItemRecord | undefined {
  if (after.erased) return topic.erased ? undefined : { ...tombstone(topic), state: topic.state };
  const hasChanged = (name: "author" | "signature"): boolean => Boolean(topic[name]) && before[name] !== after[name];
  return hasChanged("author") || hasChanged("signature")
    ? { ...topic, author: after.author, signature: after.signature }
    : undefined;
}
