// Compares topics' rows with their files, and updates the rows that differ.
import { firstPostOf, isAtHead, openingOf } from "../../model/opening.js";
import type { ItemRecord } from "../../model/records.js";
import type { Write } from "../../store/changes.js";
import type { Items } from "../../store/items.js";
import type { Found } from "../../store/record-file.js";
import type { Catalog } from "../catalog.js";
import { fileStamps, folderStamp, folderStamps, postSignatures, postStamps } from "../queries.js";
import { indexedLengths } from "../search/rows.js";
import { deleteItems, type ItemRow, putItems, searchTextOfPost, searchTextOfTopic } from "./item-rows.js";
import { invalidateTopicRow, listedBoardOf, NEEDS_SCAN, type TopicHead, updateTopicRow } from "./topic-rows.js";

/** How thorough to be: compare the folder's stamp, compare each file's stamp, or read every file again. */
export type SyncDepth = "folder" | "files" | "contents";

// Reading many files and then writing their rows keeps the CPU caches warm for each phase.
const BATCH_ROWS = 1000;
const BATCH_WRITES = 100;
/** Secure deletion from the search table costs up to five microseconds a character. */
const BATCH_ERASED_CHARACTERS = 10_000;
/** Writing a row again counts as erasing at least this many. */
const MIN_ERASED_CHARACTERS = 250;

export interface Batch {
  /** The topics that it changed. */
  topics: number[];
  /** Whether it was one of several that take old text out of the index. */
  isErasing?: boolean;
}

/** `topics` must be in ascending order. Yields after each batch of rows, where the caller may commit and pause. */
export function* reconcile(items: Items, catalog: Catalog, topics: number[], depth: SyncDepth): Generator<Batch> {
  const rows: ItemRow[] = [];
  const heads: TopicHead[] = [];
  function flush(): Batch {
    putItems(catalog, items, rows.splice(0));
    for (const head of heads) updateTopicRow(catalog, head);
    return { topics: heads.splice(0).map(({ id }) => id) };
  }

  for (const topic of changedTopics(items, catalog, topics, depth)) {
    let comparison = compareUnderLock(items, catalog, topic, depth);
    const batches = batchesOf(catalog, topic, comparison);
    if (batches.length > 1) {
      yield flush();
      yield* reindexReplies(items, catalog, topic, batches);
      comparison = compareUnderLock(items, catalog, topic, "files");
    }
    heads.push(reindexTopic(items, catalog, topic, comparison, rows));
    if (rows.length >= BATCH_ROWS) yield flush();
  }
  yield flush();
}

/**
 * Indexes the first of a topic's announced `writes`, and takes them out. No other file is looked at. The folder's stamp
 * advances only from write to write, so after any change in between it differs, and `reconcile` scans the topic.
 */
export function reconcileWrites(items: Items, catalog: Catalog, topic: number, writes: Write[]): Batch {
  const next = writes.slice(0, BATCH_WRITES);
  const posts = [...new Set([0, firstPostOf(topic).post, ...next.map(({ post }) => post)])];
  function compareWritten(): LockedComparison {
    const stamp = next.reduce((known, { from, to }) => (known === from ? to : known), folderStamp(catalog, topic));
    return { ...compare(items, catalog, topic, "files", posts), folderStamp: stamp };
  }

  // The process that wrote may have indexed them already, and then no lock is needed.
  const unlocked = compareWritten();
  if (unlocked.stale.length + unlocked.deleted.length === 0 && unlocked.folderStamp === folderStamp(catalog, topic)) {
    writes.splice(0, next.length);
    return { topics: [] };
  }
  // This write changes nothing. It takes the write lock, under which the comparison is made again.
  catalog.run("UPDATE topics SET stamp = stamp WHERE id = ?", topic);
  const comparison = compareWritten();
  const [batch, ...later] = batchesOf(catalog, topic, comparison);
  const isNow = (post: number): boolean => isAtHead({ topic, post }) || Boolean(batch?.posts.includes(post));
  const [stale, deleted] = [comparison.stale.filter(isNow), comparison.deleted.filter(isNow)];
  const stamp = later.length > 0 ? folderStamp(catalog, topic) : comparison.folderStamp;

  const before = postSignatures(catalog, topic, posts);
  const rows: ItemRow[] = [];
  const head = reindexTopic(items, catalog, topic, { ...comparison, stale, deleted, folderStamp: stamp }, rows);
  putItems(catalog, items, rows);
  // One write to a topic's file makes or undoes a move of any number of posts, which only a scan finds.
  if (stale.includes(0) && head.topic?.moves) head.stamp = NEEDS_SCAN;
  const after = postSignatures(catalog, topic, posts);
  const resigned = posts.filter((post) => before.get(post) !== after.get(post));
  updateTopicRow(catalog, head, deleted.length > 0 ? undefined : { posts: posts.filter(isNow), resigned });
  if (later.length === 0) writes.splice(0, next.length);
  return { topics: [topic], isErasing: writes.length > 0 };
}

function changedTopics(items: Items, catalog: Catalog, topics: number[], depth: SyncDepth): number[] {
  const indexedStamps = folderStamps(catalog, topics[0] ?? 0, topics.at(-1) ?? 0);
  return topics.filter((topic) => {
    const stamp = items.folderStamp(topic);
    if (stamp !== (indexedStamps.get(topic) ?? "")) return true;
    if (depth === "folder" || !stamp) return false;
    const { deleted, stale } = compare(items, catalog, topic, depth);
    return deleted.length + stale.length > 0;
  });
}

interface Comparison {
  /** The stamps in the rows, by post. */
  indexedStamps: Map<number, string>;
  present: Set<number>;
  deleted: number[];
  stale: number[];
}

/**
 * Compares all of a topic's files, or `only` some. Rows are read before files, so a post that another process adds
 * meanwhile is not mistaken for a deleted one.
 */
function compare(items: Items, catalog: Catalog, topic: number, depth: SyncDepth, only?: number[]): Comparison {
  const indexedStamps = only ? postStamps(catalog, topic, only) : fileStamps(catalog, topic);
  const present = new Set([0, ...(only?.filter((post) => items.stamp({ topic, post })) ?? items.postIds(topic))]);
  const isStale = (post: number): boolean =>
    depth === "contents" || !items.hasStamp({ topic, post }, indexedStamps.get(post));
  return {
    indexedStamps,
    present,
    deleted: [...indexedStamps.keys()].filter((post) => !present.has(post)),
    stale: [...present].filter(isStale),
  };
}

type LockedComparison = Comparison & { folderStamp: string };

/** Only under the write lock can a missing row be trusted to stay missing. */
function compareUnderLock(items: Items, catalog: Catalog, topic: number, depth: SyncDepth): LockedComparison {
  invalidateTopicRow(catalog, topic);
  return { folderStamp: items.folderStamp(topic), ...compare(items, catalog, topic, depth) };
}

interface ReplyBatch {
  posts: number[];
  erasedLength: number;
}

/** Splits the changed and deleted replies into batches of bounded work. */
function batchesOf(catalog: Catalog, topic: number, { indexedStamps, stale, deleted }: Comparison): ReplyBatch[] {
  const replies = [...stale, ...deleted].filter((post) => !isAtHead({ topic, post }));
  const indexed = replies.filter((post) => indexedStamps.has(post));
  const lengths = indexed.length > 1 ? indexedLengths(catalog, topic, indexed) : undefined;
  const batches: ReplyBatch[] = [];
  for (const post of replies) {
    const [last, erasedLength] = [
      batches.at(-1),
      indexedStamps.has(post) ? Math.max(MIN_ERASED_CHARACTERS, lengths?.get(post) ?? 0) : 0,
    ];
    const fitsInLast =
      last && last.posts.length < BATCH_ROWS && last.erasedLength + erasedLength <= BATCH_ERASED_CHARACTERS;
    if (fitsInLast) {
      last.posts.push(post);
      last.erasedLength += erasedLength;
    } else batches.push({ posts: [post], erasedLength });
  }
  return batches;
}

function* reindexReplies(items: Items, catalog: Catalog, topic: number, batches: ReplyBatch[]): Generator<Batch> {
  for (const { posts, erasedLength } of batches) {
    invalidateTopicRow(catalog, topic);
    const rows = posts.map((post): ItemRow => {
      const item = { topic, post };
      const { stamp, value } = items.loadPost(item);
      return { item, stamp, record: value, text: searchTextOfPost(value), isNew: false };
    });
    putItems(
      catalog,
      items,
      rows.filter(({ stamp }) => stamp),
    );
    deleteItems(
      catalog,
      topic,
      rows.flatMap(({ item, stamp }) => (stamp ? [] : item.post)),
    );
    yield { topics: [topic], isErasing: erasedLength > 0 };
  }
}

/** Drops the rows of missing files, and adds those of changed ones to `rows`. */
function reindexTopic(
  items: Items,
  catalog: Catalog,
  topic: number,
  comparison: LockedComparison,
  rows: ItemRow[],
): TopicHead {
  const { indexedStamps, present, deleted, stale } = comparison;
  deleteItems(catalog, topic, deleted);
  const firstPost = firstPostOf(topic);
  const [topicFile, first] = [items.loadTopic(topic), items.loadPost(firstPost)];
  const head = { id: topic, stamp: comparison.folderStamp, topic: topicFile.value, first: first.value };
  const board = listedBoardOf(head);
  // This file also decides what has left the topics that posts were moved from.
  for (const { from } of stale.includes(0) ? (topicFile.value?.moves ?? []) : [])
    if (Number(from) !== topic) invalidateTopicRow(catalog, Number(from));
  const addRow = (post: number, { stamp, value }: Found<ItemRecord>, text: ItemRow["text"]): unknown =>
    rows.push({ item: { topic, post }, stamp, record: value, text, isNew: !indexedStamps.has(post), board });

  // The topic and its opening post are searched as one text, so a change to either reindexes both.
  const opens = openingOf(topicFile.value) > 0;
  addRow(0, topicFile, searchTextOfTopic(topicFile.value, opens ? first.value : undefined));
  if (present.has(firstPost.post)) addRow(firstPost.post, first, opens ? undefined : searchTextOfPost(first.value));
  for (const post of stale.filter((post) => !isAtHead({ topic, post }))) {
    const found = items.loadPost({ topic, post });
    addRow(post, found, searchTextOfPost(found.value));
  }
  return head;
}
