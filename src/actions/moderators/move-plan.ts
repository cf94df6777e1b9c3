// Works out which posts a split or a merge takes along, and whether it may.
import { checkText } from "../../guards/fields.js";
import { findBoard } from "../../model/boards.js";
import { formatItem, type Item, isPost, isTopic, padId, topicItem } from "../../model/ids.js";
import { asPost } from "../../model/moves.js";
import { isReply, openingOf } from "../../model/opening.js";
import { type PostRecord, parentOf } from "../../model/records.js";
import { cleanLine } from "../../model/text.js";
import { isPublic } from "../../model/visibility.js";
import { Failure } from "../../platform/errors.js";
import type { Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { movesOf } from "../readers/moves.js";
import { readTopic } from "../readers/read.js";
import { requireWritable } from "../writer.js";

/** Its message is the key of a string. */
export class MoveRefused extends Failure {
  constructor(
    reason: string,
    readonly values: Record<string, string | number> = {},
  ) {
    super(`move.${reason}`);
  }
}

/** An existing topic, or what a new one needs. */
export type MoveTarget = { into: number } | { into?: undefined; title: string; board?: string };

/** A topic that posts leave. */
export interface Source {
  topic: number;
  isMerged: boolean;
  /** The chosen posts. In a merge, the opening post, or 0 for a title that stands for one. */
  roots: number[];
  /** What each file that has been read replies to; undefined where there is no readable post. */
  parents: Map<number, number | undefined>;
  /** The posts that move, each after its parent. */
  moving: Set<number>;
  /** Its moves at the time. After another, other posts would be meant. */
  history: string;
}

const historyOf = (forum: Forum, topic: number): string =>
  movesOf(forum, topic)
    .map(({ id }) => id)
    .join();

/** Undefined if the file is missing or damaged. A topic stands for its title. */
export function readMoving({ store: { items } }: Forum, item: Item): PostRecord | undefined {
  const record = isPost(item) ? items.loadPost(item).value : items.topic(item.topic).value;
  return record && asPost(record);
}

/** Adds to `moving` the posts that were written since the last call. It goes by the files, which are never behind. */
export function* gather(forum: Forum, { topic, isMerged, roots, parents, moving }: Source): Steps {
  for (const post of forum.store.items.postIds(topic).filter((post) => post > 0 && !parents.has(post))) {
    const record = readMoving(forum, { topic, post });
    yield parents.set(post, record && !record.vacated ? parentOf(record) : undefined);
  }
  const replies = new Map<number, number[]>();
  for (const [post, parent] of parents) {
    if (parent !== undefined && !replies.get(parent)?.push(post)) replies.set(parent, [post]);
  }
  // A set is iterated to its end as it grows, and takes no post twice where replies form a cycle.
  const chosen = new Set(isMerged ? [...replies.values()].flat() : roots);
  for (const post of chosen) for (const reply of replies.get(post) ?? []) chosen.add(reply);
  // An opening post that has been made a reply by hand stays all the same.
  if (!isMerged) chosen.delete(openingOf(forum.store.items.topic(topic).value));
  for (const post of [...chosen].sort((a, b) => a - b)) {
    // An imported mail may have a lower number than the one that it answers.
    const line = new Set<number>();
    for (let at = post; chosen.has(at) && !moving.has(at) && !line.has(at); at = parents.get(at) ?? 0) line.add(at);
    for (const next of [...line].reverse()) moving.add(next);
  }
}

function requireMovable(forum: Forum, item: Item): void {
  const values = { item: formatItem(item) };
  const topic = forum.store.items.topic(item.topic).value;
  const record = topic && readMoving(forum, isPost(item) ? item : { ...item, post: openingOf(topic) });
  if (!record) throw new MoveRefused("no_item", values);
  if (record.vacated) throw new MoveRefused("gone", { ...values, place: formatItem(forum.store.items.present(item)) });
  if (isPost(item) && !isReply({ item, topic })) throw new MoveRefused("opening", values);
  requireWritable(forum, item.topic);
}

/** `items` are replies, or topics to merge. */
export function* planSteps(forum: Forum, items: Item[]): Steps<Source[]> {
  const sources: Source[] = [];
  for (const item of items) requireMovable(forum, item);
  for (const topic of new Set(items.map((item) => item.topic))) {
    const own = items.filter((item) => item.topic === topic);
    const isMerged = own.some(isTopic);
    const roots = isMerged ? [openingOf(forum.store.items.topic(topic).value)] : own.map(({ post }) => post);
    const moving = new Set(isMerged ? roots : []);
    const source = { topic, isMerged, roots, parents: new Map(), moving, history: historyOf(forum, topic) };
    yield* gather(forum, source);
    yield* publicPostsOf(forum, source);
    sources.push(source);
  }
  return sources;
}

/** The moving posts that readers can see. It refuses where the move would show what a hidden topic hides. */
export function* publicPostsOf(forum: Forum, { topic, moving, history }: Source): Steps<number[]> {
  const posts: number[] = [];
  for (const post of moving) yield isPublic(readMoving(forum, { topic, post })) && posts.push(post);
  const values = { item: padId(topic) };
  if (historyOf(forum, topic) !== history) throw new MoveRefused("changed", values);
  if (posts.length > 0 && !isPublic(forum.store.items.topic(topic).value)) throw new MoveRefused("hidden", values);
  return posts;
}

/** Returns the target as it is to be used: a merged topic stands for the one that it went into. */
export function checkTarget(forum: Forum, sources: Source[], target: MoveTarget): MoveTarget {
  const { items } = forum.store;
  if (target.into !== undefined) {
    const into = items.present(topicItem(target.into)).topic;
    const values = { item: padId(into) };
    if (sources.some(({ topic }) => topic === into)) throw new MoveRefused("same", values);
    if (!items.topic(into).value) throw new MoveRefused("no_item", values);
    if (!readTopic(forum, into)) throw new MoveRefused("hidden", values);
    requireWritable(forum, into);
    return { into };
  }
  const [title, limit] = [cleanLine(target.title), forum.config.max_title];
  if (checkText("title", title, limit, "required").length > 0) throw new MoveRefused("no_title", { limit });
  if (!target.board) return { title, board: items.topic(sources[0]?.topic ?? 0).value?.board ?? undefined };
  const board = findBoard(forum.boards, target.board)?.id;
  if (!board) throw new MoveRefused("no_board", { board: target.board });
  return { title, board };
}
