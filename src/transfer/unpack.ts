// Unpacks a zip archive of a forum, from Engawa or made by hand, as untrusted input.
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import type { Entry, ZipFile } from "yauzl";
import { errorCode, Failure } from "../platform/errors.js";
import { type HandOver, makeFolder, statOf, syncDescriptor, syncPath } from "../platform/files.js";
import type { Progress } from "../platform/slices.js";
import { NOT_RESTORED, PLACES } from "../store/layout.js";
import { createBombGuard } from "./bomb-guard.js";
import { describeZipError, manualUnpackHint, modeOf, readZipEntries } from "./zip-reader.js";

/** The zip comment of an archive that holds single topics, and so must never replace a whole forum. */
export const TOPICS_ONLY_COMMENT = "Engawa: single topics";
export const WHOLE_FORUM_COMMENT = "Engawa: a whole forum";

const OS_JUNK_FILE = /(^|\/)(__MACOSX(\/|$)|\.DS_Store$|\._[^/]*$|Thumbs\.db$)/;
const NON_TOPIC_PATHS = [
  PLACES.config,
  PLACES.about,
  PLACES.templates,
  PLACES.static,
  PLACES.moderation,
  PLACES.private,
];
const MAX_PARALLEL_FSYNCS = 32;

export interface ArchiveInfo {
  /** The path of the forum folder inside the archive, such as `forum/`. May be empty. */
  prefix: string;
  isTopicsOnly: boolean;
  entries: number;
  bytes: number;
}

/** Reads the central directory. Rejects path traversal, symlinks, zip bombs and anything but exactly one forum. */
export function inspectArchive(file: string): Promise<ArchiveInfo> {
  return wrapRestoreErrors(file, async () => {
    const prefixes = new Set<string>();
    const fitsBombBudget = createBombGuard();
    /** The entry names outside topics. `topics/0/` stands for the folder entry of any topic. */
    const outline = new Set<string>();
    let [comment, entries, bytes, compressedBytes] = ["", 0, 0, 0];
    const fileSize = statOf(file)?.size ?? 0;
    for await (const [archive, entry, name] of readZipEntries(file)) {
      rejectPathTraversal(entry, name);
      comment = String(archive.comment);
      entries++;
      bytes += entry.uncompressedSize;
      compressedBytes += entry.compressedSize;
      if (compressedBytes > fileSize)
        throw new Failure("its entries overlap or claim more bytes than it has, so it is a zip bomb or damaged");
      if (!fitsBombBudget(name, entry.uncompressedSize, entry.compressedSize)) throw bombFailure(entry, name);
      if (OS_JUNK_FILE.test(name)) continue;
      const [, prefix, topic, inTopic] = /^(|.*?\/)(?:forum\.json$|topics\/(?:(\d+\/)(.)?|$))/s.exec(name) ?? [];
      if (prefix !== undefined) prefixes.add(prefix);
      if (!inTopic) outline.add(topic ? `${prefix}topics/0/` : name);
    }
    const [prefix, ...others] = [...prefixes].sort((a, b) => a.length - b.length);
    if (prefix === undefined)
      throw new Failure(
        "it holds no forum: neither forum.json nor a topics folder. Zip the forum's folder, or paths like topics/00621",
      );
    if (others.some((other) => !other.startsWith(prefix))) throw new Failure("it holds more than one forum");
    const isWhole =
      comment === WHOLE_FORUM_COMMENT || (comment !== TOPICS_ONLY_COMMENT && looksLikeWholeForum(outline, prefix));
    return { prefix, isTopicsOnly: !isWhole, entries, bytes };
  });
}

function rejectPathTraversal(entry: Entry, name: string): void {
  if (/^\/|^[a-z]:|(^|\/)\.\.(\/|$)|\0/i.test(name)) throw new Failure(`its path "${name}" leads out of the folder`);
  if ((modeOf(entry) & fs.constants.S_IFMT) === fs.constants.S_IFLNK)
    throw new Failure(`"${name}" is a link, which could lead out of the folder`);
}

function bombFailure({ compressedSize, uncompressedSize }: Entry, name: string): Failure {
  const growth = `"${name}" grows from ${compressedSize.toLocaleString("en")} to ${uncompressedSize.toLocaleString("en")} bytes`;
  return new Failure(
    `it would unpack to an absurd size, as a zip bomb does (${growth}). If you trust it, unpack it ${manualUnpackHint("unzip")}`,
  );
}

/** A hand-made archive has no comment that says whether it is complete, so this guesses from its other entries. */
function looksLikeWholeForum(outline: Set<string>, prefix: string): boolean {
  const has = (place: string): boolean => [...outline].some((name) => `${name}/`.startsWith(`${prefix}${place}/`));
  if (NON_TOPIC_PATHS.some(has)) return true;
  // `zip -r` lists the folders that it was given and those below, so here it was given topics one by one.
  const hasSelectedTopicsOnly = outline.has(`${prefix}topics/0/`) && !outline.has(`${prefix}topics/`);
  return has(PLACES.format) && !hasSelectedTopicsOnly;
}

interface UnpackOptions {
  info: ArchiveInfo;
  /** `name` is relative to the forum folder. */
  isWanted(name: string): boolean;
  handOver: HandOver;
  progress?: Progress;
}

/** Every unpacked file and folder has been fsynced when this resolves. */
export function unpackArchive(
  file: string,
  destination: string,
  { info, isWanted, handOver, progress }: UnpackOptions,
): Promise<void> {
  return wrapRestoreErrors(file, async () => {
    const folderModes = new Map<string, number>([[destination, 0]]);
    const pendingFsyncs: Promise<void>[] = [];
    let done = 0;
    for await (const [archive, entry, entryName] of readZipEntries(file)) {
      progress?.(++done, info.entries);
      const name = entryName.slice(info.prefix.length).replace(/\/$/, "");
      const isInForum = entryName.startsWith(info.prefix) && !OS_JUNK_FILE.test(entryName);
      const isExcluded = NOT_RESTORED.some((part) => `${name}/`.startsWith(`${part}/`));
      if (!isInForum || isExcluded || !isWanted(name)) continue;
      const target = path.join(destination, name);
      const folder = entryName.endsWith("/") || !name ? target : path.dirname(target);
      const isFolder = folder === target;
      if (isFolder) folderModes.set(folder, modeOf(entry));
      else if (!folderModes.has(folder)) folderModes.set(folder, 0);
      failOnNameClash(entryName, () => makeFolder(folder, handOver));
      if (isFolder) continue;

      const fd = await unpackFile(archive, entry, entryName, target);
      handOver(target);
      const fsync = syncDescriptor(fd).finally(() => fs.closeSync(fd));
      // Avoids an unhandled rejection. The error is thrown when the batch is awaited.
      fsync.catch(() => {});
      if (pendingFsyncs.push(fsync) >= MAX_PARALLEL_FSYNCS) await Promise.all(pendingFsyncs.splice(0));
    }
    await Promise.all(pendingFsyncs);
    for (const [folder, mode] of folderModes) {
      // The forum's own folder stays writable; a locked topic stays locked.
      if (mode & 0o777) fs.chmodSync(folder, (mode & 0o777) | (/\/\d+$/.test(folder) ? 0o500 : 0o700));
      await syncPath(folder);
    }
  });
}

function failOnNameClash<Value>(name: string, create: () => Value): Value {
  try {
    return create();
  } catch (error) {
    if (!["EEXIST", "ENOTDIR", "EISDIR"].includes(errorCode(error))) throw error;
    throw new Failure(`"${name}" clashes with an earlier entry of the same name`);
  }
}

/** Returns the open file descriptor, which the caller fsyncs and closes. */
async function unpackFile(archive: ZipFile, entry: Entry, name: string, target: string): Promise<number> {
  const fd = failOnNameClash(name, () => fs.openSync(target, "wx", (modeOf(entry) & 0o666 || 0o666) | 0o600));
  try {
    let crc = 0;
    for await (const chunk of await archive.openReadStreamPromise(entry)) {
      crc = zlib.crc32(chunk, crc);
      fs.writeFileSync(fd, chunk);
    }
    if (crc !== entry.crc32) throw new Failure(`"${name}" in it is damaged`);
    return fd;
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
}

export async function wrapRestoreErrors<Value>(file: string, work: () => Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    throw new Failure(`${file} cannot be restored: ${describeZipError(error)}. Nothing was changed.`);
  }
}
