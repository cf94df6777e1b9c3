// Lists the files in a zip or tar archive.
import fs from "node:fs";
import path from "node:path";
import { crc32 } from "node:zlib";
import type { Entry, ZipFile } from "yauzl";
import { Failure } from "../../platform/errors.js";
import { describeZipError, indexZipEntries } from "../zip-reader.js";
import type { SourceFile } from "./files.js";

const CHUNK_BYTES = 2 ** 16;

/** Metadata of version control and macOS. Other hidden folders are read: a Maildir's subfolders begin with a dot. */
export const isJunkName = (name: string): boolean => /^(?:\.git|\.hg|\.svn|\.DS_Store|\._.*|__MACOSX)$/.test(name);

export async function* readChunks(fd: number, start: number, size: number): AsyncGenerator<Buffer> {
  for (let done = 0; done < size; done += CHUNK_BYTES) {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size - done));
    yield chunk.subarray(0, fs.readSync(fd, chunk, 0, chunk.length, start + done));
  }
}

async function* chunksOfEntry(archive: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  let crc = 0;
  try {
    for await (const chunk of await archive.openReadStreamPromise(entry)) {
      crc = crc32(chunk, crc);
      yield chunk;
    }
  } catch (error) {
    throw new Failure(describeZipError(error));
  }
  if (crc !== entry.crc32) throw new Failure("it is damaged in its zip archive");
}

type Content = Pick<SourceFile, "size" | "open">;

function filesInArchive<Entry>(
  archive: SourceFile,
  entries: Map<string, Entry>,
  contentOf: (entry: Entry) => Content,
): SourceFile[] {
  const files = new Map<string, SourceFile>();
  for (const [name, entry] of entries) {
    const segments = name.split("/");
    if (name.endsWith("/") || segments.some(isJunkName)) continue;
    files.set(name, {
      name: `${archive.name}/${name}`,
      segments: [...archive.segments, ...segments],
      depth: segments.length - 1,
      ...contentOf(entry),
      relativeFile: (relative) => files.get(path.posix.join(name, "..", relative)),
    });
  }
  return [...files.keys()].sort().flatMap((name) => files.get(name) ?? []);
}

/** A damaged archive fails only when it is read, since it may be somebody's attachment. */
function damagedArchive(archive: SourceFile, problem: string): SourceFile[] {
  function open(): never {
    throw new Failure(problem);
  }
  return [{ ...archive, open, isDamaged: true }];
}

export function filesOfZip(zip: SourceFile, fd: number): Promise<SourceFile[]> {
  return indexZipEntries(fd).then(
    ({ archive, entries }) =>
      filesInArchive(zip, entries, (entry) => ({
        size: entry.uncompressedSize,
        open: () => chunksOfEntry(archive, entry),
      })),
    (error) => damagedArchive(zip, describeZipError(error)),
  );
}

/** `fd` is an empty temporary file. */
export async function filesOfTar(tar: SourceFile, fd: number): Promise<SourceFile[]> {
  const { unpackTar } = await import("./tar.js");
  return unpackTar(tar.open(), fd).then(
    (extents) => filesInArchive(tar, extents, ({ start, size }) => ({ size, open: () => readChunks(fd, start, size) })),
    (error) => (error instanceof Failure ? damagedArchive(tar, error.message) : Promise.reject(error)),
  );
}
