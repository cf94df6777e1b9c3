// Brings the catalog in line with the folder, a topic at a time, and announces each change.
import { formatItem, type Item, OPENING, openingItem, topicItem } from "../model/ids.js";
import { hasOpening, type PostRecord } from "../model/records.js";
import { errorMessage } from "../platform/errors.js";
import type { Log } from "../platform/log.js";
import type { Change } from "../store/changes.js";
import type { Items } from "../store/items.js";
import type { Catalog } from "./catalog.js";
import { highestPost, knownTopic } from "./queries.js";
import { countReply, dropItem, postText, putItem, summarize, topicText } from "./rows.js";

/** How closely to look: at the folder's stamp, at each file's stamp, or into each file. */
export type Depth = "folder" | "files" | "contents";

export interface Indexer {
  /** True if the topic had changed. */
  sync(topic: number, depth: Depth): boolean;
  /** `sync` for a change that is already on the disk, which a failing catalog must not turn into a failure. */
  noteChange(topic: number): void;
  /** Stores a reply and indexes it, at a cost that does not grow with the topic. */
  addPost(topic: number, record: PostRecord): Promise<number>;
  /** Every cache drops its entries from here, and from nowhere else. */
  onChange(listener: (change: Change) => void): void;
  announce(change: Change): void;
  /** How many changes have been announced. */
  changes(): number;
}

export function createIndexer(items: Items, catalog: Catalog, log: Log): Indexer {
  const listeners: ((change: Change) => void)[] = [];
  // Topics into which this process is writing. Their folders' stamps move with every write.
  const writers = new Map<number, number>();
  let changes = 0;

  function announce(change: Change): void {
    changes++;
    for (const listener of listeners) listener(change);
  }

  function sync(topic: number, depth: Depth): boolean {
    if (depth === "folder" && writers.has(topic)) return false;
    const stamp = items.folderStamp(topic);
    const knownStamp = knownTopic(catalog, topic).stamp;
    if (stamp === knownStamp && (depth === "folder" || !stamp)) return false;

    // Rows are read before files, so a post that another process adds meanwhile is not taken for a deleted one.
    const known = knownStamps(catalog, topic);
    const present = new Set([0, ...items.postIds(topic)]);
    const gone = [...known.keys()].filter((post) => !present.has(post));
    const stale = [...present].filter(
      (post) => depth === "contents" || !known.has(post) || known.get(post) !== items.stamp({ topic, post }),
    );
    if (stamp === knownStamp && gone.length + stale.length === 0) return false;

    // This first write takes the catalog's lock. Only under it can a missing row be trusted to stay missing.
    catalog.run("UPDATE topics SET stamp = '' WHERE id = ?", topic);
    const rows = knownStamps(catalog, topic);
    for (const post of gone) dropItem(catalog, { topic, post });
    const [record, first] = [items.loadTopic(topic), items.loadPost(openingItem(topic))];
    const opens = hasOpening(record.value);
    const text = topicText(record.value, opens ? first.value : undefined);
    putItem(catalog, { item: topicItem(topic), stamp: record.stamp, record: record.value, text }, !rows.has(0));
    for (const post of new Set(present.has(OPENING) ? [OPENING, ...stale] : stale)) {
      if (post === 0) continue;
      const item = { topic, post };
      const { value, stamp } = post === OPENING ? first : items.loadPost(item);
      const text = post === OPENING && opens ? undefined : postText(value);
      putItem(catalog, { item, stamp, record: value, text }, !rows.has(post));
    }
    summarize(catalog, topic, stamp, record.value, first.value);
    announce(topic);
    return true;
  }

  function indexReply(item: Item, record: PostRecord): void {
    // The first post may be the topic's opening text, which is indexed with the title.
    if (item.post === OPENING) return void sync(item.topic, "files");
    // Writing first takes the catalog's lock. The stamp is set again once the topic's last writer is done.
    const stamp = writers.get(item.topic) === 1 ? items.folderStamp(item.topic) : "unsettled";
    catalog.run("UPDATE topics SET stamp = ? WHERE id = ?", stamp, item.topic);
    if (catalog.row("SELECT 1 FROM items WHERE topic = ? AND post = ?", item.topic, item.post)) return;
    putItem(catalog, { item, stamp: items.stamp(item), record, text: postText(record) }, true);
    countReply(catalog, item, record);
    announce(item.topic);
  }

  function afterWrite(item: Item, index: () => unknown): void {
    try {
      index();
    } catch (error) {
      log.error("A stored item is not in the catalog yet", {
        item: formatItem(item),
        cause: errorMessage(error),
      });
      announce(item.topic);
    }
  }

  catalog.onLoss(() => announce("everything"));
  return {
    sync,
    announce,
    changes: () => changes,
    onChange: (listener) => void listeners.push(listener),
    noteChange: (topic) => afterWrite(topicItem(topic), () => sync(topic, "files")),
    async addPost(topic: number, record: PostRecord): Promise<number> {
      sync(topic, "folder");
      writers.set(topic, (writers.get(topic) ?? 0) + 1);
      try {
        const post = await items.createPost(topic, record, () => highestPost(catalog, topic));
        afterWrite({ topic, post }, () => indexReply({ topic, post }, record));
        return post;
      } finally {
        const left = (writers.get(topic) ?? 1) - 1;
        if (left > 0) writers.set(topic, left);
        else writers.delete(topic);
      }
    },
  };
}

function knownStamps(catalog: Catalog, topic: number): Map<number, string> {
  const row = catalog.row<[string]>(
    "SELECT json_group_array(json_array(post, stamp)) FROM items WHERE topic = ?",
    topic,
  );
  return new Map(JSON.parse(row?.[0] ?? "[]"));
}
