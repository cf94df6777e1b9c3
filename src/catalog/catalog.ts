// The open catalog: it gathers its writes into few transactions, and is replaced when it is corrupt.
import { attempt, errorCode, errorMessage } from "../platform/errors.js";
import type { HandOver } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import { type Database, type Effect, isCorruption, type SqlValue } from "../platform/sqlite.js";
import { begin, connect, emptyLog, IN_MEMORY, type Inodes, inodesOf, isSound, PATIENCE_MS } from "./connection.js";

// A commit costs more than the rows of several posts. Rows that a crash loses are found again from the files.
const COMMIT_MS = 100;

export interface Catalog extends Pick<Database, "row" | "rows" | "run"> {
  file(): string;
  /** Differs for every catalog ever made. */
  id(): string;
  /** Whether it was empty when this process opened it. */
  isNew(): boolean;
  fact(name: string): SqlValue | undefined;
  setFact(name: string, value: SqlValue): void;
  /** Counts the transactions that `run` has begun. No other process writes during one. */
  transactions(): number;
  /** Commits now what `run` would commit in a moment. */
  commit(): void;
  /** From now on `run` throws SQLITE_BUSY at once while another process is writing. Waiting would block the event loop. */
  neverWait(): void;
  /** False after `neverWait`. */
  mayWait(): boolean;
  /** Ends a unit of writing. A command commits here, since it may go on to work for long without letting timers run. */
  endOfWrite(): void;
  /** Connects anew if the file was deleted or replaced, which would leave this process writing where no other reads. */
  followFile(): void;
  /** Asks that deleted text also leave the write-ahead log, at the next commit that can do it. */
  scrub(): void;
  retryScrub(): void;
  /** True if another process has written since the last call. */
  changedElsewhere(): boolean;
  /** Reads the whole catalog, and replaces it with an empty one if it is damaged. */
  verify(): void;
  /** Replaces it with an empty one. */
  replace(): void;
  /** Hears that writes were lost, or that the catalog was replaced by an empty one. */
  onLoss(listener: () => void): void;
  close(): void;
}

/** With `discard`, whatever the file holds is thrown away. */
export function openCatalog(wanted: string, discard: boolean, handOver: HandOver, log: Log): Catalog {
  const listeners: (() => void)[] = [];
  let file = wanted;
  let db: Database;
  let id = "";
  let dataVersion: SqlValue | undefined;
  let commitSoon: NodeJS.Timeout | undefined;
  let transactions = 0;
  let needsScrub = false;
  let inodes: Inodes;
  let patienceMs = PATIENCE_MS;

  function start(afresh: boolean): void {
    let ready = false;
    const watch = (error: unknown): void => {
      if (ready && isCorruption(error)) replace();
    };
    try {
      db = connect(file, afresh, handOver, watch);
      id = String(fact("id"));
    } catch (error) {
      // Damage can also show as an ordinary error, such as a missing column.
      if ((isCorruption(error) || errorCode(error) === "SQLITE_ERROR") && !afresh) {
        log.warn("The catalog is from another version of Engawa, or damaged, and will be rebuilt");
        start(true);
        return;
      }
      log.warn("The catalog is kept in memory, and rebuilt at each start. Set cache_dir to a writable folder", {
        cause: errorMessage(error),
      });
      file = IN_MEMORY;
      db = connect(file, false, handOver, watch);
      id = String(fact("id"));
    }
    inodes = inodesOf(file);
    ready = true;
  }

  function replace(): void {
    log.warn("The catalog is damaged, and will be rebuilt");
    reconnect(true);
  }

  function reconnect(afresh: boolean): void {
    clearTimeout(commitSoon);
    commitSoon = undefined;
    attempt(db.close);
    start(afresh);
    for (const listener of listeners) listener();
  }

  const fact = (name: string): SqlValue | undefined => db.row("SELECT value FROM facts WHERE name = ?", name)?.[0];

  const isFilled = (): boolean => db.row("SELECT 1 FROM items") !== undefined;

  function run(sql: string, ...values: SqlValue[]): Effect {
    if (!commitSoon) {
      begin(db, patienceMs);
      transactions++;
      commitSoon = setTimeout(commit, COMMIT_MS);
    }
    try {
      return db.run(sql, ...values);
    } catch (error) {
      abandon();
      throw error;
    }
  }

  function abandon(): void {
    clearTimeout(commitSoon);
    commitSoon = undefined;
    if (db.inTransaction()) attempt(() => db.exec("ROLLBACK"));
    for (const listener of listeners) listener();
  }

  function commit(): void {
    clearTimeout(commitSoon);
    commitSoon = undefined;
    try {
      if (db.inTransaction()) db.exec("COMMIT");
      if (needsScrub) needsScrub = !emptyLog(db);
    } catch (error) {
      log.error("The catalog could not be written", { cause: errorMessage(error) });
      needsScrub = false;
      abandon();
    }
  }

  start(discard);
  const isNew = !isFilled();
  return {
    isNew: () => isNew,
    file: () => file,
    id: () => id,
    row: (sql, ...values) => db.row(sql, ...values),
    rows: (sql, ...values) => db.rows(sql, ...values),
    run,
    transactions: () => transactions,
    fact,
    setFact: (name, value) => void run("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, value),
    commit,
    neverWait(): void {
      patienceMs = 0;
    },
    mayWait: () => patienceMs > 0,
    endOfWrite(): void {
      if (patienceMs > 0 && commitSoon) commit();
    },
    followFile(): void {
      const current = inodesOf(file);
      if (current.main === inodes.main && current.wal === inodes.wal) return;
      log.warn("The catalog was deleted or replaced, and will be rebuilt");
      // A file that has lost only its write-ahead log has lost part of its rows.
      reconnect(current.main === inodes.main);
    },
    scrub(): void {
      needsScrub = true;
    },
    retryScrub(): void {
      if (needsScrub) commit();
    },
    changedElsewhere(): boolean {
      const before = dataVersion;
      dataVersion = db.row("PRAGMA data_version")?.[0];
      return before !== undefined && before !== dataVersion;
    },
    verify(): void {
      const checked = db;
      if (!isSound(checked) && checked === db) replace();
    },
    replace,
    onLoss: (listener) => void listeners.push(listener),
    close(): void {
      needsScrub = true;
      commit();
      db.close();
    },
  };
}
