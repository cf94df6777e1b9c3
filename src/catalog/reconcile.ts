// Holds topics' rows against their files, and mends the rows.
import { OPENING, openingItem } from "../model/ids.js";
import { hasOpening, type ItemRecord } from "../model/records.js";
import type { Found, Items } from "../store/items.js";
import type { Catalog } from "./catalog.js";
import { fileStamps, folderStamps } from "./queries.js";
import { dropItem, type ItemRow, postText, putItems, summarize, type TopicHead, topicText } from "./rows.js";

/** How closely to look: at the folder's stamp, at each file's stamp, or into each file. */
export type Depth = "folder" | "files" | "contents";

// Reading many files and then writing their rows keeps the processor's caches warm for each.
const BATCH_ROWS = 1000;

/** Takes topics by rising number, and gives those that had changed. */
export function reconcile(items: Items, catalog: Catalog, topics: number[], depth: Depth): number[] {
  const batch: ItemRow[] = [];
  const put = (row: ItemRow): void => {
    if (batch.push(row) >= BATCH_ROWS) putItems(catalog, batch.splice(0));
  };
  const changed = changedAmong(items, catalog, topics, depth);
  const heads = changed.map((topic) => renew(items, catalog, topic, depth, put));
  putItems(catalog, batch);
  for (const head of heads) summarize(catalog, head);
  return changed;
}

function changedAmong(items: Items, catalog: Catalog, topics: number[], depth: Depth): number[] {
  const known = folderStamps(catalog, topics[0] ?? 0, topics.at(-1) ?? 0);
  return topics.filter((topic) => {
    const stamp = items.folderStamp(topic);
    if (stamp !== (known.get(topic) ?? "")) return true;
    if (depth === "folder" || !stamp) return false;
    const { gone, stale } = compare(items, catalog, topic, depth);
    return gone.length + stale.length > 0;
  });
}

interface Comparison {
  /** The stamps in the rows, by post. */
  known: Map<number, string>;
  present: Set<number>;
  gone: number[];
  stale: number[];
}

/** Rows are read before files, so a post that another process adds meanwhile is not taken for a deleted one. */
function compare(items: Items, catalog: Catalog, topic: number, depth: Depth): Comparison {
  const known = fileStamps(catalog, topic);
  const present = new Set([0, ...items.postIds(topic)]);
  const isStale = (post: number): boolean =>
    depth === "contents" || !known.has(post) || known.get(post) !== items.stamp({ topic, post });
  return {
    known,
    present,
    gone: [...known.keys()].filter((post) => !present.has(post)),
    stale: [...present].filter(isStale),
  };
}

/** Drops the rows of missing files, and hands `put` those of changed ones. */
function renew(items: Items, catalog: Catalog, topic: number, depth: Depth, put: (row: ItemRow) => void): TopicHead {
  // This write takes the catalog's lock. Only under it can a missing row be trusted to stay missing.
  catalog.run("UPDATE topics SET stamp = '' WHERE id = ?", topic);
  const folderStamp = items.folderStamp(topic);
  const { known, present, gone, stale } = compare(items, catalog, topic, depth);
  for (const post of gone) dropItem(catalog, { topic, post });
  const putFile = (post: number, { stamp, value }: Found<ItemRecord>, text: ItemRow["text"]): void =>
    put({ item: { topic, post }, stamp, record: value, text, isNew: !known.has(post) });

  // The topic and its opening post are searched as one text, so a change to either renews both.
  const [own, first] = [items.loadTopic(topic), items.loadPost(openingItem(topic))];
  const opens = hasOpening(own.value);
  putFile(0, own, topicText(own.value, opens ? first.value : undefined));
  if (present.has(OPENING)) putFile(OPENING, first, opens ? undefined : postText(first.value));
  for (const post of stale.filter((post) => post > OPENING)) {
    const found = items.loadPost({ topic, post });
    putFile(post, found, postText(found.value));
  }
  return { id: topic, stamp: folderStamp, topic: own.value, first: first.value };
}
