// Runs searches on worker threads, which start on demand and end when idle, and queues them fairly between networks.
import { once } from "node:events";
import path from "node:path";
import { Worker } from "node:worker_threads";
import { errorMessage } from "../../platform/errors.js";
import { createFairQueue, type FairQueue } from "../../platform/fair-queue.js";
import type { Log } from "../../platform/log.js";
import type { Catalog } from "../catalog.js";
import { IN_MEMORY } from "../connection.js";
import { type Matches, rankMatches, type SearchRequest } from "./ranking.js";
import type { WorkerRequest, WorkerResponse } from "./worker.js";

const IDLE_TIMEOUT_MS = 60_000;
// A network has one search running at most, so the second thread is always there for another.
const LIMITS = { running: 2, waitingPerOwner: 64, waiting: 512 };
const WORKER_FILE = new URL(`./worker${path.extname(import.meta.url)}`, import.meta.url);

export interface Searcher {
  /** Queues all the work for one page of results, fairly between the clients' networks. */
  enqueue: FairQueue;
  /** Call it from a job of `enqueue`. Resolves to undefined if the catalog could not be read. */
  find(search: SearchRequest): Promise<Matches | undefined>;
  /** Resolves once the threads have ended. */
  stop(): Promise<void>;
}

export function createSearcher(catalog: Catalog, log: Log): Searcher {
  // Each thread, with the timer that ends it while it is idle.
  const threads = new Map<Worker, NodeJS.Timeout | undefined>();
  let isStopped = false;

  /** Asks the thread to exit. `terminate` could interrupt libsql, whose native code does not expect that. */
  function endThread(thread: Worker): void {
    clearTimeout(threads.get(thread));
    threads.delete(thread);
    thread.postMessage("end" satisfies WorkerRequest);
  }

  const endAllThreads = (): void => [...threads.keys()].forEach(endThread);

  function startThread(): Worker {
    const options = { workerData: catalog.file(), resourceLimits: { maxYoungGenerationSizeMb: 4 } };
    const thread = new Worker(WORKER_FILE, options);
    thread.on("error", () => endThread(thread));
    return thread;
  }

  function takeThread(): Worker {
    const [idle, timer] = [...threads].find(([, timer]) => timer) ?? [];
    clearTimeout(timer);
    const thread = idle ?? startThread();
    threads.set(thread, undefined);
    return thread;
  }

  async function searchOnThread(search: SearchRequest): Promise<WorkerResponse> {
    const thread = takeThread();
    const listening = new AbortController();
    const { signal } = listening;
    thread.postMessage(search);
    const response = await Promise.race([
      once(thread, "message", { signal }).then(([message]): WorkerResponse => message),
      once(thread, "exit", { signal }).then((): WorkerResponse => ({ failure: "The thread ended" })),
    ]).catch((error): WorkerResponse => ({ failure: errorMessage(error) }));
    listening.abort();
    if (response.matches && threads.has(thread)) threads.set(thread, setTimeout(endThread, IDLE_TIMEOUT_MS, thread));
    else endThread(thread);
    return response;
  }

  async function find(search: SearchRequest, isRetry = false): Promise<Matches | undefined> {
    if (isStopped) return undefined;
    catalog.reconnectIfReplaced();
    catalog.requireComplete();
    // No other thread can open a catalog in memory.
    if (catalog.file() === IN_MEMORY) return rankMatches(catalog, search);
    catalog.commit();
    // A commit can fail, as on a full disk.
    catalog.requireComplete();
    const { matches, failure, isCorrupt } = await searchOnThread(search);
    if (matches || isStopped) return matches;
    if (isRetry) {
      log.error("A search failed", { cause: failure });
      if (isCorrupt) catalog.replaceWithEmpty();
      return undefined;
    }
    return find(search, true);
  }

  catalog.onDataLoss(endAllThreads);
  return {
    enqueue: createFairQueue(LIMITS),
    find,
    async stop(): Promise<void> {
      isStopped = true;
      const exits = [...threads.keys()].map((thread) => once(thread, "exit"));
      endAllThreads();
      await Promise.allSettled(exits);
    },
  };
}
