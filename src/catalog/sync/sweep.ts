// Scans the whole forum folder for changes that the catalog was not told of.
import { setImmediate, setTimeout } from "node:timers/promises";
import type { Log } from "../../platform/log.js";
import { inSlices, type Progress, type Steps } from "../../platform/slices.js";
import { isCorruption } from "../../platform/sqlite.js";
import type { Store } from "../../store/store.js";
import { type Catalog, CatalogUnavailable } from "../catalog.js";
import { highestTopic, holdsMoreThan, knownTopicIds } from "../queries.js";
import type { Indexer } from "./indexer.js";
import type { SyncDepth } from "./reconcile.js";

export interface IndexedForum {
  store: Store;
  catalog: Catalog;
  indexer: Indexer;
  log: Log;
}

// Up to this many items, checking every file takes a few milliseconds, and is done before any request is served.
const SMALL_FORUM_ITEMS = 3000;

/** `stride` is the number of topics in one step. */
export function* sweepSteps(
  { store, catalog, indexer }: IndexedForum,
  depth: SyncDepth,
  stride = 1,
  progress?: Progress,
): Steps {
  const [identity, endSweep] = [store.folderIdentity(), catalog.beginSweep()];
  const present = store.items.topicIds();
  yield;
  const topics = [...new Set(present.concat(knownTopicIds(catalog)))].sort((a, b) => a - b);
  for (let done = 0; done < topics.length; done += stride) {
    progress?.(done, topics.length);
    yield* indexer.syncSteps(topics.slice(done, done + stride), depth);
    // Search takes later rows for newer ones, so a rebuild must not skip what another process has locked. It is retried.
    if (!catalog.isComplete() && indexer.hasBacklog()) return;
  }
  if (depth === "folder" || indexer.hasBacklog()) return;
  endSweep();
  if (catalog.isComplete() && catalog.fact("folder") !== identity) catalog.setFact("folder", identity);
}

export interface SweepOptions {
  progress?: Progress;
  /** Ends the sweep between two slices. What it has indexed stays. */
  signal?: AbortSignal;
}

/** A catalog that turns out to be corrupt is replaced by an empty one, so the work is run once more. */
function retryIfCorrupt(work: () => Promise<void>): Promise<void> {
  return work().catch((error) => (isCorruption(error) ? work() : Promise.reject(error)));
}

/** Sweeps at full speed, with one transaction per slice. */
export function sweep(forum: IndexedForum, depth: SyncDepth, { progress, signal }: SweepOptions = {}): Promise<void> {
  const { catalog, indexer } = forum;
  // Longer transactions make a rebuild faster. The gap lets a running server take the write lock.
  const [stride, sliceMs, gapMs] = catalog.isNew() ? [100, 700, 8] : [10, 50, 8];
  let lastChangeCount = indexer.changeCount();
  async function pause(): Promise<void> {
    catalog.commit();
    await setTimeout(indexer.changeCount() > lastChangeCount ? gapMs : 0, undefined, { signal });
    // A timer that is overdue fires before the event loop has polled for signals.
    await setImmediate(undefined, { signal });
    lastChangeCount = indexer.changeCount();
  }
  return retryIfCorrupt(async () => {
    await inSlices(sweepSteps(forum, depth, stride, progress), { sliceMs, pause });
    catalog.commit();
  });
}

const wasBuiltFromThisFolder = ({ store, catalog }: IndexedForum): boolean =>
  catalog.fact("folder") === store.folderIdentity();

/**
 * Brings the catalog up to date at startup. A large forum's catalog is trusted if it was built from this very folder:
 * then a server looks only for new topics, and a command, which has no later chance, at each topic's folder.
 */
export function syncAtStartup(forum: IndexedForum, role: "server" | "command", options?: SweepOptions): Promise<void> {
  return retryIfCorrupt(async () => {
    if (!wasBuiltFromThisFolder(forum) || !holdsMoreThan(forum.catalog, SMALL_FORUM_ITEMS))
      return sweep(forum, "files", options);
    if (role === "command") return sweep(forum, "folder", options);
    for (let topic = highestTopic(forum.catalog) + 1; forum.indexer.syncTopic(topic, "folder"); ) topic++;
  }).catch((error) => {
    // The disk's fault is in the log, and whatever needs no complete catalog still works.
    if (!(error instanceof CatalogUnavailable)) throw error;
  });
}
