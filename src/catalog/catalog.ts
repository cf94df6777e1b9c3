// The open catalog: batches writes into few transactions, knows when it lacks rows or cannot be written, and replaces
// the database when it is corrupt.
import { attempt, errorCode, errorMessage, Failure } from "../platform/errors.js";
import type { HandOver } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import { type Database, type Effect, isBusy, isCorruption, isDiskFault, type SqlValue } from "../platform/sqlite.js";
import {
  beginWrite,
  connect,
  deleteFiles,
  fileStateOf,
  hasRoomToSpare,
  IN_MEMORY,
  passesQuickCheck,
  truncateWal,
  WRITE_LOCK_TIMEOUT_MS,
} from "./connection.js";

// A commit costs more than the rows of several posts. Rows that a crash loses are indexed again from the files.
const COMMIT_DELAY_MS = 100;
/** About what indexing a post writes. */
const TEST_WRITE_BYTES = 65_536;

/** The catalog cannot be written, or lacks rows. `code` is that of the disk's error, if there is one. */
export class CatalogUnavailable extends Failure {
  readonly code: string;

  constructor(diskError?: unknown) {
    super(
      diskError
        ? `The catalog cannot be written (${errorMessage(diskError)}). Check the disk of cache_dir.`
        : "The catalog is being rebuilt. Try again in a moment.",
    );
    this.code = errorCode(diskError);
  }
}

/** For what a page can do without, as a form that has typed text to show again. */
export function ifAvailable<Value>(read: () => Value): Value | undefined {
  const { value, error } = attempt(read);
  if (error && !(error instanceof CatalogUnavailable) && !isCorruption(error)) throw error;
  return value;
}

/** Rows that `run` fails to write make the catalog incomplete, until a sweep has indexed them again. */
export interface Catalog extends Pick<Database, "row" | "rows" | "run"> {
  /** `run` for rows that the catalog is complete without. Undefined if it is locked or its disk has failed. */
  tryRun(sql: string, ...values: SqlValue[]): Effect | undefined;
  /** Whether rows that only save time may be written: they must not be what fills the disk. */
  hasRoomToSpare(): boolean;
  /** Set by a write that failed for its disk. No other is tried until `testWrite` has succeeded. */
  fault(): CatalogUnavailable | undefined;
  /** Commits a throwaway row, which sets or clears the fault. Returns the fault. */
  testWrite(): CatalogUnavailable | undefined;
  isComplete(): boolean;
  /** Call it before any query across topics. One topic's rows can be trusted once that topic is synced. */
  requireComplete(): void;
  /** Call it as a sweep begins, and the result as it ends. That marks the catalog complete, unless rows were lost. */
  beginSweep(): () => void;
  file(): string;
  /** Unique to each catalog ever created, and to each copy of its file. */
  id(): string;
  /** Whether it was empty when this process opened it. */
  isNew(): boolean;
  /** Reads from `facts`, the key-value table of the catalog's metadata. */
  fact(name: string): SqlValue | undefined;
  setFact(name: string, value: SqlValue): void;
  /** Counts the transactions that have begun. No other process writes during one. */
  transactionCount(): number;
  /** Commits the open transaction now, without waiting for the timer that `run` set. False if that failed. */
  commit(): boolean;
  /** From now on `run` throws SQLITE_BUSY at once while another process is writing. Waiting would block the event loop. */
  stopWaitingForLock(): void;
  /** False after `stopWaitingForLock`. */
  waitsForLock(): boolean;
  /** Reconnects if the file was deleted or replaced, which would leave this process writing where no other reads. */
  reconnectIfReplaced(): void;
  /** Asks for a checkpoint that truncates the WAL, at the next commit that can, so that deleted text leaves it too. */
  requestWalTruncate(): void;
  retryWalTruncate(): void;
  /** True if another process has written since the last call. */
  changedByOtherProcess(): boolean;
  /** Runs SQLite's `quick_check` on the whole catalog, and replaces it with an empty one if it is corrupt. */
  replaceIfCorrupt(): void;
  replaceWithEmpty(): void;
  /** Adds a listener that is called when rows of `run` were lost, or the catalog was replaced. */
  onDataLoss(listener: () => void): void;
  close(): void;
}

/** With `discard`, the existing file is deleted and the catalog starts empty. */
export function openCatalog(preferredFile: string, discard: boolean, handOver: HandOver, log: Log): Catalog {
  const lossListeners: (() => void)[] = [];
  let file = preferredFile;
  let fileState = fileStateOf(file);
  let db: Database;
  let id = "";
  let dataVersion: SqlValue | undefined;
  let transaction: { commitTimer: NodeJS.Timeout; hasRequiredRows?: boolean } | undefined;
  let [transactionCount, lossCount] = [0, 0];
  let fault: CatalogUnavailable | undefined;
  let needsWalTruncate = false;
  let lockTimeoutMs = WRITE_LOCK_TIMEOUT_MS;

  function open(recreate: boolean): void {
    let ready = false;
    const onError = (error: unknown): void => {
      if (ready && isCorruption(error)) replaceWithEmpty();
    };
    try {
      db = connect(file, recreate, handOver, onError);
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
    }
    fileState = fileStateOf(file);
    id = `${fact("id")} ${fileState.main}`;
    ready = true;
  }

  function replaceWithEmpty(): void {
    log.warn("The catalog is damaged, and will be rebuilt");
    reconnect(true);
  }

  function reconnect(recreate: boolean): void {
    endTransaction();
    attempt(db.close);
    open(recreate);
    loseRows();
  }

  function loseRows(): void {
    isComplete = false;
    lossCount++;
    for (const listener of lossListeners) listener();
  }

  function endTransaction(): void {
    clearTimeout(transaction?.commitTimer);
    transaction = undefined;
    if (db.inTransaction()) attempt(() => db.exec("ROLLBACK"));
  }

  /** Rolls back after a failed statement or commit. The callers of `run` report its other errors themselves. */
  function abort(error: unknown, isRequired = false): void {
    const hadRequiredRows = isRequired || transaction?.hasRequiredRows;
    endTransaction();
    if (isDiskFault(error)) {
      const failure = new CatalogUnavailable(error);
      if (!fault) log.error(failure.message);
      fault = failure;
    } else if (!isRequired) log.error("The catalog could not be written", { cause: errorMessage(error) });
    if (hadRequiredRows) loseRows();
  }

  function write(sql: string, values: SqlValue[], isRequired = false): Effect {
    try {
      if (!transaction) {
        beginWrite(db, lockTimeoutMs);
        transactionCount++;
        transaction = { commitTimer: setTimeout(commit, COMMIT_DELAY_MS) };
      }
      transaction.hasRequiredRows ||= isRequired;
      return db.run(sql, ...values);
    } catch (error) {
      if (transaction || !isBusy(error)) abort(error, isRequired);
      throw fault ?? error;
    }
  }

  function run(sql: string, ...values: SqlValue[]): Effect {
    if (!fault) return write(sql, values, true);
    loseRows();
    throw fault;
  }

  function commit(): boolean {
    const { error } = attempt(() => {
      if (db.inTransaction()) db.exec("COMMIT");
      endTransaction();
      if (needsWalTruncate) needsWalTruncate = !truncateWal(db);
    });
    if (error) abort(error);
    return !error;
  }

  const fact = (name: string): SqlValue | undefined => db.row("SELECT value FROM facts WHERE name = ?", name)?.[0];

  const hasItems = (): boolean => db.row("SELECT 1 FROM items") !== undefined;

  open(discard);
  const isNew = !hasItems();
  // A sweep that gets through the whole folder leaves this fact.
  let isComplete = fact("folder") !== undefined;
  return {
    isNew: () => isNew,
    file: () => file,
    id: () => id,
    row: (sql, ...values) => db.row(sql, ...values),
    rows: (sql, ...values) => db.rows(sql, ...values),
    run,
    tryRun: (sql, ...values) => (fault ? undefined : attempt(() => write(sql, values)).value),
    hasRoomToSpare: () => !fault && hasRoomToSpare(file),
    fault: () => fault,
    testWrite(): CatalogUnavailable | undefined {
      const { error } = attempt(() => {
        write("INSERT OR REPLACE INTO facts VALUES ('test', randomblob(?))", [TEST_WRITE_BYTES]);
        write("DELETE FROM facts WHERE name = 'test'", []);
      });
      if (error || !commit()) return fault;
      if (fault) log.info("The catalog can be written again");
      fault = undefined;
      return undefined;
    },
    isComplete: () => isComplete,
    requireComplete(): void {
      if (!isComplete) throw fault ?? new CatalogUnavailable();
    },
    beginSweep(): () => void {
      const before = lossCount;
      return () => {
        if (isComplete || lossCount !== before) return;
        isComplete = true;
        if (lossCount > 0) log.info("The catalog is complete again");
      };
    },
    transactionCount: () => transactionCount,
    fact,
    setFact: (name, value) => void run("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, value),
    commit,
    stopWaitingForLock(): void {
      lockTimeoutMs = 0;
    },
    waitsForLock: () => lockTimeoutMs > 0,
    reconnectIfReplaced(): void {
      const before = fileState;
      fileState = fileStateOf(file);
      const [keptMain, keptWal] = [fileState.main === before.main, fileState.wal === before.wal];
      // SQLite never shrinks the file, so a smaller one has been written over.
      if (keptMain && keptWal && fileState.size >= before.size) return;
      log.warn("The catalog was deleted or replaced, and will be rebuilt");
      // A database and a WAL that do not belong together would give wrong rows.
      reconnect(keptMain || keptWal);
    },
    requestWalTruncate(): void {
      needsWalTruncate = true;
    },
    retryWalTruncate(): void {
      if (needsWalTruncate && !fault) commit();
    },
    changedByOtherProcess(): boolean {
      const before = dataVersion;
      dataVersion = db.row("PRAGMA data_version")?.[0];
      return before !== undefined && before !== dataVersion;
    },
    replaceIfCorrupt(): void {
      if (!passesQuickCheck(file)) replaceWithEmpty();
    },
    replaceWithEmpty,
    onDataLoss: (listener) => void lossListeners.push(listener),
    close(): void {
      needsWalTruncate = true;
      commit();
      db.close();
      // The next server would trust a catalog that lacks posts, and the tokens that were spent on them.
      if (fault && !isComplete && lockTimeoutMs === 0) attempt(() => deleteFiles(file));
    },
  };
}
