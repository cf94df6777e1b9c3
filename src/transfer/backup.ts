// Makes a zip archive of the forum, while it runs.
import fs from "node:fs";
import path from "node:path";
import { Failure } from "../platform/errors.js";
import { isInside, namesIn, statOf, syncDescriptor, syncPath } from "../platform/files.js";
import type { Progress } from "../platform/slices.js";
import type { Finding } from "../store/inspect.js";
import type { Layout } from "../store/layout.js";
import { walkForum } from "../store/walk.js";
import { TOPICS_ONLY_COMMENT, WHOLE_FORUM_COMMENT } from "./unpack.js";
import { openArchive } from "./zip-reader.js";
import { verifyZip, writeZip, type ZipEntry } from "./zip-writer.js";

export interface BackupOptions {
  topics: number[];
  /** How many dated archives to keep. */
  keep: number | undefined;
  now: number;
  progress?: Progress;
}

export interface BackupResult {
  file: string;
  entries: number;
  deleted: string[];
  /** The files that the archive lacks, or holds under another name. */
  warnings: Finding[];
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
  const file =
    isFolder || keep
      ? path.join(folder, `${namePrefix}${new Date(now).toISOString().replace(/[:.]/g, "")}.zip`)
      : path.resolve(target);
  if (isInside(folder, layout.root)) throw new Failure("A backup cannot be put inside the forum that it is of.");
  const missing = topics.find((topic) => !statOf(layout.topicFolder(topic)));
  if (missing) throw new Failure(`There is no topic ${missing}.`);

  const warnings: Finding[] = [];
  function* entries(): Generator<ZipEntry> {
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

  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const tempFile = `${file}.${process.pid}.unfinished`;
  const [fd, spoolFd] = [fs.openSync(tempFile, "wx+", 0o600), fs.openSync(`${tempFile}.spool`, "wx+", 0o600)];
  try {
    fs.unlinkSync(`${tempFile}.spool`);
    const count = writeZip(fd, spoolFd, entries(), topics.length > 0 ? TOPICS_ONLY_COMMENT : WHOLE_FORUM_COMMENT);
    await syncDescriptor(fd);
    verifyZip(fd, count);
    // Cross-check: yauzl, which shares no code with our writer, must be able to find the central directory too.
    const archive = await openArchive(tempFile);
    archive.close();
    if (archive.entryCount !== count) throw new Failure("The archive's directory did not read back as it was written.");
    fs.renameSync(tempFile, file);
    await syncPath(folder);
    return { file, entries: count, warnings, deleted: keep ? deleteOldBackups(file, namePrefix, keep) : [] };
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
