// Indexes changes of the forum folder into the catalog, and notifies listeners of each.
import { formatItem, type Item, topicItem } from "../../model/ids.js";
import { isAtHead } from "../../model/opening.js";
import type { PostRecord } from "../../model/records.js";
import { errorMessage } from "../../platform/errors.js";
import type { Log } from "../../platform/log.js";
import type { Steps } from "../../platform/slices.js";
import { isBusy } from "../../platform/sqlite.js";
import type { Change } from "../../store/changes.js";
import type { NewPostOptions } from "../../store/items.js";
import type { Store } from "../../store/store.js";
import type { Catalog } from "../catalog.js";
import { folderStamp, highestPost } from "../queries.js";
import { addAnswers } from "./answers.js";
import { createBacklog } from "./backlog.js";
import { putItems, searchTextOfPost } from "./item-rows.js";
import { type Batch, reconcile, reconcileWrites, type SyncDepth } from "./reconcile.js";
import { addReplyToTopicRow } from "./topic-rows.js";

export interface Indexer {
  /**
   * Brings a topic's rows up to date with its files. Returns true if the topic had changed. While another process holds
   * the write lock, the topic goes into the backlog, and this returns false. A server also leaves all but the first
   * batch of a large erasure to the backlog.
   */
  syncTopic(topic: number, depth: SyncDepth): boolean;
  /** Much faster than a `syncTopic` for each. `topics` must be in ascending order. */
  syncSteps(topics: number[], depth: SyncDepth): Steps;
  /** Whether any topic is in the backlog. */
  hasBacklog(): boolean;
  /** `syncTopic` for a change that is already on the disk. A catalog error is logged, and does not fail the write. */
  syncAfterWrite(topic: number, timeoutMs?: number): Promise<void>;
  /** Stores a reply and indexes it, at a cost that does not grow with the topic. See `Items.createPost`. */
  addPost(topic: number, record: PostRecord, options?: NewPostOptions): Promise<number>;
  /** Every cache of pages is invalidated through this listener, and in no other way. */
  onChange(listener: (change: Change) => void): void;
  announce(change: Change): void;
  /** How many changes have been announced. */
  changeCount(): number;
  stop(): void;
}

export function createIndexer({ items, changes }: Store, catalog: Catalog, log: Log): Indexer {
  const listeners: ((change: Change) => void)[] = [];
  // How many replies this process is writing, by topic. Those folders' stamps change with every write.
  const pendingWrites = new Map<number, number>();
  // The topics in the backlog whose files must all be compared. For the others, the folder's stamp tells.
  const needsScan = new Set<number>();
  // Those of them whose scan is paused. Starting it again for each batch would compare all their files each time.
  const paused = new Map<number, Generator<Batch>>();
  const backlog = createBacklog(resume, log);
  let changeCount = 0;

  function announce(change: Change): void {
    changeCount++;
    for (const listener of listeners) listener(change);
  }

  function* batchesFor(topics: number[], depth: SyncDepth): Generator<Batch> {
    changes.receive();
    for (const topic of topics) {
      for (let writes = changes.writes.get(topic); writes; writes = changes.writes.get(topic)) {
        const batch = reconcileWrites(items, catalog, topic, writes);
        if (writes.length === 0) changes.writes.delete(topic);
        // A command that is at work must not wait for a server's delayed commit.
        if (batch.topics.length > 0) catalog.commit();
        yield batch;
        changes.receive();
      }
    }
    const toCheck = topics.filter((topic) => !paused.has(topic) && (depth !== "folder" || !pendingWrites.has(topic)));
    yield* reconcile(items, catalog, toCheck, depth);
  }

  /** A command may go on to block the event loop, and with it the commit timer. */
  const commitUnlessServing = (): unknown => catalog.waitsForLock() && catalog.commit();

  function postpone(topic: number, depth: SyncDepth, add = backlog.add): void {
    if (depth !== "folder") needsScan.add(topic);
    add(topic);
  }

  /** A server leaves the rest of a topic's slow work to the backlog, so that its readers do not each add a batch to one stall. */
  function* syncSteps(topics: number[], depth: SyncDepth, batches = batchesFor(topics, depth)): Generator<Batch> {
    const [topic = 0] = topics;
    try {
      for (let step = batches.next(); !step.done; step = batches.next()) {
        step.value.topics.forEach(announce);
        if (step.value.isErasing && topics.length === 1 && !catalog.waitsForLock()) {
          if (!changes.writes.has(topic)) paused.set(topic, batches);
          return postpone(topic, depth, backlog.addUnfinished);
        }
        yield step.value;
      }
    } catch (error) {
      if (!isBusy(error)) throw error;
      for (const topic of topics) postpone(topic, depth);
    }
  }

  function sync(topic: number, depth: SyncDepth, batches?: Generator<Batch>): boolean {
    // Fast path for the usual case, which occurs twice for each reply: it skips the general comparison.
    if (depth === "folder" && !changes.writes.has(topic) && !batches) {
      if (pendingWrites.has(topic)) return false;
      if (folderStamp(catalog, topic) === items.folderStamp(topic)) return false;
    }
    const before = changeCount;
    for (const _ of syncSteps([topic], depth, batches)) commitUnlessServing();
    return changeCount !== before;
  }

  function resume(topic: number): void {
    const batches = changes.writes.has(topic) ? undefined : paused.get(topic);
    paused.delete(topic);
    sync(topic, needsScan.delete(topic) ? "files" : "folder", batches);
  }

  function indexReply(item: Item, record: PostRecord): void {
    // "unsettled" matches no real stamp. The topic's last pending write stores the real one.
    const stamp = pendingWrites.get(item.topic) === 1 ? items.folderStamp(item.topic) : "unsettled";
    // The first post may be the topic's opening text, which is indexed with the title. And another process may have
    // indexed this one already.
    if (isAtHead(item) || !addReplyToTopicRow(catalog, item, record, stamp)) {
      sync(item.topic, "files");
      return;
    }
    putItems(catalog, items, [{ item, stamp: items.stamp(item), record, text: searchTextOfPost(record), isNew: true }]);
    addAnswers(catalog, item);
  }

  function indexAfterWrite(item: Item, index: () => unknown): void {
    try {
      index();
      commitUnlessServing();
    } catch (error) {
      if (isBusy(error)) postpone(item.topic, "files");
      else log.error("A stored item is not in the catalog yet", { item: formatItem(item), cause: errorMessage(error) });
    }
    // Invalidate cached pages even if no row changed: the files decide what is hidden.
    announce(item.topic);
  }

  async function storeReply(topic: number, record: PostRecord, options?: NewPostOptions): Promise<number> {
    sync(topic, "folder");
    pendingWrites.set(topic, (pendingWrites.get(topic) ?? 0) + 1);
    try {
      const post = await items.createPost(topic, record, () => highestPost(catalog, topic), options);
      indexAfterWrite({ topic, post }, () => indexReply({ topic, post }, record));
      return post;
    } finally {
      const remaining = (pendingWrites.get(topic) ?? 1) - 1;
      if (remaining > 0) pendingWrites.set(topic, remaining);
      else pendingWrites.delete(topic);
    }
  }

  catalog.onDataLoss(() => announce("everything"));
  return {
    syncTopic(topic: number, depth: SyncDepth): boolean {
      // A reader may meet a file that a command has only just written. Its announcement then saves the scan.
      if (depth === "files") changes.receive();
      return (depth === "files" && changes.writes.has(topic) && sync(topic, "folder")) || sync(topic, depth);
    },
    syncSteps,
    hasBacklog: () => !backlog.isEmpty(),
    stop: backlog.stop,
    announce,
    changeCount: () => changeCount,
    onChange: (listener) => void listeners.push(listener),
    syncAfterWrite(topic: number, timeoutMs?: number): Promise<void> {
      indexAfterWrite(topicItem(topic), () => sync(topic, "folder"));
      return backlog.waitFor(topic, timeoutMs);
    },
    async addPost(topic: number, record: PostRecord, options?: NewPostOptions): Promise<number> {
      const post = await storeReply(topic, record, options);
      await backlog.waitFor(topic);
      return post;
    },
  };
}
