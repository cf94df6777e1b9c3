// Keeps a running server's catalog in sync with the files: at once for changes that commands announce, and by
// background sweeps for all others.
import { performance } from "node:perf_hooks";
import { setImmediate, setTimeout } from "node:timers/promises";
import { errorMessage } from "../../platform/errors.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import { isBusy } from "../../platform/sqlite.js";
import { CHANGE_POLL_MS } from "../../store/changes.js";
import { CatalogUnavailable } from "../catalog.js";
import type { SyncDepth } from "./reconcile.js";
import { type IndexedForum, sweepSteps } from "./sweep.js";

interface BackgroundSweep {
  depth: SyncDepth;
  /** How many topics it checks in a step. */
  stride: number;
  /** The wait before each sweep. */
  restMs: number;
  /** The pause between slices of five milliseconds. */
  pauseMs: number;
  /** What is added to that pause under load. */
  backoffMs: number;
}

const BACKGROUND_SWEEPS: BackgroundSweep[] = [
  { depth: "folder", stride: 20, restMs: 5000, pauseMs: 100, backoffMs: 50 },
  { depth: "files", stride: 1, restMs: 10_000, pauseMs: 40, backoffMs: 900 },
];
/** Above this event loop utilization, the server counts as under load. */
const HIGH_UTILIZATION = 0.8;
const POLL_MS = 200;
/** The wait before a rebuild is tried again. It doubles with each failure, as on a disk that is too small for it. */
const RETRY_MS = { first: 500, longest: 30_000 };

export interface Watch {
  /** Indexes the changes that commands have announced. Cheap enough to call before every request. */
  poll(): void;
  stop(): void;
}

export function watchFolder(forum: IndexedForum): Watch {
  const { store, catalog, indexer, log } = forum;
  const stopping = new AbortController();
  const { signal } = stopping;
  const announced = store.changes.createReader();
  const pending = new Set<number>();
  let sweepWanted = false;
  let isSyncing = false;
  let lastPoll = 0;
  let retry = { at: 0, waitMs: RETRY_MS.first };

  const logError = (error: unknown): void => {
    if (!signal.aborted && !isBusy(error) && !(error instanceof CatalogUnavailable))
      log.error("The catalog could not follow the folder", { cause: errorMessage(error) });
  };

  function* announcedSteps(everything: boolean): Steps {
    if (everything) yield* sweepSteps(forum, "files");
    for (const topic of pending) {
      pending.delete(topic);
      yield* indexer.syncSteps([topic], "folder");
    }
  }

  function syncAnnounced(): void {
    if (isSyncing) return;
    const rebuilds = !catalog.isComplete() && !catalog.fault() && !indexer.hasBacklog() && performance.now() > retry.at;
    if (!rebuilds && !sweepWanted && pending.size === 0) return;
    const steps = announcedSteps(rebuilds || sweepWanted);
    sweepWanted = false;
    isSyncing = true;
    inSlices(steps, { sliceMs: 50, pause: () => setImmediate(undefined, { signal }) })
      .then(() => rebuilds && catalog.commit())
      .catch(logError)
      .finally(() => {
        isSyncing = false;
        // A rebuild that only met another process's lock goes on as soon as the backlog is empty.
        if (rebuilds && !catalog.isComplete() && !indexer.hasBacklog())
          retry = { at: performance.now() + retry.waitMs, waitMs: Math.min(2 * retry.waitMs, RETRY_MS.longest) };
      });
  }

  function poll(): void {
    const time = performance.now();
    if (time - lastPoll < CHANGE_POLL_MS) return;
    lastPoll = time;
    try {
      catalog.reconnectIfReplaced();
      if (catalog.changedByOtherProcess()) indexer.announce("everything");
      for (const change of announced()) {
        if (change === "everything") sweepWanted = true;
        else pending.add(change);
      }
      syncAnnounced();
    } catch (error) {
      logError(error);
    }
  }

  async function sweepForever({ depth, stride, restMs, pauseMs, backoffMs }: BackgroundSweep): Promise<void> {
    async function rest(): Promise<void> {
      const before = performance.eventLoopUtilization();
      await setTimeout(pauseMs, undefined, { signal });
      if (performance.eventLoopUtilization(before).utilization > HIGH_UTILIZATION)
        await setTimeout(backoffMs, undefined, { signal });
    }
    // A sweep that finds changes goes on at once.
    let seen = indexer.changeCount();
    async function pause(): Promise<void> {
      await (indexer.changeCount() > seen ? setImmediate(undefined, { signal }) : rest());
      seen = indexer.changeCount();
    }
    while (!signal.aborted) {
      await setTimeout(restMs, undefined, { signal })
        .then(() => inSlices(sweepSteps(forum, depth, stride), { pause }))
        .catch(logError);
    }
  }

  catalog.stopWaitingForLock();
  let identity = store.folderIdentity();
  const timer = setInterval(() => {
    const before = identity;
    identity = store.folderIdentity();
    if (identity !== before) sweepWanted = true;
    if (catalog.fault()) catalog.testWrite();
    if (catalog.isComplete()) retry = { at: 0, waitMs: RETRY_MS.first };
    poll();
    catalog.retryWalTruncate();
  }, POLL_MS);
  for (const kind of BACKGROUND_SWEEPS) void sweepForever(kind);

  return {
    poll,
    stop(): void {
      clearInterval(timer);
      stopping.abort();
    },
  };
}
