// Splits and merges topics. Pointers and marks are written first, a batch at a time, and mean nothing by themselves.
// One write to the destination's topic.json then makes the whole move, and one more takes it back.
import { randomBytes } from "node:crypto";
import { highestPost, highestTopic } from "../../catalog/queries.js";
import { formatItem, type Item, padId, topicItem } from "../../model/ids.js";
import { homeOf, pointerTo } from "../../model/moves.js";
import { firstPostOf, isOpening } from "../../model/opening.js";
import type { Move, TopicRecord } from "../../model/records.js";
import { inSlices } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { publishChange, requireWritable, type Writer, withWriter } from "../writer.js";
import { type Actor, type Change, moderate } from "./log.js";
import {
  checkTarget,
  gather,
  MoveRefused,
  type MoveTarget,
  planSteps,
  publicPostsOf,
  readMoving,
  type Source,
} from "./move-plan.js";
import { noteOfMove } from "./move-undo.js";

/** How many posts are prepared each time the change lock is taken. Posters wait for that lock. */
const BATCH_SIZE = 32;

export interface Moved {
  /** The place of the first post. */
  first: Item;
  posts: number;
}

interface Job {
  forum: Forum;
  id: string;
  into: number;
  /** The new number of each post that is prepared, by its old name. */
  numbers: Map<string, number>;
  /** The highest of those. */
  last: number;
}

/** It is hidden, and takes no replies, until the move is made. It is as old as its first post, and so is not new. */
function createTopic(forum: Forum, [source]: Source[], fields: Pick<TopicRecord, "title" | "board">): Promise<number> {
  const [post = 0] = source?.moving ?? [];
  const { timestamp = 0, approved_at } = (source && readMoving(forum, { topic: source.topic, post })) ?? {};
  const record: TopicRecord = { type: "topic", timestamp, approved_at, ...fields, split: true, moves: [] };
  return forum.store.items.createTopic(record, undefined, () => highestTopic(forum.catalog));
}

/** In a merge, the replies to the topic become replies to its opening post. */
function newParentOf({ numbers }: Job, { topic, parents, roots, isMerged }: Source, post: number): number {
  const numberOf = (old = -1): number | undefined => (old === post ? undefined : numbers.get(`${topic}/${old}`));
  return numberOf(parents.get(post)) ?? (isMerged ? numberOf(roots[0]) : undefined) ?? 0;
}

/** Takes its number before its first `await`, so the posts of a batch keep their order. */
async function preparePost(job: Job, writer: Writer, source: Source, post: number): Promise<void> {
  const { forum, id, into, numbers } = job;
  const { items } = forum.store;
  const item = { topic: source.topic, post };
  const record = readMoving(forum, item);
  if (!record || record.vacated) throw new MoveRefused("changed", { item: padId(source.topic) });
  const [home, parent] = [homeOf(item, record), newParentOf(job, source, post)];
  job.last = Math.max(job.last, highestPost(forum.catalog, into));
  do job.last++;
  while (items.stamp({ topic: into, post: job.last }));
  const place = { topic: into, post: job.last };
  numbers.set(`${source.topic}/${post}`, place.post);

  if (!(await writer.items.createPointer(place, pointerTo(home, record, id, parent))))
    throw new MoveRefused("changed", { item: padId(into) });
  // The key of an opening post's author is in its topic's file, and must go along.
  const topic = items.topic(home.topic).value;
  const key = isOpening({ item: home, topic }) && topic?.key_hash;
  await writer.amend(home, ({ moved_to }) => ({
    ...(key && { key_hash: key }),
    moved_to: [...(moved_to ?? []), formatItem(place)],
  }));
}

function* unpreparedBatches({ numbers }: Job, { topic, moving }: Source): Generator<number[]> {
  const posts = [...moving].filter((post) => !numbers.has(`${topic}/${post}`));
  while (posts.length > 0) yield posts.splice(0, BATCH_SIZE);
}

async function prepare(job: Job, writer: Writer, source: Source, posts: number[]): Promise<void> {
  const results = await Promise.allSettled(posts.map((post) => preparePost(job, writer, source, post)));
  for (const result of results) if (result.status === "rejected") throw result.reason;
}

/** Under the change lock: takes along the replies that came meanwhile, checks everything again, and makes the move. */
async function commit(job: Job, writer: Writer, sources: Source[], isNew: boolean): Promise<void> {
  const { forum, id, into, numbers } = job;
  const moves: Move[] = [];
  if (!isNew && checkTarget(forum, sources, { into }).into !== into)
    throw new MoveRefused("changed", { item: padId(into) });
  for (const source of sources) {
    await inSlices(gather(forum, source));
    for (const posts of unpreparedBatches(job, source)) await prepare(job, writer, source, posts);
    const shown = await inSlices(publicPostsOf(forum, source));
    const first = numbers.get(`${source.topic}/${shown[0]}`);
    moves.push({
      id,
      timestamp: forum.now() / 1000,
      from: padId(source.topic),
      to: padId(into),
      first: first ? padId(first) : undefined,
      posts: shown.length,
      merged: source.isMerged || undefined,
    });
  }
  const list = (topic: number, added: Move[]): Promise<void> =>
    writer.amend(topicItem(topic), (record) => ({
      moves: [...((record.type === "topic" && record.moves) || []), ...added],
    }));
  for (const move of moves) await list(Number(move.from), [move]);
  await list(into, moves);
}

async function carryOut(forum: Forum, items: Item[], wanted: MoveTarget, actor: Actor): Promise<Moved> {
  const sources = await inSlices(planSteps(forum, items));
  const target = checkTarget(forum, sources, wanted);
  const into = target.into === undefined ? await createTopic(forum, sources, target) : target.into;
  const job: Job = { forum, id: randomBytes(6).toString("hex"), into, numbers: new Map(), last: 0 };
  const topics = sources.map(({ topic }) => topic);
  await publishChange(forum, into);
  for (const source of sources) {
    for (const posts of unpreparedBatches(job, source)) {
      await withWriter(forum, (writer) => prepare(job, writer, source, posts));
      await publishChange(forum, into);
    }
  }

  const changes: Change[] = [];
  await moderate(forum, { ...actor, changes }, async (writer) => {
    await commit(job, writer, sources, target.into === undefined);
    const action = sources.some(({ isMerged }) => isMerged) ? "merge" : "split";
    await writer.log(action, padId(into), { from: topics.map(padId).join(" ") });
  });
  actor.changes?.push(...changes.map((change) => ({ ...change, notes: [noteOfMove(forum, into, job.id)] })));
  const [post = firstPostOf(into).post] = job.numbers.values();
  return { first: { topic: into, post }, posts: job.numbers.size };
}

/** Moves replies with all beneath them, or whole topics. Moves and imports run one at a time. */
export async function movePosts(
  forum: Forum,
  items: Item[],
  target: MoveTarget,
  actor: Actor,
  onWait = (): void => {},
): Promise<Moved> {
  requireWritable(forum);
  const release = await forum.store.locks.lockImport(onWait);
  return carryOut(forum, items, target, actor).finally(release);
}
