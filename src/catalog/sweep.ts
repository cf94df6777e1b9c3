// Walks the whole folder to find what changed behind the catalog's back.
import { setImmediate, setTimeout } from "node:timers/promises";
import type { Log } from "../platform/log.js";
import { inSlices, type Progress, type Steps } from "../platform/slices.js";
import { isCorruption } from "../platform/sqlite.js";
import type { Store } from "../store/store.js";
import type { Catalog } from "./catalog.js";
import type { Indexer } from "./indexer.js";
import { highestTopic, holdsMoreThan, knownTopicIds } from "./queries.js";
import type { Depth } from "./reconcile.js";

export interface Indexed {
  store: Store;
  catalog: Catalog;
  indexer: Indexer;
  log: Log;
}

// Up to this size a look at every file takes a few milliseconds, and is done before anything is answered.
const SMALL_FORUM = 3000;

/** `stride` is the number of topics in one step. */
export function* sweepSteps(
  { store, catalog, indexer }: Indexed,
  depth: Depth,
  stride = 1,
  progress?: Progress,
): Steps {
  const [identity, catalogId] = [store.identity(), catalog.id()];
  const present = store.items.topicIds();
  yield;
  const topics = [...new Set(present.concat(knownTopicIds(catalog)))].sort((a, b) => a - b);
  for (let done = 0; done < topics.length; done += stride) {
    progress?.(done, topics.length);
    yield* indexer.syncSteps(topics.slice(done, done + stride), depth);
  }
  const isWhole = depth !== "folder" && catalogId === catalog.id() && !indexer.isBehind();
  if (isWhole && catalog.fact("folder") !== identity) catalog.setFact("folder", identity);
}

export interface SweepOptions {
  progress?: Progress;
  /** Ends the sweep between two slices. What it has indexed stays. */
  signal?: AbortSignal;
}

/** A catalog that turns out to be damaged is replaced by an empty one, for which the work has to start again. */
function againIfDamaged(work: () => Promise<void>): Promise<void> {
  return work().catch((error) => (isCorruption(error) ? work() : Promise.reject(error)));
}

/** Sweeps at full speed, a transaction a slice. */
export function sweep(forum: Indexed, depth: Depth, { progress, signal }: SweepOptions = {}): Promise<void> {
  const { catalog, indexer } = forum;
  // Longer transactions make a rebuild faster. The gap lets a running server take the write lock.
  const [stride, sliceMs, gapMs] = catalog.isNew() ? [100, 700, 8] : [10, 50, 8];
  let seen = indexer.changes();
  async function pause(): Promise<void> {
    catalog.commit();
    await setTimeout(indexer.changes() > seen ? gapMs : 0, undefined, { signal });
    // A timer that is overdue fires before the event loop has polled for signals.
    await setImmediate(undefined, { signal });
    seen = indexer.changes();
  }
  return againIfDamaged(async () => {
    await inSlices(sweepSteps(forum, depth, stride, progress), { sliceMs, pause });
    catalog.commit();
  });
}

const isOfThisFolder = ({ store, catalog }: Indexed): boolean => catalog.fact("folder") === store.identity();

/**
 * Makes the catalog fit to answer from. A large forum's catalog is trusted if it was made from this very folder:
 * then a server looks only for new topics, and a command, which has no later chance, at each topic's folder.
 */
export function catchUp(forum: Indexed, role: "server" | "command", options?: SweepOptions): Promise<void> {
  return againIfDamaged(async () => {
    if (!isOfThisFolder(forum) || !holdsMoreThan(forum.catalog, SMALL_FORUM)) return sweep(forum, "files", options);
    if (role === "command") return sweep(forum, "folder", options);
    for (let topic = highestTopic(forum.catalog) + 1; forum.indexer.sync(topic, "folder"); ) topic++;
  });
}
