// The topics that wait to be indexed, because another process held the catalog's write lock or there was much to do.
// They are retried by timer.
import { setTimeout as sleep } from "node:timers/promises";
import { errorMessage } from "../platform/errors.js";
import type { Log } from "../platform/log.js";

const RETRY_MS = 3;
const SLICE_MS = 20;
const WARN_AFTER_MS = 2000;
/** How long a writer is kept from its answer so that the next page shows what it wrote. */
const WRITER_PATIENCE_MS = 1000;

export interface Backlog {
  /** The catalog was locked. */
  add(topic: number): void;
  /** The work was begun, and paused for the sake of other requests. */
  addUnfinished(topic: number): void;
  isEmpty(): boolean;
  /** Resolves once the topic is indexed, or when that has taken too long. */
  waitFor(topic: number): Promise<void>;
  stop(): void;
}

/** `index` adds the topic again if the catalog is still locked. */
export function createBacklog(index: (topic: number) => void, log: Log): Backlog {
  const topics = new Set<number>();
  let timer: NodeJS.Timeout | undefined;
  let blockedSince: number | undefined;
  let hasWarned = false;

  function retry(): void {
    const end = performance.now() + SLICE_MS;
    for (const topic of topics) {
      topics.delete(topic);
      try {
        index(topic);
      } catch (error) {
        log.error("The catalog could not follow the folder", { cause: errorMessage(error) });
      }
      if (topics.has(topic)) break;
      [blockedSince, hasWarned] = [undefined, false];
      if (performance.now() > end) break;
    }
    if (!hasWarned && blockedSince !== undefined && performance.now() - blockedSince > WARN_AFTER_MS) {
      hasWarned = true;
      log.warn("Another process keeps the catalog locked. New posts are stored, and will be listed once it lets go");
    }
    timer = topics.size > 0 ? setTimeout(retry, RETRY_MS) : undefined;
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
    async waitFor(topic: number): Promise<void> {
      const end = performance.now() + WRITER_PATIENCE_MS;
      while (topics.has(topic) && !hasWarned && performance.now() < end) await sleep(RETRY_MS);
    },
    stop(): void {
      clearTimeout(timer);
      topics.clear();
    },
  };
}
