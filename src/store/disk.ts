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
} from "../platform/files.js";
import { gatheredPerTurn } from "../platform/turns.js";
import { fsyncFolder, hardLink, sharedSyncs } from "./file-system.js";
import type { Layout } from "./layout.js";

/** Proposes a name for something new. It is asked again for as long as the name is taken. */
export type NextName = () => string | undefined;

export interface NewFileOptions {
  mode?: number;
  /** Runs the step that gives the file its name, for a caller that must check something at that very moment. */
  guard?(name: () => void): Promise<void>;
}

export interface Disk {
  handOver: HandOver;
  /** Creates a file under the first free name. False if the names ran out. */
  createFile(text: string, nextName: NextName, options?: NewFileOptions): Promise<boolean>;
  /** Creates a folder that appears with all its files at once. */
  createFolder(files: Record<string, string | Buffer>, nextName: () => string): Promise<void>;
  replaceFile(file: string, text: string): Promise<void>;
  /** Adds to a file of lines. The line is on the disk when this resolves. */
  append(file: string, line: string): Promise<void>;
  /** Appends without fsync. The lines of one turn of the event loop are written together. */
  appendUnsynced(file: string, line: string): Promise<void>;
  /** Creates an empty scratch file, without fsync, and gives its path. */
  createMarker(name: string): string;
  /** Creates a scratch file, which is on the disk when this resolves. */
  createScratchFile(name: string, bytes: Buffer): Promise<void>;
  /** Opens a new file without a name, which no backup sees and which ends with its descriptor. */
  openNameless(): number;
  /** Takes a file through every step of `createFile`, and deletes it. Rejects as a post would. */
  probe(): Promise<void>;
  /** Deletes what killed processes left unfinished. */
  clearScratch(): void;
}

// Only age tells that a scratch file is abandoned: its writer may be in a container, with process ids of its own.
const SCRATCH_LIFE_MS = 5 * 60_000;

export function openDisk(layout: Layout): Disk {
  const handOver = handOverLike(layout.root);
  const scratch = layout.place("scratch");
  const syncFolder = sharedSyncs();

  function scratchPath(name: string = randomUUID()): string {
    if (!fs.existsSync(scratch)) {
      makeFolder(layout.place("private"), handOver, 0o700);
      makeFolder(scratch, handOver);
    }
    return `${scratch}/${name}`;
  }

  // Only the waits for the disk leave this thread: the other calls cost less than a trip through the thread pool.
  async function write(file: string, flags: string, text: string | Buffer, mode?: number): Promise<void> {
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

  async function createFile(text: string, nextName: NextName, { mode, guard }: NewFileOptions = {}): Promise<boolean> {
    const draft = scratchPath();
    let target: string | undefined;
    function name(): void {
      do target = nextName();
      while (target && !claim(hardLink, draft, target));
    }
    try {
      await write(draft, "wx", text, mode);
      await (guard ? guard(name) : name());
    } finally {
      discard(draft);
    }
    if (target) await settle(target);
    return target !== undefined;
  }

  return {
    handOver,
    createFile,
    createMarker(name: string): string {
      const file = scratchPath(name);
      fs.writeFileSync(file, "");
      return file;
    },
    createScratchFile: (name, bytes) => write(scratchPath(name), "wx", bytes),
    openNameless(): number {
      const file = scratchPath();
      const fd = fs.openSync(file, "wx+", 0o600);
      discard(file);
      return fd;
    },
    async probe(): Promise<void> {
      const target = scratchPath();
      await createFile("probe\n", () => target);
      discard(target);
    },
    async createFolder(files: Record<string, string | Buffer>, nextName: () => string): Promise<void> {
      const draft = scratchPath();
      let target: string;
      try {
        makeFolder(draft, handOver);
        const writes = Object.entries(files).map(([name, text]) => write(`${draft}/${name}`, "wx", text));
        await Promise.all([...writes, fsyncFolder(draft)]);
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
    appendUnsynced: gatheredPerTurn((file, lines) => {
      makeFolder(path.dirname(file), handOver);
      fs.appendFileSync(file, `${lines.join("\n")}\n`);
      handOver(file);
    }),
    clearScratch(): void {
      for (const name of namesIn(scratch)) {
        const file = `${scratch}/${name}`;
        if (Date.now() - (statOf(file)?.mtimeMs ?? Date.now()) > SCRATCH_LIFE_MS) discard(file);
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
