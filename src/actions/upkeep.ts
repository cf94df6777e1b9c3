// A running server's maintenance: deleting expired data, renewing its lock, and the health check.

import { setTimeout } from "node:timers/promises";
import type { Catalog } from "../catalog/catalog.js";
import { isBanActive, isBanOver } from "../guards/bans.js";
import { attempt, errorCode, errorMessage, isDiskFull } from "../platform/errors.js";
import { UnsupportedFileSystem } from "../store/file-system.js";
import type { Ban } from "../store/ledgers.js";
import { SERVER_LOCK_CHECK_MS } from "../store/locks.js";
import type { Forum } from "./forum.js";
import { eraseOrphansAfterCrash } from "./pictures/orphans.js";
import { settingWarnings } from "./setting-problems.js";
import { finishBoardRemovals } from "./settings/boards.js";

export interface Health {
  status: "ok" | "read-only" | "disk-full" | "cannot-write" | "rebuilding";
  /** In words that are fit for anyone to see. */
  cause?: string;
}

const HEALTH_CACHE_MS = 1000;
/** Monitors time out long before a wait for the change lock does. */
const HEALTH_TIMEOUT_MS = 5000;
const BLOCKED: Health = { status: "cannot-write", cause: "another process holds the change lock, or the disk hangs" };
const REBUILDING: Health = { status: "rebuilding", cause: "the catalog lacks posts, and is being rebuilt" };

/** Deletes old IP addresses and expired bans, and tidies up what killed processes left unfinished. */
export async function deleteExpiredData(forum: Forum): Promise<void> {
  const { store, indexer, log, now } = forum;
  if (store.isReadOnly()) return;
  try {
    // A theme may print IP addresses, so the cached pages are dropped too.
    if (store.addresses.deleteExpired()) indexer.announce("everything");
    await eraseOrphansAfterCrash(forum);
    await finishBoardRemovals(forum);
    store.disk.deleteOldScratchFiles();
    const isKept = (ban: Ban): boolean => !isBanOver(ban, now(), store.clock);
    if (!store.ledgers.bans.read().every(isKept))
      await store.change(({ ledgers }) => ledgers.bans.update((known) => known.filter(isKept)));
  } catch (error) {
    log.error("Old addresses, bans and unfinished files could not be deleted", { cause: errorMessage(error) });
  }
}

/** Warns at startup of settings that have no effect. Deleting unused bans is left to the operator. */
export function warnOfSettings({ config, store, catalog, log, now }: Forum): void {
  const usedBoards = catalog.isComplete() ? catalog.rows<[string]>("SELECT board FROM counts WHERE topics > 0") : [];
  for (const warning of settingWarnings(config, usedBoards.flat())) log.warn(warning);
  if (!config.use_addresses && attempt(() => store.ledgers.bans.read().some((ban) => isBanActive(ban, now()))).value)
    log.warn('Bans have no effect, since use_addresses is false. "engawa bans" lists them, and "unban" deletes one');
}

/** Locks the server's lock file again whenever it is replaced. Returns the timer. */
export function keepServerLock({ store, log }: Forum): NodeJS.Timeout {
  let lastProblem = "";
  return setInterval(() => {
    const { value: isHeld, error } = attempt(store.locks.renewServerLock);
    const problem = isHeld
      ? ""
      : errorMessage(error ?? "Another server has started on this forum. Stop one of the two");
    if (problem && problem !== lastProblem) log.error(problem);
    lastProblem = problem;
  }, SERVER_LOCK_CHECK_MS);
}

function healthOf(catalog: Catalog): Health {
  const fault = catalog.testWrite();
  if (!fault) return catalog.isComplete() ? { status: "ok" } : REBUILDING;
  return { status: isDiskFull(fault) ? "disk-full" : "cannot-write", cause: `the catalog in cache_dir: ${fault.code}` };
}

/** The check tries a real write to the folder and to the catalog, and caches the result for a second. Each new failure is logged. */
export function createHealthCheck({ store, catalog, log }: Forum): () => Promise<Health> {
  let last: { time: number; health: Promise<Health> } | undefined;
  let lastCause: string | undefined;

  async function probe(): Promise<Health> {
    try {
      await store.disk.testWrite();
      await store.locks.withChangeLockBatched(() => {});
      lastCause = undefined;
      return healthOf(catalog);
    } catch (error) {
      // Other messages may hold paths.
      const cause = error instanceof UnsupportedFileSystem ? error.message : errorCode(error) || "see the log";
      if (cause !== lastCause) log.error("The forum cannot be written", { cause: errorMessage(error) });
      lastCause = cause;
      return isDiskFull(error) ? { status: "disk-full" } : { status: "cannot-write", cause };
    }
  }
  return async () => {
    if (store.isReadOnly()) return { status: "read-only" };
    if (!last || performance.now() - last.time > HEALTH_CACHE_MS) last = { time: performance.now(), health: probe() };
    const finished = new AbortController();
    const timeout = setTimeout(HEALTH_TIMEOUT_MS, BLOCKED, { signal: finished.signal });
    return Promise.race([last.health, timeout]).finally(() => finished.abort());
  };
}
