// A lock between processes. It is the system's own file lock, taken through SQLite on an empty file:
// it ends with its process however that dies, and a copy of the file in a backup locks nothing.
import fs from "node:fs";
import path from "node:path";
import { attempt, errorCode, Failure } from "../platform/errors.js";
import { type HandOver, makeFolder, statOf } from "../platform/files.js";
import { type Database, isBusy, isCorruption, openDatabase } from "../platform/sqlite.js";

export interface FileLock {
  /** False once the file has been deleted or replaced, after which another process could lock the new one. */
  isInPlace(): boolean;
  release(): void;
}

// A lock whose connection is collected as garbage is lost, so held ones are kept here.
const held = new Set<Database>();

/** Opening a connection costs five times what locking does, so a released one is kept for this long. */
const SPARE_MS = 100;
const spares = new Map<string, { db: Database; inode: number; timer: NodeJS.Timeout }>();

/** Takes the file's spare connection, if that is still to the file with this inode. */
function takeSpare(file: string, inode?: number): Database | undefined {
  const spare = spares.get(file);
  spares.delete(file);
  clearTimeout(spare?.timer);
  if (spare?.inode === inode) return spare?.db;
  spare?.db.close();
  return undefined;
}

function keepAsSpare(file: string, inode: number, db: Database): void {
  takeSpare(file);
  spares.set(file, { db, inode, timer: setTimeout(takeSpare, SPARE_MS, file).unref() });
}

/** Undefined if another process has the lock. */
export function tryLock(file: string, handOver: HandOver): FileLock | undefined {
  try {
    return lockOnce(file, handOver);
  } catch (error) {
    if (!isCorruption(error)) throw error;
    // The content means nothing, but SQLite refuses any that is not a database.
    fs.truncateSync(file);
    return lockOnce(file, handOver);
  }
}

function lockOnce(file: string, handOver: HandOver): FileLock | undefined {
  const inode = (statOf(file) ?? createLockFile(file, handOver)).ino;
  const spare = takeSpare(file, inode);
  const db = spare ?? openLockFile(file);
  try {
    db.exec(spare ? "BEGIN IMMEDIATE" : "PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE");
  } catch (error) {
    db.close();
    if (isBusy(error)) return undefined;
    throw error;
  }
  held.add(db);
  return {
    isInPlace: () => statOf(file)?.ino === inode,
    release(): void {
      if (!held.delete(db)) return;
      // Closing rolls the transaction back too.
      if (attempt(() => db.exec("ROLLBACK")).error) db.close();
      else keepAsSpare(file, inode, db);
    },
  };
}

function createLockFile(file: string, handOver: HandOver): fs.Stats {
  makeFolder(path.dirname(file), handOver, 0o700);
  fs.appendFileSync(file, "");
  handOver(file);
  return fs.statSync(file);
}

function openLockFile(file: string): Database {
  try {
    return openDatabase(file);
  } catch (error) {
    const cause = errorCode(error) || "it is not a file that this user may write";
    throw new Failure(`The lock file ${file} cannot be opened (${cause}). Delete it; it holds no data.`);
  }
}
