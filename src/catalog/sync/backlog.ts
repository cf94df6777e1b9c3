// The topics that wait to be indexed, because another process held the catalog's write lock or the work was too long to
// do at once. A timer retries them.
import { setTimeout as sleep } from "node:timers/promises";
import { errorMessage } from "../../platform/errors.js";
import type { Log } from "../../platform/log.js";
import { CatalogUnavailable } from "../catalog.js";

const RETRY_MS = 3;
/** For a process that seems to be stuck with the lock. */
const SLOW_RETRY_MS = 100;
const SLICE_MS = 20;
const WARN_AFTER_MS = 2000;
/** How long the response to a write is delayed at most, so that the next page shows what was written. */
const WAIT_TIMEOUT_MS = 1000;

export interface Backlog {
  /** Adds a topic that could not be indexed because the catalog was locked. */
  add(topic: number): void;
  /** Adds a topic whose indexing was paused to let other requests run. */
  addUnfinished(topic: number): void;
  isEmpty(): boolean;
  /** Resolves once the topic is indexed, or after a timeout. */
  waitFor(topic: number, timeoutMs?: number): Promise<void>;
  stop(): void;
}

/** `index` adds the topic again if the catalog is still locked. */
export function createBacklog(index: (topic: number) => void, log: Log): Backlog {
  const topics = new Set<number>();
  let timer: NodeJS.Timeout | undefined;
  let blockedSince: number | undefined;
  let hasWarned = false;

  function retry(): void {
    const deadline = performance.now() + SLICE_MS;
    for (const topic of topics) {
      topics.delete(topic);
      try {
        index(topic);
      } catch (error) {
        if (!(error instanceof CatalogUnavailable))
          log.error("The catalog could not follow the folder", { cause: errorMessage(error) });
      }
      if (topics.has(topic)) break;
      [blockedSince, hasWarned] = [undefined, false];
      if (performance.now() > deadline) break;
    }
    if (!hasWarned && blockedSince !== undefined && performance.now() - blockedSince > WARN_AFTER_MS) {
      hasWarned = true;
      log.warn("Another process keeps the catalog locked. New posts are stored, and will be listed once it lets go");
    }
    timer = topics.size > 0 ? setTimeout(retry, hasWarned ? SLOW_RETRY_MS : RETRY_MS) : undefined;
  }

  return {
    add(topic: number): void {
      topics.add(topic);
      blockedSince ??= performance.now();
      timer ??= setTimeout(retry, RETRY_MS);
    },
    addUnfinished(topic: number): void {
      topics.add(topic);
      blockedSince = undefined;
      timer ??= setTimeout(retry, RETRY_MS);
    },
    isEmpty: () => topics.size === 0,
    async waitFor(topic: number, timeoutMs = WAIT_TIMEOUT_MS): Promise<void> {
      const deadline = performance.now() + timeoutMs;
      while (topics.has(topic) && !hasWarned && performance.now() < deadline) await sleep(RETRY_MS);
    },
    stop(): void {
      clearTimeout(timer);
      topics.clear();
    },
  };
}
