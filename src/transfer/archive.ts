// Unpacks a zip archive of a forum, from Engawa or made by hand, trusting nothing in it.
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { decodeByGuess } from "../model/decode.js";
import { errorCode, errorMessage, Failure } from "../platform/errors.js";
import { type HandOver, makeFolder, syncDescriptor, syncPath } from "../platform/files.js";
import type { Progress } from "../platform/slices.js";
import { NOT_RESTORED } from "../store/layout.js";

/** The comment of an archive that holds single topics, and so must never replace a whole forum. */
export const TOPICS_ONLY = "Engawa: single topics";

const LITTER = /(^|\/)(__MACOSX(\/|$)|\.DS_Store$|\._[^/]*$|Thumbs\.db$)/;
const HARMLESS_BYTES = 16 * 2 ** 20;
/** Text shrinks to a third or so; only a file made to fill disks shrinks this much. */
const ABSURD_RATIO = 100;
const PARALLEL_FILES = 32;

export function openArchive(file: string): Promise<ZipFile> {
  return yauzl.openPromise(file, { autoClose: false, decodeStrings: false, validateEntrySizes: true });
}

/** Zip programs on Unix write UTF-8 names without saying so, and some on Windows write backslashes. */
const nameOf = (entry: Entry): string =>
  decodeByGuess(entry.fileNameRaw)
    .replaceAll("\\", "/")
    .replace(/^(\.\/)+/, "");
const modeOf = (entry: Entry): number => (entry.versionMadeBy >> 8 === 3 ? entry.externalFileAttributes >>> 16 : 0);

async function* entriesOf(file: string): AsyncGenerator<[ZipFile, Entry, name: string]> {
  const archive = await openArchive(file);
  try {
    for await (const entry of archive.eachEntry()) yield [archive, entry, nameOf(entry)];
  } finally {
    archive.close();
  }
}

export interface Survey {
  /** What stands before the forum's own paths. */
  prefix: string;
  isTopicsOnly: boolean;
  entries: number;
  bytes: number;
}

/** Reads the archive's directory, and refuses what must not be unpacked. */
export function surveyArchive(file: string): Promise<Survey> {
  return asArchiveFailure(file, async () => {
    const prefixes = new Set<string>();
    const survey = { isTopicsOnly: false, entries: 0, bytes: 0 };
    for await (const [archive, entry, name] of entriesOf(file)) {
      if (/^\/|^[a-z]:|(^|\/)\.\.(\/|$)|\0/i.test(name))
        throw new Failure(`its path "${name}" leads out of the folder`);
      if ((modeOf(entry) & fs.constants.S_IFMT) === fs.constants.S_IFLNK)
        throw new Failure(`"${name}" is a link, which could lead out of the folder`);
      survey.isTopicsOnly = String(archive.comment) === TOPICS_ONLY;
      survey.entries++;
      survey.bytes += entry.uncompressedSize;
      if (isAbsurd(entry.uncompressedSize, entry.compressedSize) || isAbsurd(survey.bytes, archive.fileSize)) {
        throw new Failure("it would unpack to an absurd size");
      }
      const prefix = LITTER.test(name) ? undefined : /^(|.*?\/)(forum\.json$|topics\/(\d+\/|$))/.exec(name)?.[1];
      if (prefix !== undefined) prefixes.add(prefix);
    }
    const [prefix, ...others] = [...prefixes].sort((a, b) => a.length - b.length);
    if (prefix === undefined) throw new Failure("it holds no forum: neither forum.json nor a topics folder");
    if (others.some((other) => !other.startsWith(prefix))) throw new Failure("it holds more than one forum");
    return { ...survey, prefix };
  });
}

const isAbsurd = (unpacked: number, packed: number): boolean =>
  unpacked > HARMLESS_BYTES && unpacked > packed * ABSURD_RATIO;

interface Unpacking {
  survey: Survey;
  /** Takes a path below the forum folder. */
  isWanted(name: string): boolean;
  handOver: HandOver;
  progress?: Progress;
}

/** Everything is on the disk when this resolves. */
export function unpackArchive(
  file: string,
  into: string,
  { survey, isWanted, handOver, progress }: Unpacking,
): Promise<void> {
  return asArchiveFailure(file, async () => {
    const folders = new Map<string, number>([[into, 0]]);
    const syncs: Promise<void>[] = [];
    let done = 0;
    for await (const [archive, entry, full] of entriesOf(file)) {
      progress?.(++done, survey.entries);
      const name = full.slice(survey.prefix.length).replace(/\/$/, "");
      if (
        !full.startsWith(survey.prefix) ||
        LITTER.test(full) ||
        NOT_RESTORED.some((part) => `${name}/`.startsWith(`${part}/`))
      )
        continue;
      if (!isWanted(name)) continue;
      const target = path.join(into, name);
      const folder = full.endsWith("/") ? target : path.dirname(target);
      if (!folders.has(folder) || folder === target) folders.set(folder, folder === target ? modeOf(entry) : 0);
      makeFolder(folder, handOver);
      if (folder === target) continue;

      const fd = await unpackFile(archive, entry, target);
      handOver(target);
      const sync = syncDescriptor(fd).finally(() => fs.closeSync(fd));
      // Its failure is met below, when its batch is awaited.
      sync.catch(() => {});
      if (syncs.push(sync) >= PARALLEL_FILES) await Promise.all(syncs.splice(0));
    }
    await Promise.all(syncs);
    for (const [folder, mode] of folders) {
      // The forum's own folder stays writable; a locked topic stays locked.
      if (mode & 0o777) fs.chmodSync(folder, (mode & 0o777) | (/\/\d+$/.test(folder) ? 0o500 : 0o700));
      await syncPath(folder);
    }
  });
}

/** Gives the open file. */
async function unpackFile(archive: ZipFile, entry: Entry, target: string): Promise<number> {
  const fd = fs.openSync(target, "wx", (modeOf(entry) & 0o666 || 0o666) | 0o600);
  try {
    let crc = 0;
    for await (const chunk of await archive.openReadStreamPromise(entry)) {
      crc = zlib.crc32(chunk, crc);
      fs.writeFileSync(fd, chunk);
    }
    if (crc !== entry.crc32) throw new Failure(`"${nameOf(entry)}" in it is damaged`);
    return fd;
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
}

async function asArchiveFailure<Value>(file: string, work: () => Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    const isSystemError = /^E[A-Z]+$/.test(errorCode(error));
    const cause =
      error instanceof Failure || isSystemError
        ? errorMessage(error)
        : `it is truncated, damaged or not a zip archive (${errorMessage(error)})`;
    throw new Failure(`${file} cannot be restored: ${cause}. Nothing was changed.`);
  }
}
