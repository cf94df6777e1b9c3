// Opens the catalog, replaces it when it is corrupt, and gathers its writes into few transactions.
import { createHash, randomUUID } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { errorCode, errorMessage, Failure } from "../platform/errors.js";
import { type HandOver, handOverLike, isInside, makeFolder, realPathOf, statOf } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import { type Database, type Effect, openDatabase, type SqlValue } from "../platform/sqlite.js";
import { SCHEMA, SCHEMA_VERSION } from "./schema.js";

export const IN_MEMORY = ":memory:";
// A commit costs more than the rows of several posts. Rows that a crash loses are found again from the files.
const COMMIT_MS = 25;
// Larger catalogs would slow the start. Their damage is found when it is met.
const CHECK_AT_START_BYTES = 8 * 2 ** 20;

export interface Catalog extends Pick<Database, "row" | "rows" | "run"> {
  file(): string;
  /** Differs for every catalog ever made. */
  id(): string;
  /** Whether it was empty when this process opened it. */
  isNew(): boolean;
  fact(name: string): SqlValue | undefined;
  setFact(name: string, value: SqlValue): void;
  /** Commits now what `run` would commit in a moment. */
  commit(): void;
  /** Asks that deleted text also leave the write-ahead log, at the next commit that can do it. */
  scrub(): void;
  retryScrub(): void;
  /** True if another process has written since the last call. */
  changedElsewhere(): boolean;
  /** Reads the whole catalog, and replaces it with an empty one if it is damaged. */
  verify(): void;
  /** Hears that writes were lost, or that the catalog was replaced by an empty one. */
  onLoss(listener: () => void): void;
  close(): void;
}

/** The file is named after the forum's path, so forums that share a `cache_dir` do not share a catalog. */
export function catalogFile(root: string, cacheDir: string, environment: Record<string, string | undefined>): string {
  const name = createHash("sha256").update(realPathOf(root)).digest("hex").slice(0, 16);
  const caches = environment.XDG_CACHE_HOME || path.join(environment.HOME || os.homedir(), ".cache");
  const folder = path.resolve(cacheDir || path.join(caches, "engawa", name));
  if (cacheDir && isInside(folder, root)) {
    throw new Failure(`cache_dir cannot be "${cacheDir}"; it must be outside the forum folder.`);
  }
  return path.join(folder, `catalog-${name}.sqlite`);
}

export function openCatalog(wanted: string, handOver: HandOver, log: Log): Catalog {
  const listeners: (() => void)[] = [];
  let file = wanted;
  let db: Database;
  let id = "";
  let dataVersion: SqlValue | undefined;
  let commitSoon: NodeJS.Timeout | undefined;
  let needsScrub = false;

  function start(afresh: boolean): void {
    let ready = false;
    const watch = (error: unknown): void => {
      if (ready && isCorruption(error)) replace();
    };
    try {
      db = connect(file, afresh, handOver, watch);
    } catch (error) {
      if (isCorruption(error) && !afresh) {
        log.warn("The catalog is damaged or outdated, and will be rebuilt");
        start(true);
        return;
      }
      log.warn("The catalog is kept in memory, and rebuilt at each start. Set cache_dir to a writable folder", {
        cause: errorMessage(error),
      });
      file = IN_MEMORY;
      db = connect(file, false, handOver, watch);
    }
    id = String(fact("id"));
    ready = true;
  }

  function replace(): void {
    log.warn("The catalog is damaged, and will be rebuilt");
    db.close();
    start(true);
    for (const listener of listeners) listener();
  }

  const fact = (name: string): SqlValue | undefined => db.row("SELECT value FROM facts WHERE name = ?", name)?.[0];

  const isFilled = (): boolean => db.row("SELECT 1 FROM items") !== undefined;

  function run(sql: string, ...values: SqlValue[]): Effect {
    if (!commitSoon) {
      db.exec("BEGIN IMMEDIATE");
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
    if (db.inTransaction()) db.exec("ROLLBACK");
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

  start(false);
  const isNew = !isFilled();
  return {
    isNew: () => isNew,
    file: () => file,
    id: () => id,
    row: (sql, ...values) => db.row(sql, ...values),
    rows: (sql, ...values) => db.rows(sql, ...values),
    run,
    fact,
    setFact: (name, value) => void run("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, value),
    commit,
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
    onLoss: (listener) => void listeners.push(listener),
    close(): void {
      needsScrub = true;
      commit();
      db.close();
    },
  };
}

function isCorruption(error: unknown): boolean {
  return /^SQLITE_(CORRUPT|NOTADB)/.test(errorCode(error));
}

function connect(file: string, afresh: boolean, handOver: HandOver, onError: (error: unknown) => void): Database {
  if (file !== IN_MEMORY) provideFile(file, afresh, handOver);
  const db = openDatabase(file, onError);
  try {
    db.exec(`PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
      PRAGMA secure_delete = ON; PRAGMA wal_autocheckpoint = 4000; PRAGMA cache_size = -8000`);
    const version = (): SqlValue | undefined => db.row("PRAGMA user_version")?.[0];
    if (version() === 0) {
      db.exec("BEGIN IMMEDIATE");
      if (!db.row("SELECT 1 FROM sqlite_schema"))
        db.exec(`${SCHEMA} INSERT INTO facts VALUES ('id', '${randomUUID()}')`);
      db.exec("COMMIT");
    }
    const isSmall = (statOf(file)?.size ?? 0) < CHECK_AT_START_BYTES;
    if (version() === SCHEMA_VERSION && (!isSmall || isSound(db))) return db;
    throw Object.assign(new Error("The catalog cannot be used"), { code: "SQLITE_CORRUPT" });
  } catch (error) {
    db.close();
    throw error;
  }
}

/** SQLite gives its side files the owner and mode of this one. */
function provideFile(file: string, afresh: boolean, handOver: HandOver): void {
  const folder = path.dirname(file);
  makeFolder(path.dirname(folder), handOverLike(folder));
  makeFolder(folder, handOver, 0o700);
  if (!afresh && fs.existsSync(file)) return;
  if (afresh) for (const ending of ["", "-wal", "-shm"]) fs.rmSync(file + ending, { force: true });
  fs.appendFileSync(file, "", { mode: 0o600 });
  handOver(file);
}

function isSound(db: Database): boolean {
  try {
    return db.row("PRAGMA quick_check(1)")?.[0] === "ok";
  } catch {
    return false;
  }
}

/** False while a reader is in the way; it does not wait for one. */
function emptyLog(db: Database): boolean {
  db.exec("PRAGMA busy_timeout = 0");
  const busy = db.row("PRAGMA wal_checkpoint(TRUNCATE)")?.[0];
  db.exec("PRAGMA busy_timeout = 10000");
  return !busy;
}
