// Finds, creates and connects to the catalog's file, which several processes may share.
import { createHash, randomUUID } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { attempt, Failure } from "../platform/errors.js";
import { type HandOver, handOverLike, isInside, makeFolder, realPathOf, statOf } from "../platform/files.js";
import {
  corruptionError,
  type Database,
  isBusy,
  isCorruption,
  isDiskFault,
  openDatabase,
  type SqlValue,
} from "../platform/sqlite.js";
import { SCHEMA, SCHEMA_VERSION } from "./schema.js";

export const IN_MEMORY = ":memory:";
// Checking a larger catalog would slow the start. Its corruption is found when a query runs into it.
const MAX_BYTES_CHECKED_AT_START = 8 * 2 ** 20;
/** The free space that is left for the index and for posts, which often share the disk. */
const RESERVED_BYTES = 256 * 2 ** 20;
/** How long a command, or a server that does not listen yet, waits for another process's write lock. */
export const WRITE_LOCK_TIMEOUT_MS = 10_000;
/** In WAL mode, a reader has to wait only while another process recovers the WAL after a crash. */
const READ_TIMEOUT_MS = 50;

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

/** The inodes of the database and of its WAL, and the database's size. */
export function fileStateOf(file: string): { main?: number; wal?: number; size: number } {
  const stats = statOf(file);
  return { main: stats?.ino, wal: statOf(`${file}-wal`)?.ino, size: stats?.size ?? 0 };
}

export function hasRoomToSpare(file: string): boolean {
  const { value: disk } = attempt(() => fs.statfsSync(file));
  return disk !== undefined && disk.bavail * disk.bsize > RESERVED_BYTES;
}

export function deleteFiles(file: string): void {
  for (const suffix of ["", "-wal", "-shm"]) fs.rmSync(file + suffix, { force: true });
}

export function connect(
  file: string,
  recreate: boolean,
  handOver: HandOver,
  onError: (error: unknown) => void,
): Database {
  if (file !== IN_MEMORY) ensureFile(file, recreate, handOver);
  const db = openDatabase(file, onError);
  try {
    db.exec(`PRAGMA busy_timeout = ${WRITE_LOCK_TIMEOUT_MS}; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
      PRAGMA secure_delete = ON; PRAGMA wal_autocheckpoint = 4000; PRAGMA cache_size = -8000`);
    const version = (): SqlValue | undefined => db.row("PRAGMA user_version")?.[0];
    if (version() === 0) {
      db.exec("BEGIN IMMEDIATE");
      if (!db.row("SELECT 1 FROM sqlite_schema")) {
        db.exec(SCHEMA);
        db.run("INSERT INTO facts VALUES ('id', ?), ('schema', ?)", randomUUID(), schemaHash(db));
      }
      db.exec("COMMIT");
    }
    const isSmall = (statOf(file)?.size ?? 0) < MAX_BYTES_CHECKED_AT_START;
    const hasExpectedSchema = version() === SCHEMA_VERSION && isSchemaIntact(db);
    if (!hasExpectedSchema || (isSmall && !passesQuickCheck(file))) throw corruptionError("The catalog cannot be used");
    db.exec(`PRAGMA busy_timeout = ${READ_TIMEOUT_MS}`);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

const schemaHash = (db: Database): string =>
  createHash("sha256").update(db.rows("SELECT sql FROM sqlite_schema").join()).digest("hex");

/**
 * Compares the schema with its stored hash. `quick_check` misses a corrupt column name or type, on which every query
 * would fail.
 */
function isSchemaIntact(db: Database): boolean {
  return schemaHash(db) === db.row("SELECT value FROM facts WHERE name = 'schema'")?.[0];
}

/** Creates the file before SQLite does, since the -wal and -shm files inherit its owner and mode. */
function ensureFile(file: string, recreate: boolean, handOver: HandOver): void {
  const folder = path.dirname(file);
  makeFolder(path.dirname(folder), handOverLike(folder));
  makeFolder(folder, handOver, 0o700);
  if (!recreate && fs.existsSync(file)) return;
  if (recreate) deleteFiles(file);
  fs.appendFileSync(file, "", { mode: 0o600 });
  handOver(file);
}

/**
 * Opens a connection of its own. One that has used FTS5 falsely reports a malformed index after another has written,
 * and its cache can hide real damage.
 */
export function passesQuickCheck(file: string): boolean {
  const db = openDatabase(file);
  const { value, error } = attempt(() => {
    db.exec(`PRAGMA busy_timeout = ${WRITE_LOCK_TIMEOUT_MS}`);
    return db.row("SELECT * FROM pragma_quick_check LIMIT 1")?.[0];
  });
  db.close();
  return value === "ok" || isBusy(error) || isDiskFault(error);
}

/**
 * Begins a write transaction, or throws SQLITE_BUSY after `timeoutMs`. It sleeps a millisecond between tries: SQLite's
 * own backoff grows until it misses the gaps that a busy server leaves.
 */
export function beginWrite(db: Database, timeoutMs: number): void {
  const deadline = performance.now() + timeoutMs;
  db.exec(`PRAGMA busy_timeout = ${Math.min(1, timeoutMs)}`);
  let error: unknown;
  do error = attempt(() => db.exec("BEGIN IMMEDIATE")).error;
  while (isBusy(error) && performance.now() < deadline);
  // After corruption, the `onError` callback has already closed this connection.
  if (!isCorruption(error)) db.exec(`PRAGMA busy_timeout = ${READ_TIMEOUT_MS}`);
  if (error) throw error;
}

/** Checkpoints and truncates the WAL. Returns false if another connection blocks that; it does not wait. */
export function truncateWal(db: Database): boolean {
  db.exec("PRAGMA busy_timeout = 0");
  const busy = db.row("PRAGMA wal_checkpoint(TRUNCATE)")?.[0];
  db.exec(`PRAGMA busy_timeout = ${READ_TIMEOUT_MS}`);
  return !busy;
}
