// Durable writes. A new file is written and fsynced in the scratch folder, then linked or renamed into place, and then
// its folder is fsynced.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { errorCode } from "../platform/errors.js";
import { batchedPerIteration } from "../platform/event-loop.js";
import {
  type HandOver,
  handOverLike,
  makeFolder,
  namesIn,
  openUnlinkedFile,
  removeTree,
  statOf,
  syncDescriptor,
} from "../platform/files.js";
import { createSharedFsync, fsyncFolder, hardLink } from "./file-system.js";
import type { Layout } from "./layout.js";

/** Returns the next path to try for a new file. It is called again while the path is taken; undefined gives up. */
export type NextName = () => string | undefined;

/** Runs the synchronous step that changes a folder, so that the caller can observe the folder around it. */
export type Around = (step: () => void) => void;

export interface NewFileOptions {
  mode?: number;
  /** Wraps the step that links the file into place, so that the caller can check a precondition under a lock. */
  aroundLink?(link: () => void): Promise<void>;
}

export interface Disk {
  handOver: HandOver;
  /** Creates a file under the first free name. Returns false if the names ran out. */
  createFile(text: string, nextName: NextName, options?: NewFileOptions): Promise<boolean>;
  /** Creates a folder with all its files, atomically. */
  createFolder(files: Record<string, string | Buffer>, nextName: () => string): Promise<void>;
  replaceFile(file: string, text: string | Buffer, aroundRename?: Around): Promise<void>;
  /** Appends a line, and resolves after fsync. */
  appendDurably(file: string, line: string): Promise<void>;
  /** Appends a line at once, without fsync. */
  appendNow(file: string, line: string): void;
  /** Appends without fsync. The lines of one event-loop iteration are written together. */
  appendUnsynced(file: string, line: string): Promise<void>;
  /** Creates an empty scratch file, without fsync, and returns its path. */
  createMarker(name: string): string;
  /** Creates a scratch file, and resolves after fsync. */
  createScratchFile(name: string, bytes: Buffer): Promise<void>;
  /** Returns the descriptor of a new, unlinked file, which no backup sees and which vanishes when it is closed. */
  openUnlinkedFile(): number;
  /**
   * Tests that writing works: runs `createFile` and deletes the result. Rejects with the error that a post would get.
   */
  testWrite(): Promise<void>;
  /** Deletes the old scratch files that killed processes left behind. */
  deleteOldScratchFiles(): void;
}

// Only age tells that a scratch file is abandoned: its writer may be in a container, with process ids of its own.
const MAX_SCRATCH_AGE_MS = 5 * 60_000;

export function openDisk(layout: Layout): Disk {
  const handOver = handOverLike(layout.root);
  const scratch = layout.place("scratch");
  const fsyncFolderShared = createSharedFsync();

  function scratchPath(name: string = randomUUID()): string {
    if (!fs.existsSync(scratch)) {
      makeFolder(layout.place("private"), handOver, 0o700);
      makeFolder(scratch, handOver);
    }
    return `${scratch}/${name}`;
  }

  // Only fsync is asynchronous: the other calls cost less than a trip through the thread pool.
  async function writeAndFsync(file: string, flags: string, text: string | Buffer, mode?: number): Promise<void> {
    const fd = fs.openSync(file, flags, mode);
    try {
      handOver(file);
      fs.writeFileSync(fd, text);
      await syncDescriptor(fd);
    } finally {
      fs.closeSync(fd);
    }
  }

  /** If the fsync fails, the new file or folder is deleted, so that a retry does not create a duplicate. */
  async function fsyncParentOrDelete(target: string): Promise<void> {
    try {
      await fsyncFolderShared(path.dirname(target));
    } catch (error) {
      deleteQuietly(target);
      throw error;
    }
  }

  async function createFile(
    text: string,
    nextName: NextName,
    { mode, aroundLink }: NewFileOptions = {},
  ): Promise<boolean> {
    const temporary = scratchPath();
    let target: string | undefined;
    function link(): void {
      do target = nextName();
      while (target && !tryClaimName(hardLink, temporary, target));
    }
    try {
      await writeAndFsync(temporary, "wx", text, mode);
      await (aroundLink ? aroundLink(link) : link());
    } finally {
      deleteQuietly(temporary);
    }
    if (target) await fsyncParentOrDelete(target);
    return target !== undefined;
  }

  function appendNow(file: string, line: string): void {
    makeFolder(path.dirname(file), handOver);
    fs.appendFileSync(file, `${line}\n`);
    handOver(file);
  }

  return {
    handOver,
    appendNow,
    createFile,
    createMarker(name: string): string {
      const file = scratchPath(name);
      fs.writeFileSync(file, "");
      return file;
    },
    createScratchFile: (name, bytes) => writeAndFsync(scratchPath(name), "wx", bytes),
    openUnlinkedFile: () => openUnlinkedFile(scratchPath()),
    async testWrite(): Promise<void> {
      const target = scratchPath();
      await createFile("probe\n", () => target);
      deleteQuietly(target);
    },
    async createFolder(files: Record<string, string | Buffer>, nextName: () => string): Promise<void> {
      const temporary = scratchPath();
      let target: string;
      try {
        makeFolder(temporary, handOver);
        const writes = Object.entries(files).map(([name, text]) => writeAndFsync(`${temporary}/${name}`, "wx", text));
        await Promise.all([...writes, fsyncFolder(temporary)]);
        // rename() would replace an empty folder, but that folder's number counts as taken.
        do target = nextName();
        while (fs.existsSync(target) || !tryClaimName(fs.renameSync, temporary, target));
      } catch (error) {
        deleteQuietly(temporary);
        throw error;
      }
      await fsyncParentOrDelete(target);
    },
    async replaceFile(file: string, text: string | Buffer, aroundRename: Around = (rename) => rename()): Promise<void> {
      // The target of a symlink may be on another file system, which rename() cannot reach from the scratch folder.
      const temporary = file.startsWith(`${layout.root}/`) ? scratchPath() : `${file}.${randomUUID()}`;
      try {
        makeFolder(path.dirname(file), handOver);
        await writeAndFsync(temporary, "wx", text, statOf(file)?.mode);
        aroundRename(() => fs.renameSync(temporary, file));
      } catch (error) {
        deleteQuietly(temporary);
        throw error;
      }
      await fsyncFolderShared(path.dirname(file));
    },
    async appendDurably(file: string, line: string): Promise<void> {
      makeFolder(path.dirname(file), handOver);
      await writeAndFsync(file, "a", `${!fs.existsSync(file) || endsWithNewline(file) ? "" : "\n"}${line}\n`);
    },
    appendUnsynced: batchedPerIteration((file, lines) => appendNow(file, lines.join("\n"))),
    deleteOldScratchFiles(): void {
      for (const name of namesIn(scratch)) {
        const file = `${scratch}/${name}`;
        if (Math.abs(Date.now() - (statOf(file)?.mtimeMs ?? Date.now())) > MAX_SCRATCH_AGE_MS) deleteQuietly(file);
      }
    },
  };
}

/** Returns false if `target` exists. */
function tryClaimName(linkOrRename: (from: string, to: string) => void, temporary: string, target: string): boolean {
  try {
    linkOrRename(temporary, target);
    return true;
  } catch (error) {
    if (["EEXIST", "ENOTEMPTY"].includes(errorCode(error))) return false;
    throw error;
  }
}

function deleteQuietly(target: string): void {
  try {
    fs.unlinkSync(target);
  } catch {
    try {
      removeTree(target);
    } catch {
      // A failed cleanup must not hide the original error. `deleteOldScratchFiles` tries again later.
    }
  }
}

/** Also true for an empty file. */
function endsWithNewline(file: string): boolean {
  const last = Buffer.from("\n");
  const fd = fs.openSync(file, "r");
  try {
    fs.readSync(fd, last, 0, 1, Math.max(0, fs.fstatSync(fd).size - 1));
  } finally {
    fs.closeSync(fd);
  }
  return last.toString() === "\n";
}
