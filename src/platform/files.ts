// Small file-system operations that the store, the catalog and the archives share.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { ignoreMissing } from "./errors.js";
import { nextImmediate } from "./event-loop.js";

/** Where the program's own `templates/`, `static/` and `package.json` are. */
export const PROGRAM_ROOT: string = fileURLToPath(new URL("../..", import.meta.url));

/** Differs whenever a file was written, replaced or chmod-ed. It leaves out mtime, which unzip brings back. */
export function stampOf(stats: fs.Stats): string {
  return `${stats.ino}:${Math.round(stats.ctimeMs * 1000)}:${stats.size}`;
}

export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The stamp of a path; empty where nothing can be found. */
export function stampAt(file: string): string {
  const stats = statOf(file);
  return stats ? stampOf(stats) : "";
}

export function namesIn(folder: string): string[] {
  return ignoreMissing(() => fs.readdirSync(folder)) ?? [];
}

/** Honours the permission bits even for root, whom the system would let write; `access` finds the immutable bit. */
export function isWritable(folder: string, stats = statOf(folder)): boolean {
  if (!((stats?.mode ?? 0) & 0o200)) return false;
  try {
    fs.accessSync(folder, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Changes a new file's owner (chown) where root has created it. */
export type HandOver = (file: string) => void;

/** What root creates goes to the owner of `model` (or of the nearest folder above it), so the server can use it. */
export function handOverLike(model: string): HandOver {
  if (process.getuid?.() !== 0) return () => {};
  const stats = statOf(model);
  if (!stats) return handOverLike(path.dirname(model));
  return stats.uid === 0 ? () => {} : (file) => fs.lchownSync(file, stats.uid, stats.gid);
}

/** Makes a folder and any missing above it. `mode` is for the last one. */
export function makeFolder(folder: string, handOver: HandOver, mode = 0o777): void {
  if (fs.existsSync(folder)) return;
  makeFolder(path.dirname(folder), handOver);
  fs.mkdirSync(folder, { mode, recursive: true });
  handOver(folder);
}

/** Deletes a folder, write-protected parts included. */
export function removeTree(target: string): void {
  if (ignoreMissing(() => fs.lstatSync(target))?.isDirectory()) {
    fs.chmodSync(target, 0o700);
    for (const name of namesIn(target)) removeTree(path.join(target, name));
  }
  fs.rmSync(target, { recursive: true, force: true });
}

export const tempPath = (): string => path.join(os.tmpdir(), `engawa-${randomUUID()}`);

/** Returns the descriptor of a new file without a name, which is freed when it is closed or the process ends. */
export function openUnlinkedFile(file = tempPath()): number {
  const fd = fs.openSync(file, "wx+", 0o600);
  fs.rmSync(file, { force: true });
  return fd;
}

/** Calls fsync on a file or folder. */
export async function syncPath(target: string): Promise<void> {
  const fd = fs.openSync(target, "r");
  try {
    await syncDescriptor(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** The fsyncs of concurrent requests start together and end together. A thread switch for each would cost a third of the posting rate. */
export async function syncDescriptor(fd: number): Promise<void> {
  await nextImmediate();
  await new Promise<void>((resolve, reject) => fs.fsync(fd, (error) => (error ? reject(error) : resolve())));
  await nextImmediate();
}

/** Whether a path, which need not exist yet, is a folder or lies below it, with symlinks resolved. */
export function isInside(inner: string, folder: string): boolean {
  return `${realPathOf(inner)}/`.startsWith(`${realPathOf(folder)}/`);
}

export function realPathOf(target: string): string {
  const absolute = path.resolve(target);
  return (
    ignoreMissing(() => fs.realpathSync(absolute)) ??
    path.join(realPathOf(path.dirname(absolute)), path.basename(absolute))
  );
}

/** The room on the disk that holds `file`, as an unprivileged user may fill it. */
export function freeBytesAt(file: string): number {
  const { bavail, bsize } = fs.statfsSync(file);
  return bavail * bsize;
}
