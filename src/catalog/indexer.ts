// Takes changes of the folder into the catalog, and announces each.
import { formatItem, type Item, OPENING, topicItem } from "../model/ids.js";
import type { PostRecord } from "../model/records.js";
import { errorMessage } from "../platform/errors.js";
import type { Log } from "../platform/log.js";
import type { Change } from "../store/changes.js";
import type { Items } from "../store/items.js";
import type { Catalog } from "./catalog.js";
import { highestPost } from "./queries.js";
import { type Depth, reconcile } from "./reconcile.js";
import { countReply, postText, putItems } from "./rows.js";

export interface Indexer {
  /** True if the topic had changed. */
  sync(topic: number, depth: Depth): boolean;
  /** Much faster than a `sync` for each. Takes topics by rising number. */
  syncAll(topics: number[], depth: Depth): boolean;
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

  function syncAll(topics: number[], depth: Depth): boolean {
    const settled = depth === "folder" ? topics.filter((topic) => !writers.has(topic)) : topics;
    const changed = reconcile(items, catalog, settled, depth);
    changed.forEach(announce);
    return changed.length > 0;
  }

  const sync = (topic: number, depth: Depth): boolean => syncAll([topic], depth);

  function indexReply(item: Item, record: PostRecord): void {
    // The stamp is set again once the topic's last writer is done.
    const stamp = writers.get(item.topic) === 1 ? items.folderStamp(item.topic) : "unsettled";
    // The first post may be the topic's opening text, which is indexed with the title. And another process may have
    // indexed this one already.
    if (item.post === OPENING || !countReply(catalog, item, record, stamp)) sync(item.topic, "files");
    else putItems(catalog, [{ item, stamp: items.stamp(item), record, text: postText(record), isNew: true }]);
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
    syncAll,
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
