// The thread on which searches run, so that none holds up a request.
import os from "node:os";
import { parentPort, workerData } from "node:worker_threads";
import type { Query } from "../model/query.js";
import { openDatabase } from "../platform/sqlite.js";
import { rankMatches } from "./ranking.js";

// On Linux a priority belongs to the thread; elsewhere this would slow the whole server.
if (process.platform === "linux") os.setPriority(Math.min(19, os.getPriority() + 10));

const db = openDatabase(workerData);
db.exec("PRAGMA busy_timeout = 5000; PRAGMA query_only = ON");
parentPort?.on("message", (query: Query) => parentPort?.postMessage(rankMatches(db, query)));
