// Takes changes of the folder into the catalog, and announces each.
import { formatItem, type Item, OPENING, topicItem } from "../model/ids.js";
import type { PostRecord } from "../model/records.js";
import { errorMessage } from "../platform/errors.js";
import type { Log } from "../platform/log.js";
import type { Steps } from "../platform/slices.js";
import { isBusy } from "../platform/sqlite.js";
import type { Change } from "../store/changes.js";
import type { Items, NewPostOptions } from "../store/items.js";
import { addAnswers } from "./answers.js";
import { createBacklog } from "./backlog.js";
import type { Catalog } from "./catalog.js";
import { folderStamp, highestPost } from "./queries.js";
import { type Batch, type Depth, reconcile } from "./reconcile.js";
import { countReply, postText, putItems } from "./rows.js";

export interface Indexer {
  /**
   * True if the topic had changed. While another process holds the catalog, it is put off, and this gives false.
   * A server also puts off all but the start of a large erasure.
   */
  sync(topic: number, depth: Depth): boolean;
  /** Much faster than a `sync` for each. Takes topics by rising number. */
  syncSteps(topics: number[], depth: Depth): Steps;
  /** Whether any topic has been put off. */
  isBehind(): boolean;
  /** `sync` for a change that is already on the disk, which a failing catalog must not turn into a failure. */
  noteChange(topic: number): Promise<void>;
  /** Stores a reply and indexes it, at a cost that does not grow with the topic. See `Items.createPost`. */
  addPost(topic: number, record: PostRecord, options?: NewPostOptions): Promise<number>;
  /** Every cache drops its entries from here, and from nowhere else. */
  onChange(listener: (change: Change) => void): void;
  announce(change: Change): void;
  /** How many changes have been announced. */
  changes(): number;
  stop(): void;
}

export function createIndexer(items: Items, catalog: Catalog, log: Log): Indexer {
  const listeners: ((change: Change) => void)[] = [];
  // Topics into which this process is writing. Their folders' stamps move with every write.
  const writers = new Map<number, number>();
  const backlog = createBacklog((topic) => sync(topic, "files"), log);
  let changes = 0;

  function announce(change: Change): void {
    changes++;
    for (const listener of listeners) listener(change);
  }

  function* syncSteps(topics: number[], depth: Depth): Generator<Batch> {
    const settled = depth === "folder" ? topics.filter((topic) => !writers.has(topic)) : topics;
    try {
      for (const batch of reconcile(items, catalog, settled, depth)) {
        batch.topics.forEach(announce);
        yield batch;
      }
    } catch (error) {
      if (!isBusy(error)) throw error;
      settled.forEach(backlog.add);
    }
  }

  function sync(topic: number, depth: Depth): boolean {
    // The usual case, twice for each reply, is answered without the cost of a general comparison.
    if (depth === "folder" && (writers.has(topic) || folderStamp(catalog, topic) === items.folderStamp(topic)))
      return false;
    const before = changes;
    for (const { isErasing } of syncSteps([topic], depth)) {
      catalog.endOfWrite();
      if (!isErasing || catalog.mayWait()) continue;
      backlog.addUnfinished(topic);
      break;
    }
    return changes !== before;
  }

  function indexReply(item: Item, record: PostRecord): void {
    // The stamp is set again once the topic's last writer is done.
    const stamp = writers.get(item.topic) === 1 ? items.folderStamp(item.topic) : "unsettled";
    // The first post may be the topic's opening text, which is indexed with the title. And another process may have
    // indexed this one already.
    if (item.post === OPENING || !countReply(catalog, item, record, stamp)) {
      sync(item.topic, "files");
      return;
    }
    putItems(catalog, [{ item, stamp: items.stamp(item), record, text: postText(record), isNew: true }]);
    addAnswers(catalog, item);
  }

  function afterWrite(item: Item, index: () => unknown): void {
    try {
      index();
      catalog.endOfWrite();
    } catch (error) {
      if (isBusy(error)) backlog.add(item.topic);
      else log.error("A stored item is not in the catalog yet", { item: formatItem(item), cause: errorMessage(error) });
    }
    // Even without new rows, cached pages must go: the files decide what is hidden.
    announce(item.topic);
  }

  async function storeReply(topic: number, record: PostRecord, options?: NewPostOptions): Promise<number> {
    sync(topic, "folder");
    writers.set(topic, (writers.get(topic) ?? 0) + 1);
    try {
      const post = await items.createPost(topic, record, () => highestPost(catalog, topic), options);
      afterWrite({ topic, post }, () => indexReply({ topic, post }, record));
      return post;
    } finally {
      const left = (writers.get(topic) ?? 1) - 1;
      if (left > 0) writers.set(topic, left);
      else writers.delete(topic);
    }
  }

  catalog.onLoss(() => announce("everything"));
  return {
    sync,
    syncSteps,
    isBehind: () => !backlog.isEmpty(),
    stop: backlog.stop,
    announce,
    changes: () => changes,
    onChange: (listener) => void listeners.push(listener),
    noteChange(topic: number): Promise<void> {
      afterWrite(topicItem(topic), () => sync(topic, "files"));
      return backlog.waitFor(topic);
    },
    async addPost(topic: number, record: PostRecord, options?: NewPostOptions): Promise<number> {
      const post = await storeReply(topic, record, options);
      await backlog.waitFor(topic);
      return post;
    },
  };
}
