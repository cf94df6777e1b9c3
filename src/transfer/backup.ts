// Makes a zip archive of the forum, while it runs.
import fs from "node:fs";
import path from "node:path";
import yauzl from "yauzl";
import { errorCode, Failure } from "../platform/errors.js";
import { isInside, namesIn, statOf, syncDescriptor, syncPath } from "../platform/files.js";
import type { Progress } from "../platform/slices.js";
import type { Finding } from "../store/inspect.js";
import { recordBackup } from "../store/last-backup.js";
import { type Layout, PLACES } from "../store/layout.js";
import { walkForum } from "../store/walk.js";
import { TOPICS_ONLY_COMMENT, WHOLE_FORUM_COMMENT } from "./unpack.js";
import { verifyZip, writeZip, type ZipEntry } from "./zip-writer.js";

export interface BackupOptions {
  topics: number[];
  /** How many dated archives to keep. */
  keep: number | undefined;
  now: number;
  progress?: Progress;
}

export interface WrittenArchive {
  entries: number;
  /** The files that the archive lacks, or holds under another name. */
  warnings: Finding[];
}

export interface BackupResult extends WrittenArchive {
  file: string;
  deleted: string[];
}

export const datedName = (prefix: string, time: number): string =>
  `${prefix}${new Date(time).toISOString().replace(/[:.]/g, "")}.zip`;

/** Writes the archive to the empty file `fd`, and verifies it. It blocks its thread until nearly the end. */
export async function writeArchive(
  layout: Layout,
  fd: number,
  spoolFd: number,
  topics: number[],
  progress?: Progress,
): Promise<WrittenArchive> {
  const warnings: Finding[] = [];
  function* zipEntries(): Generator<ZipEntry> {
    let done = 0;
    for (const { name, stats, bytes } of walkForum(layout, [...new Set(topics)], (warning) => warnings.push(warning))) {
      yield {
        name: `forum/${name}${bytes || !name ? "" : "/"}`,
        bytes: bytes ?? Buffer.alloc(0),
        mode: stats.mode,
        modified: stats.mtime,
      };
      progress?.(++done);
    }
  }
  const entries = writeZip(fd, spoolFd, zipEntries(), topics.length > 0 ? TOPICS_ONLY_COMMENT : WHOLE_FORUM_COMMENT);
  await syncDescriptor(fd);
  verifyZip(fd, entries);
  // Cross-check: yauzl, which shares no code with our writer, must be able to find the central directory too.
  if ((await yauzl.fromFdPromise(fd, { autoClose: false })).entryCount !== entries)
    throw new Failure("The archive's directory did not read back as it was written.");
  return { entries, warnings };
}

/** The archive gets a dated name if `target` is a folder or `keep` is set. */
export async function backUp(
  layout: Layout,
  target: string,
  { topics, keep, now, progress }: BackupOptions,
): Promise<BackupResult> {
  const isFolder = target.endsWith("/") || Boolean(statOf(target)?.isDirectory());
  const folder = path.resolve(isFolder ? target : path.dirname(target));
  // Archives of single topics have their own prefix, so that `keep` never deletes full backups to make room for them.
  const namePrefix = `${isFolder ? "engawa" : path.basename(target, ".zip")}${topics.length > 0 ? "-topics" : ""}-`;
  const file = isFolder || keep ? path.join(folder, datedName(namePrefix, now)) : path.resolve(target);
  if (isInside(folder, layout.root)) throw new Failure("A backup cannot be put inside the forum that it is of.");
  const missing = topics.find((topic) => !statOf(layout.topicFolder(topic)));
  if (missing) throw new Failure(`There is no topic ${missing}.`);

  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const tempFile = `${file}.${process.pid}.unfinished`;
  const [fd, spoolFd] = [fs.openSync(tempFile, "wx+", 0o600), fs.openSync(`${tempFile}.spool`, "wx+", 0o600)];
  try {
    fs.unlinkSync(`${tempFile}.spool`);
    const { entries, warnings } = await writeArchive(layout, fd, spoolFd, topics, progress);
    fs.renameSync(tempFile, file);
    await syncPath(folder);
    if (topics.length === 0)
      await recordBackup(layout, now).catch((error) =>
        warnings.push({
          file: PLACES.lastBackup,
          problem: `cannot be written (${errorCode(error)}), so the desk does not know of this backup`,
        }),
      );
    return { file, entries, warnings, deleted: keep ? deleteOldBackups(file, namePrefix, keep) : [] };
  } finally {
    fs.closeSync(fd);
    fs.closeSync(spoolFd);
    fs.rmSync(tempFile, { force: true });
  }
}

function deleteOldBackups(newest: string, namePrefix: string, keep: number): string[] {
  const folder = path.dirname(newest);
  const dated = namesIn(folder).filter(
    (name) => name.startsWith(namePrefix) && /^\d{4}-\d\d-\d\dT\d{9}Z\.zip$/.test(name.slice(namePrefix.length)),
  );
  const others = dated.map((name) => path.join(folder, name)).filter((file) => file !== newest);
  // A date after the newest is from a wrong clock, and would keep its place for that long.
  const byAge = others.sort().reverse();
  const old = [...byAge.filter((file) => file < newest), ...byAge.filter((file) => file > newest)].slice(keep - 1);
  for (const file of old) fs.unlinkSync(file);
  return old;
}
