// Locks between processes. They are the system's own file locks, taken through SQLite on an empty file:
// they end with their process however it dies, and a copy of the file in a backup locks nothing.
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { errorCode, Failure } from "../platform/errors.js";
import { makeFolder } from "../platform/files.js";
import { type Database, openDatabase } from "../platform/sqlite.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";

const PATIENCE_MS = 20_000;

export type Release = () => void;

export interface Locks {
  /** Takes the lock that a server holds while it runs. Undefined if another process has it. */
  claimServer(): Release | undefined;
  /** Whether a server has ever run on this folder, or on the one that it is a copy of. */
  wasServed(): boolean;
  /** Runs a change to existing files while no other runs, in any process. Changes must not nest. */
  exclusively<Result>(change: () => Promise<Result>): Promise<Result>;
  /** Resolves when this process's changes so far are done. */
  idle(): Promise<unknown>;
}

export function openLocks(layout: Layout, disk: Disk): Locks {
  // A lock whose connection is collected as garbage is lost, so held ones are kept here.
  const held = new Set<Database>();
  let lastChange: Promise<unknown> = Promise.resolve();

  function tryLock(file: string): Release | undefined {
    if (!fs.existsSync(file)) {
      makeFolder(layout.place("private"), disk.handOver, 0o700);
      fs.appendFileSync(file, "");
      disk.handOver(file);
    }
    const db = openDatabase(file);
    try {
      db.exec("PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE");
    } catch (error) {
      db.close();
      if (errorCode(error) === "SQLITE_BUSY") return undefined;
      throw error;
    }
    held.add(db);
    return () => {
      if (!held.delete(db)) return;
      db.exec("ROLLBACK");
      db.close();
    };
  }

  async function waitForChangeLock(): Promise<Release> {
    for (const start = performance.now(); performance.now() - start < PATIENCE_MS; await setTimeout(3)) {
      const release = tryLock(layout.place("changeLock"));
      if (release) return release;
    }
    throw new Failure("Another process has been changing the forum for too long. Try again.");
  }

  return {
    wasServed: () => fs.existsSync(layout.place("serverLock")),
    idle: () => lastChange,
    claimServer: () => tryLock(layout.place("serverLock")),
    exclusively<Result>(change: () => Promise<Result>): Promise<Result> {
      const result = lastChange.then(waitForChangeLock).then((release) => change().finally(release));
      lastChange = result.catch(() => {});
      return result;
    },
  };
}
