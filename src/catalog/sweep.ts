// Walks the whole folder to find what changed behind the catalog's back.
import { setTimeout } from "node:timers/promises";
import type { Log } from "../platform/log.js";
import { inSlices, type Progress, type Steps } from "../platform/slices.js";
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
    indexer.syncAll(topics.slice(done, done + stride), depth);
    yield;
  }
  const isWhole = depth !== "folder" && catalogId === catalog.id();
  if (isWhole && catalog.fact("folder") !== identity) catalog.setFact("folder", identity);
}

/** Sweeps at full speed, a transaction a slice. */
export async function sweep(forum: Indexed, depth: Depth, progress?: Progress): Promise<void> {
  const { catalog, indexer } = forum;
  // A server may be waiting to write to a catalog that is in use, and needs a gap to take the lock in.
  const [stride, sliceMs, gapMs] = catalog.isNew() ? [100, 2500, 0] : [10, 100, 5];
  let seen = indexer.changes();
  async function pause(): Promise<void> {
    catalog.commit();
    await setTimeout(indexer.changes() > seen ? gapMs : 0);
    seen = indexer.changes();
  }
  await inSlices(sweepSteps(forum, depth, stride, progress), { sliceMs, pause });
  catalog.commit();
}

const isOfThisFolder = ({ store, catalog }: Indexed): boolean => catalog.fact("folder") === store.identity();

/**
 * Makes the catalog fit to answer from. A large forum's catalog is trusted if it was made from this very folder:
 * then a server looks only for new topics, and a command, which has no later chance, at each topic's folder.
 */
export async function catchUp(forum: Indexed, role: "server" | "command", progress?: Progress): Promise<void> {
  if (!isOfThisFolder(forum) || !holdsMoreThan(forum.catalog, SMALL_FORUM)) return sweep(forum, "files", progress);
  if (role === "command") return sweep(forum, "folder", progress);
  for (let topic = highestTopic(forum.catalog) + 1; forum.indexer.sync(topic, "folder"); ) topic++;
}
