// The worker thread that runs searches, so that none blocks the event loop.
import os from "node:os";
import { parentPort, workerData } from "node:worker_threads";
import { errorMessage } from "../../platform/errors.js";
import { type Database, isCorruption, openDatabase } from "../../platform/sqlite.js";
import { type Matches, rankMatches, type SearchRequest } from "./ranking.js";

export type WorkerRequest = SearchRequest | "end";

export interface WorkerResponse {
  matches?: Matches;
  failure?: string;
  isCorrupt?: boolean;
}

// On Linux a priority belongs to the thread; elsewhere this would slow the whole server.
if (process.platform === "linux") os.setPriority(Math.min(19, os.getPriority() + 10));

let db: Database | undefined;

function runSearch(search: SearchRequest): WorkerResponse {
  try {
    if (!db) {
      db = openDatabase(workerData);
      db.exec("PRAGMA busy_timeout = 5000; PRAGMA query_only = ON; PRAGMA cache_size = -8000");
    }
    // One transaction, so that all of a search's statements see the same catalog.
    db.exec("BEGIN");
    const matches = rankMatches(db, search);
    db.exec("COMMIT");
    return { matches };
  } catch (error) {
    // The searcher ends a thread that has failed.
    return { failure: errorMessage(error), isCorrupt: isCorruption(error) };
  }
}

parentPort?.on("message", (request: WorkerRequest) => {
  if (request !== "end") return parentPort?.postMessage(runSearch(request));
  db?.close();
  parentPort?.close();
});
