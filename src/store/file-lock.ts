// A lock between processes. It is the operating system's file lock, taken through SQLite on an empty file: it is
// released however its process dies, and a copy of the file in a backup locks nothing.
import fs from "node:fs";
import path from "node:path";
import { attempt, errorCode, Failure } from "../platform/errors.js";
import { type HandOver, makeFolder, statOf } from "../platform/files.js";
import { type Database, isBusy, isCorruption, openDatabase } from "../platform/sqlite.js";

export interface FileLock {
  /** False once the file has been deleted or replaced, after which another process could lock the new one. */
  isSameFile(): boolean;
  release(): void;
}

// A lock is lost if its connection is garbage-collected, so this keeps a reference to each.
const lockedConnections = new Set<Database>();

/** Opening a connection costs five times what locking does, so a released one is cached for this long. */
const IDLE_CONNECTION_MS = 100;
const idleConnections = new Map<string, { db: Database; inode: number; timer: NodeJS.Timeout }>();

/** Removes the file's cached connection, and returns it if the inode is still the same. Otherwise closes it. */
function takeIdleConnection(file: string, inode?: number): Database | undefined {
  const idle = idleConnections.get(file);
  idleConnections.delete(file);
  clearTimeout(idle?.timer);
  if (idle?.inode === inode) return idle?.db;
  idle?.db.close();
  return undefined;
}

function cacheIdleConnection(file: string, inode: number, db: Database): void {
  takeIdleConnection(file);
  idleConnections.set(file, { db, inode, timer: setTimeout(takeIdleConnection, IDLE_CONNECTION_MS, file).unref() });
}

/** Returns undefined if another process holds the lock. */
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
  const idle = takeIdleConnection(file, inode);
  const db = idle ?? openLockFile(file);
  try {
    db.exec(idle ? "BEGIN IMMEDIATE" : "PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE");
  } catch (error) {
    db.close();
    if (isBusy(error)) return undefined;
    throw error;
  }
  lockedConnections.add(db);
  return {
    isSameFile: () => statOf(file)?.ino === inode,
    release(): void {
      if (!lockedConnections.delete(db)) return;
      // Closing rolls the transaction back too.
      if (attempt(() => db.exec("ROLLBACK")).error) db.close();
      else cacheIdleConnection(file, inode, db);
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
