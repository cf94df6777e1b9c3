// Hands searches to their thread, which runs only while it is in use.
import path from "node:path";
import { Worker } from "node:worker_threads";
import type { Item } from "../model/ids.js";
import type { Query } from "../model/query.js";
import type { Catalog } from "./catalog.js";
import { IN_MEMORY } from "./connection.js";
import { rankMatches } from "./ranking.js";

const IDLE_MS = 60_000;
const MOST_WAITING = 64;
const WORKER_FILE = new URL(`./search-worker${path.extname(import.meta.url)}`, import.meta.url);

export interface Searcher {
  /** Undefined while too many searches are waiting. */
  find(query: Query): Promise<Item[] | undefined>;
  stop(): void;
}

export function createSearcher(catalog: Catalog): Searcher {
  // The thread answers in the order in which it was asked.
  const waiting: ((found: Item[] | undefined) => void)[] = [];
  let worker: Worker | undefined;
  let idle: NodeJS.Timeout | undefined;

  function stop(): void {
    clearTimeout(idle);
    void worker?.removeAllListeners("message").terminate();
    worker = undefined;
    for (const answer of waiting.splice(0)) answer(undefined);
  }

  function start(): Worker {
    const started = new Worker(WORKER_FILE, {
      workerData: catalog.file(),
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    started.on("message", (found: Item[]) => waiting.shift()?.(found));
    started.on("error", () => worker === started && stop());
    return started;
  }

  catalog.onLoss(stop);
  return {
    stop,
    async find(query: Query): Promise<Item[] | undefined> {
      if (waiting.length >= MOST_WAITING) return undefined;
      if (catalog.file() === IN_MEMORY) return rankMatches(catalog, query);
      catalog.commit();
      worker ??= start();
      worker.postMessage(query);
      clearTimeout(idle);
      idle = setTimeout(stop, IDLE_MS);
      const found = await new Promise<Item[] | undefined>((answer) => waiting.push(answer));
      // The thread fails if the catalog's file was deleted or damaged. This connection can cope with both.
      return found ?? rankMatches(catalog, query);
    },
  };
}
