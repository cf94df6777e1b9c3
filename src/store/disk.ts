// Durable writes. A file is complete and synced before it gets its name, and its folder is synced after.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { errorCode } from "../platform/errors.js";
import {
  type HandOver,
  handOverLike,
  makeFolder,
  namesIn,
  removeTree,
  statOf,
  syncDescriptor,
  syncPath,
} from "../platform/files.js";
import { gatheredPerTurn } from "../platform/turns.js";
import type { Layout } from "./layout.js";

/** Proposes a name for something new. It is asked again for as long as the name is taken. */
export type NextName = () => string | undefined;

export interface Disk {
  handOver: HandOver;
  /** Creates a file under the first free name. False if the names ran out. */
  createFile(text: string, nextName: NextName, mode?: number): Promise<boolean>;
  /** Creates a folder that appears with all its files at once. */
  createFolder(files: Record<string, string>, nextName: () => string): Promise<void>;
  replaceFile(file: string, text: string): Promise<void>;
  /** Adds to a file of lines. The line is on the disk when this resolves. */
  append(file: string, line: string): Promise<void>;
  /** For lines that a power cut may take. Those of one turn are written together. */
  jot(file: string, line: string): Promise<void>;
  /** A fresh path on the forum's file system, for something that is not finished. */
  scratchPath(): string;
  /** Deletes what killed processes left unfinished. */
  clearScratch(): void;
}

const SCRATCH_LIFE_MS = 60 * 60_000;

export function openDisk(layout: Layout): Disk {
  const handOver = handOverLike(layout.root);
  const scratch = layout.place("scratch");
  const syncFolder = sharedSyncs();

  function scratchPath(): string {
    if (!fs.existsSync(scratch)) {
      makeFolder(layout.place("private"), handOver, 0o700);
      makeFolder(scratch, handOver);
    }
    return `${scratch}/${process.pid}-${randomUUID()}`;
  }

  // Only the waits for the disk leave this thread: the other calls cost less than a trip through the thread pool.
  async function write(file: string, flags: string, text: string, mode?: number): Promise<void> {
    const fd = fs.openSync(file, flags, mode);
    try {
      handOver(file);
      fs.writeFileSync(fd, text);
      await syncDescriptor(fd);
    } finally {
      fs.closeSync(fd);
    }
  }

  /** Something new whose name cannot be made durable is taken back, so that a retry does not double it. */
  async function settle(target: string): Promise<void> {
    try {
      await syncFolder(path.dirname(target));
    } catch (error) {
      discard(target);
      throw error;
    }
  }

  return {
    handOver,
    scratchPath,
    async createFile(text: string, nextName: NextName, mode?: number): Promise<boolean> {
      const draft = scratchPath();
      let target: string | undefined;
      try {
        await write(draft, "wx", text, mode);
        do target = nextName();
        while (target && !claim(fs.linkSync, draft, target));
      } finally {
        discard(draft);
      }
      if (target) await settle(target);
      return target !== undefined;
    },
    async createFolder(files: Record<string, string>, nextName: () => string): Promise<void> {
      const draft = scratchPath();
      let target: string;
      try {
        makeFolder(draft, handOver);
        const writes = Object.entries(files).map(([name, text]) => write(`${draft}/${name}`, "wx", text));
        await Promise.all([...writes, syncPath(draft)]);
        // A rename would replace an empty folder, whose number is taken all the same.
        do target = nextName();
        while (fs.existsSync(target) || !claim(fs.renameSync, draft, target));
      } catch (error) {
        discard(draft);
        throw error;
      }
      await settle(target);
    },
    async replaceFile(file: string, text: string): Promise<void> {
      const draft = scratchPath();
      try {
        makeFolder(path.dirname(file), handOver);
        await write(draft, "wx", text, statOf(file)?.mode);
        fs.renameSync(draft, file);
      } catch (error) {
        discard(draft);
        throw error;
      }
      await syncFolder(path.dirname(file));
    },
    async append(file: string, line: string): Promise<void> {
      makeFolder(path.dirname(file), handOver);
      await write(file, "a", `${!fs.existsSync(file) || endsItsLine(file) ? "" : "\n"}${line}\n`);
    },
    jot: gatheredPerTurn((file, lines) => {
      makeFolder(path.dirname(file), handOver);
      fs.appendFileSync(file, `${lines.join("\n")}\n`);
      handOver(file);
    }),
    clearScratch(): void {
      for (const name of namesIn(scratch)) {
        const file = `${scratch}/${name}`;
        const isOld = Date.now() - (statOf(file)?.mtimeMs ?? Date.now()) > SCRATCH_LIFE_MS;
        if (isOld || !isRunning(Number.parseInt(name, 10))) discard(file);
      }
    },
  };
}

/** False where the name is taken. */
function claim(give: (from: string, to: string) => void, draft: string, target: string): boolean {
  try {
    give(draft, target);
    return true;
  } catch (error) {
    if (["EEXIST", "ENOTEMPTY"].includes(errorCode(error))) return false;
    throw error;
  }
}

function discard(target: string): void {
  try {
    fs.unlinkSync(target);
  } catch {
    try {
      removeTree(target);
    } catch {
      // Tidying must not hide the failure that led here. `clearScratch` tries again later.
    }
  }
}

/** Writers that wait for the same folder share one sync, which always begins after they asked. */
function sharedSyncs(): (folder: string) => Promise<void> {
  const running = new Map<string, Promise<void>>();
  const queued = new Map<string, Promise<void>>();

  function start(folder: string): Promise<void> {
    queued.delete(folder);
    const sync = syncPath(folder).finally(() => running.delete(folder));
    running.set(folder, sync);
    return sync;
  }

  return (folder) => {
    const waiting = queued.get(folder);
    if (waiting) return waiting;
    const current = running.get(folder);
    if (!current) return start(folder);
    const next = current.catch(() => {}).then(() => start(folder));
    queued.set(folder, next);
    return next;
  };
}

function endsItsLine(file: string): boolean {
  const last = Buffer.from("\n");
  const fd = fs.openSync(file, "r");
  try {
    fs.readSync(fd, last, 0, 1, Math.max(0, fs.fstatSync(fd).size - 1));
  } finally {
    fs.closeSync(fd);
  }
  return last.toString() === "\n";
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}
