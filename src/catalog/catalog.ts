// The open catalog: batches writes into few transactions, and replaces the database when it is corrupt.
import { attempt, errorCode, errorMessage } from "../platform/errors.js";
import type { HandOver } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import { type Database, type Effect, isCorruption, type SqlValue } from "../platform/sqlite.js";
import {
  beginWrite,
  connect,
  IN_MEMORY,
  type Inodes,
  inodesOf,
  passesQuickCheck,
  truncateWal,
  WRITE_LOCK_TIMEOUT_MS,
} from "./connection.js";

// A commit costs more than the rows of several posts. Rows that a crash loses are indexed again from the files.
const COMMIT_DELAY_MS = 100;

export interface Catalog extends Pick<Database, "row" | "rows" | "run"> {
  file(): string;
  /** A random id, unique to each catalog ever created. */
  id(): string;
  /** Whether it was empty when this process opened it. */
  isNew(): boolean;
  /** Reads from `facts`, the key-value table of the catalog's metadata. */
  fact(name: string): SqlValue | undefined;
  setFact(name: string, value: SqlValue): void;
  /** Counts the transactions that `run` has begun. No other process writes during one. */
  transactionCount(): number;
  /** Commits the open transaction now, without waiting for the timer that `run` set. */
  commit(): void;
  /** From now on `run` throws SQLITE_BUSY at once while another process is writing. Waiting would block the event loop. */
  stopWaitingForLock(): void;
  /** False after `stopWaitingForLock`. */
  waitsForLock(): boolean;
  /**
   * Call after each unit of writing. A command commits here, since it may go on to block the event loop, and with it
   * the commit timer. After `stopWaitingForLock` this does nothing.
   */
  commitUnlessServing(): void;
  /** Reconnects if the file was deleted or replaced, which would leave this process writing where no other reads. */
  reconnectIfReplaced(): void;
  /**
   * Asks for a checkpoint that truncates the WAL, at the next commit that can do it, so that deleted text leaves the
   * WAL too.
   */
  requestWalTruncate(): void;
  retryWalTruncate(): void;
  /** True if another process has written since the last call. */
  changedByOtherProcess(): boolean;
  /** Runs SQLite's `quick_check` on the whole catalog, and replaces it with an empty one if it is corrupt. */
  replaceIfCorrupt(): void;
  /** Replaces the catalog with an empty one. */
  replaceWithEmpty(): void;
  /** Adds a listener that is called when writes were rolled back, or the catalog was replaced. */
  onDataLoss(listener: () => void): void;
  close(): void;
}

/** With `discard`, the existing file is deleted and the catalog starts empty. */
export function openCatalog(preferredFile: string, discard: boolean, handOver: HandOver, log: Log): Catalog {
  const lossListeners: (() => void)[] = [];
  let file = preferredFile;
  let db: Database;
  let id = "";
  let dataVersion: SqlValue | undefined;
  let commitTimer: NodeJS.Timeout | undefined;
  let transactionCount = 0;
  let needsWalTruncate = false;
  let inodes: Inodes;
  let lockTimeoutMs = WRITE_LOCK_TIMEOUT_MS;

  function open(recreate: boolean): void {
    let ready = false;
    const onError = (error: unknown): void => {
      if (ready && isCorruption(error)) replaceWithEmpty();
    };
    try {
      db = connect(file, recreate, handOver, onError);
      id = String(fact("id"));
    } catch (error) {
      // Damage can also show as an ordinary error, such as a missing column.
      if ((isCorruption(error) || errorCode(error) === "SQLITE_ERROR") && !recreate) {
        log.warn("The catalog is from another version of Engawa, or damaged, and will be rebuilt");
        open(true);
        return;
      }
      log.warn("The catalog is kept in memory, and rebuilt at each start. Set cache_dir to a writable folder", {
        cause: errorMessage(error),
      });
      file = IN_MEMORY;
      db = connect(file, false, handOver, onError);
      id = String(fact("id"));
    }
    inodes = inodesOf(file);
    ready = true;
  }

  function replaceWithEmpty(): void {
    log.warn("The catalog is damaged, and will be rebuilt");
    reconnect(true);
  }

  function reconnect(recreate: boolean): void {
    clearTimeout(commitTimer);
    commitTimer = undefined;
    attempt(db.close);
    open(recreate);
    for (const listener of lossListeners) listener();
  }

  const fact = (name: string): SqlValue | undefined => db.row("SELECT value FROM facts WHERE name = ?", name)?.[0];

  const hasItems = (): boolean => db.row("SELECT 1 FROM items") !== undefined;

  function run(sql: string, ...values: SqlValue[]): Effect {
    if (!commitTimer) {
      beginWrite(db, lockTimeoutMs);
      transactionCount++;
      commitTimer = setTimeout(commit, COMMIT_DELAY_MS);
    }
    try {
      return db.run(sql, ...values);
    } catch (error) {
      rollBack();
      throw error;
    }
  }

  function rollBack(): void {
    clearTimeout(commitTimer);
    commitTimer = undefined;
    if (db.inTransaction()) attempt(() => db.exec("ROLLBACK"));
    for (const listener of lossListeners) listener();
  }

  function commit(): void {
    clearTimeout(commitTimer);
    commitTimer = undefined;
    try {
      if (db.inTransaction()) db.exec("COMMIT");
      if (needsWalTruncate) needsWalTruncate = !truncateWal(db);
    } catch (error) {
      log.error("The catalog could not be written", { cause: errorMessage(error) });
      needsWalTruncate = false;
      rollBack();
    }
  }

  open(discard);
  const isNew = !hasItems();
  return {
    isNew: () => isNew,
    file: () => file,
    id: () => id,
    row: (sql, ...values) => db.row(sql, ...values),
    rows: (sql, ...values) => db.rows(sql, ...values),
    run,
    transactionCount: () => transactionCount,
    fact,
    setFact: (name, value) => void run("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, value),
    commit,
    stopWaitingForLock(): void {
      lockTimeoutMs = 0;
    },
    waitsForLock: () => lockTimeoutMs > 0,
    commitUnlessServing(): void {
      if (lockTimeoutMs > 0 && commitTimer) commit();
    },
    reconnectIfReplaced(): void {
      const current = inodesOf(file);
      if (current.main === inodes.main && current.wal === inodes.wal) return;
      log.warn("The catalog was deleted or replaced, and will be rebuilt");
      // A database that has lost only its WAL has lost some of its rows, so it is recreated.
      reconnect(current.main === inodes.main);
    },
    requestWalTruncate(): void {
      needsWalTruncate = true;
    },
    retryWalTruncate(): void {
      if (needsWalTruncate) commit();
    },
    changedByOtherProcess(): boolean {
      const before = dataVersion;
      dataVersion = db.row("PRAGMA data_version")?.[0];
      return before !== undefined && before !== dataVersion;
    },
    replaceIfCorrupt(): void {
      const checked = db;
      // The check itself may have raised a corruption error, on which `onError` has replaced the catalog already.
      if (!passesQuickCheck(checked) && checked === db) replaceWithEmpty();
    },
    replaceWithEmpty,
    onDataLoss: (listener) => void lossListeners.push(listener),
    close(): void {
      needsWalTruncate = true;
      commit();
      db.close();
    },
  };
}
