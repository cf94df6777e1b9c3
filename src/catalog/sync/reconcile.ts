// Compares topics' rows with their files, and updates the rows that differ.
import { OPENING, openingItem } from "../../model/ids.js";
import { hasOpening, type ItemRecord } from "../../model/records.js";
import type { Items } from "../../store/items.js";
import type { Found } from "../../store/record-file.js";
import type { Catalog } from "../catalog.js";
import { fileStamps, folderStamps } from "../queries.js";
import { indexedLengths } from "../search/rows.js";
import { deleteItems, type ItemRow, putItems, searchTextOfPost, searchTextOfTopic } from "./item-rows.js";
import { listedBoardOf, type TopicHead, updateTopicRow } from "./topic-rows.js";

/** How thorough to be: compare the folder's stamp, compare each file's stamp, or read every file again. */
export type SyncDepth = "folder" | "files" | "contents";

// Reading many files and then writing their rows keeps the CPU caches warm for each phase.
const BATCH_ROWS = 1000;
/** Secure deletion from the search table costs up to five microseconds a character. */
const BATCH_ERASED_CHARACTERS = 20_000;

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
    putItems(catalog, rows.splice(0));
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

/** Rows are read before files, so a post that another process adds meanwhile is not mistaken for a deleted one. */
function compare(items: Items, catalog: Catalog, topic: number, depth: SyncDepth): Comparison {
  const indexedStamps = fileStamps(catalog, topic);
  const present = new Set([0, ...items.postIds(topic)]);
  const isStale = (post: number): boolean =>
    depth === "contents" || !indexedStamps.has(post) || indexedStamps.get(post) !== items.stamp({ topic, post });
  return {
    indexedStamps,
    present,
    deleted: [...indexedStamps.keys()].filter((post) => !present.has(post)),
    stale: [...present].filter(isStale),
  };
}

/** Takes the catalog's write lock, and invalidates the topic's stamp, so that interrupted work is done again. */
function invalidateStamp(catalog: Catalog, topic: number): void {
  catalog.run("UPDATE topics SET stamp = 'unsettled' WHERE id = ?", topic);
}

type LockedComparison = Comparison & { folderStamp: string };

/** Only under the write lock can a missing row be trusted to stay missing. */
function compareUnderLock(items: Items, catalog: Catalog, topic: number, depth: SyncDepth): LockedComparison {
  invalidateStamp(catalog, topic);
  return { folderStamp: items.folderStamp(topic), ...compare(items, catalog, topic, depth) };
}

interface ReplyBatch {
  posts: number[];
  erasedLength: number;
}

/** Splits the changed and deleted replies into batches of bounded work. */
function batchesOf(catalog: Catalog, topic: number, { indexedStamps, stale, deleted }: Comparison): ReplyBatch[] {
  const replies = [...stale, ...deleted].filter((post) => post > OPENING);
  const indexed = replies.filter((post) => indexedStamps.has(post));
  const lengths = indexed.length > 1 ? indexedLengths(catalog, topic, indexed) : undefined;
  const batches: ReplyBatch[] = [];
  for (const post of replies) {
    const [last, erasedLength] = [batches.at(-1), lengths?.get(post) ?? 0];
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
    invalidateStamp(catalog, topic);
    const rows = posts.map((post): ItemRow => {
      const item = { topic, post };
      const { stamp, value } = items.loadPost(item);
      return { item, stamp, record: value, text: searchTextOfPost(value), isNew: false };
    });
    putItems(
      catalog,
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
  const { indexedStamps, present, deleted, stale, folderStamp } = comparison;
  deleteItems(catalog, topic, deleted);
  const [topicFile, first] = [items.loadTopic(topic), items.loadPost(openingItem(topic))];
  const head = { id: topic, stamp: folderStamp, topic: topicFile.value, first: first.value };
  const board = listedBoardOf(head);
  const addRow = (post: number, { stamp, value }: Found<ItemRecord>, text: ItemRow["text"]): unknown =>
    rows.push({ item: { topic, post }, stamp, record: value, text, isNew: !indexedStamps.has(post), board });

  // The topic and its opening post are searched as one text, so a change to either reindexes both.
  const hasOpeningPost = hasOpening(topicFile.value);
  addRow(0, topicFile, searchTextOfTopic(topicFile.value, hasOpeningPost ? first.value : undefined));
  if (present.has(OPENING)) addRow(OPENING, first, hasOpeningPost ? undefined : searchTextOfPost(first.value));
  for (const post of stale.filter((post) => post > OPENING)) {
    const found = items.loadPost({ topic, post });
    addRow(post, found, searchTextOfPost(found.value));
  }
  return head;
}
