// Reads what a topic says of its splits and merges. The other topic is named only while readers can see it.
import { knownTopic } from "../../catalog/queries.js";
import { type Item, isPost, parseId, topicItem } from "../../model/ids.js";
import type { MoveNote, TopicPage } from "../../model/pages.js";
import type { Move } from "../../model/records.js";
import { isEmptied, isPublic } from "../../model/visibility.js";
import type { Forum } from "../forum.js";
import { readPublicSubmission, readTopic } from "./read.js";
import { watchItem } from "./streams.js";

/** Follows a post that has moved. A topic stays itself, since a moderator may mean what is left of a merged one. */
export const presentPost = ({ store }: Forum, item: Item): Item => (isPost(item) ? store.items.present(item) : item);

/** The moves into and out of a topic that count, oldest first. */
export const movesOf = ({ store: { items } }: Forum, topic: number): Move[] =>
  items.topic(topic).value?.moves?.filter(({ id, to }) => items.isMoveDone(Number(to), id)) ?? [];

/** A topic that a move or its Undo has filled is not listed until the catalog has caught up, which can take seconds. */
export function awaitsIndexing({ indexer, catalog, store: { items } }: Forum, topic: number): boolean {
  const record = indexer.hasBacklog() ? items.topic(topic).value : undefined;
  return Boolean(record?.moves && isPublic(record) && !isEmptied(record, 0) && !knownTopic(catalog, topic).listed);
}

function noteOf(forum: Forum, topic: number, { from, to, first, posts, merged }: Move): MoveNote[] {
  const { items } = forum.store;
  const isAway = Number(from) === topic;
  const kind = isAway ? "away" : merged ? "merged" : "here";
  const link = items.present(isAway ? { topic: Number(to), post: parseId(first ?? "") ?? 0 } : topicItem(Number(from)));
  const isShown = readPublicSubmission(forum, link) !== undefined;
  if (kind === "merged") {
    // A merged topic is no longer listed. Its title is as public as its opening post.
    const record = items.topic(Number(from)).value;
    return [{ kind, posts, other: isShown && isPublic(record) ? { id: Number(from), record, link } : undefined }];
  }
  // The two topics have since become one, or the posts are back.
  if (link.topic === topic) return [];
  const other = readTopic(forum, link.topic);
  return [{ kind, posts, other: other && { ...other, link: isShown ? link : topicItem(other.id) } }];
}

/** A move of nothing but hidden posts is not told of. */
export const readMoveNotes = (forum: Forum, topic: number): MoveNote[] =>
  movesOf(forum, topic).flatMap((move) => (move.posts > 0 ? noteOf(forum, topic, move) : []));

export function withMoveNotes(forum: Forum, page: TopicPage): TopicPage {
  const moves = page.topic.record?.moves ? readMoveNotes(forum, page.topic.id) : [];
  if (moves.length === 0) return page;
  const checks = [
    page.isCurrent,
    ...moves.flatMap(({ other }) => (other ? watchItem(forum, topicItem(other.id)) : [])),
  ];
  return { ...page, moves, isCurrent: allOf(checks) };
}

// Apart, since its result lives as long as a cached page, and must not hold on to the posts.
const allOf = (checks: (() => boolean)[]) => (): boolean => checks.every((check) => check());
