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
  openDatabase,
  type SqlValue,
} from "../platform/sqlite.js";
import { SCHEMA, SCHEMA_VERSION } from "./schema.js";

export const IN_MEMORY = ":memory:";
// Larger catalogs would slow the start. Their damage is found when it is met.
const CHECK_AT_START_BYTES = 8 * 2 ** 20;
/** How long a command, or a server that does not listen yet, waits for another process's write lock. */
export const PATIENCE_MS = 10_000;
/** In WAL mode, a reader has to wait only while another process recovers the log after a crash. */
const READ_PATIENCE_MS = 50;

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

export type Inodes = Record<"main" | "wal", number | undefined>;

export const inodesOf = (file: string): Inodes => ({ main: statOf(file)?.ino, wal: statOf(`${file}-wal`)?.ino });

export function connect(
  file: string,
  afresh: boolean,
  handOver: HandOver,
  onError: (error: unknown) => void,
): Database {
  if (file !== IN_MEMORY) provideFile(file, afresh, handOver);
  const db = openDatabase(file, onError);
  try {
    db.exec(`PRAGMA busy_timeout = ${PATIENCE_MS}; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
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
    const isSmall = (statOf(file)?.size ?? 0) < CHECK_AT_START_BYTES;
    if (version() !== SCHEMA_VERSION || !hasOwnSchema(db) || (isSmall && !isSound(db)))
      throw corruptionError("The catalog cannot be used");
    db.exec(`PRAGMA busy_timeout = ${READ_PATIENCE_MS}`);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

const schemaHash = (db: Database): string =>
  createHash("sha256").update(db.rows("SELECT sql FROM sqlite_schema").join()).digest("hex");

/** `quick_check` passes a damaged name or type of a column, on which every query would fail. */
function hasOwnSchema(db: Database): boolean {
  return schemaHash(db) === db.row("SELECT value FROM facts WHERE name = 'schema'")?.[0];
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

export function isSound(db: Database): boolean {
  try {
    return db.row("SELECT * FROM pragma_quick_check LIMIT 1")?.[0] === "ok";
  } catch {
    return false;
  }
}

/**
 * Takes the write lock, or throws SQLITE_BUSY after `patienceMs`. It sleeps a millisecond between tries:
 * SQLite's own backoff grows until it misses the gaps that a busy server leaves.
 */
export function begin(db: Database, patienceMs: number): void {
  const end = performance.now() + patienceMs;
  db.exec(`PRAGMA busy_timeout = ${Math.min(1, patienceMs)}`);
  let error: unknown;
  do error = attempt(() => db.exec("BEGIN IMMEDIATE")).error;
  while (isBusy(error) && performance.now() < end);
  // A corrupt catalog has been closed by now.
  if (!isCorruption(error)) db.exec(`PRAGMA busy_timeout = ${READ_PATIENCE_MS}`);
  if (error) throw error;
}

/** Checkpoints and truncates the write-ahead log. False while a reader is in the way; it does not wait for one. */
export function emptyLog(db: Database): boolean {
  db.exec("PRAGMA busy_timeout = 0");
  const busy = db.row("PRAGMA wal_checkpoint(TRUNCATE)")?.[0];
  db.exec(`PRAGMA busy_timeout = ${READ_PATIENCE_MS}`);
  return !busy;
}
