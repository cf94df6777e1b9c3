// Writes a zip archive, with Zip64 where it is needed, and reads it back to verify it. yazl creates a stream for every
// entry, which for many small files is far slower than the zip command.
import fs from "node:fs";
import zlib from "node:zlib";
import { Failure } from "../platform/errors.js";
import { createBombGuard } from "./bomb-guard.js";

const LOCAL_SIGNATURE = 0x04034b50;
const CENTRAL_SIGNATURE = 0x02014b50;
const ZIP64_END_SIGNATURE = 0x06064b50;
const ZIP64_LOCATOR_SIGNATURE = 0x07064b50;
const END_SIGNATURE = 0x06054b50;
const [LOCAL_HEADER_BYTES, CENTRAL_HEADER_BYTES] = [30, 46];
const [MAX_16, MAX_32] = [0xffff, 0xffffffff];
const [STORED, DEFLATED] = [0, 8];
const UTF8_NAMES_FLAG = 0x800;
const ZIP64_VERSION = 45;
const MADE_ON_UNIX = (3 << 8) | ZIP64_VERSION;
const BUFFER_BYTES = 2 ** 20;
/** Below this, setting up the compressor costs much and saves little. */
const MIN_DEFLATE_BYTES = 256;
const COMPRESSED_ALREADY = /\.(?:jpg|png|webp)$/;

export interface ZipEntry {
  /** A folder's name ends in a slash. */
  name: string;
  bytes: Buffer;
  mode: number;
  modified: Date;
}

type Field = [width: 2 | 4 | 8, value: number];

function pack(...fields: Field[]): Buffer {
  const bytes = Buffer.allocUnsafe(fields.reduce((length, [width]) => length + width, 0));
  fields.reduce(
    (at, [width, value]) =>
      width === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, width),
    0,
  );
  return bytes;
}

function bufferedWriter(fd: number): { write(...parts: Buffer[]): void; flush(): void; length(): number } {
  let pending: Buffer[] = [];
  let [length, flushed] = [0, 0];
  function flush(): void {
    fs.writeFileSync(fd, Buffer.concat(pending));
    [pending, flushed] = [[], length];
  }
  return {
    flush,
    length: () => length,
    write(...parts: Buffer[]): void {
      pending.push(...parts);
      for (const part of parts) length += part.length;
      if (length - flushed > BUFFER_BYTES) flush();
    },
  };
}

/** Returns the number of entries. The central directory is buffered in the file `spoolFd`, so memory use stays flat. */
export function writeZip(fd: number, spoolFd: number, entries: Iterable<ZipEntry>, comment: string): number {
  const [archive, directory] = [bufferedWriter(fd), bufferedWriter(spoolFd)];
  const fitsBombBudget = createBombGuard();
  let count = 0;
  for (const { name, bytes, mode, modified } of entries) {
    const isWorthDeflating = bytes.length >= MIN_DEFLATE_BYTES && !COMPRESSED_ALREADY.test(name);
    const deflated = isWorthDeflating ? deflate(bytes) : undefined;
    // An entry that restore would reject as a zip bomb is stored uncompressed.
    const data = deflated && fitsBombBudget(name, bytes.length, deflated.length) ? deflated : bytes;
    const method = data === bytes ? STORED : DEFLATED;
    const [nameBytes, offset] = [Buffer.from(name), archive.length()];
    const commonFields = pack(
      [2, UTF8_NAMES_FLAG],
      [2, method],
      [4, dosTime(modified)],
      [4, zlib.crc32(bytes)],
      [4, data.length],
      [4, bytes.length],
      [2, nameBytes.length],
    );
    archive.write(pack([4, LOCAL_SIGNATURE], [2, 20]), commonFields, pack([2, 0]), nameBytes, data);
    const extra = offset >= MAX_32 ? pack([2, 1], [2, 8], [8, offset]) : pack();
    directory.write(
      pack([4, CENTRAL_SIGNATURE], [2, MADE_ON_UNIX], [2, extra.length > 0 ? ZIP64_VERSION : 20]),
      commonFields,
      pack([2, extra.length], [2, 0], [2, 0], [2, 0], [4, (mode << 16) >>> 0], [4, Math.min(offset, MAX_32)]),
      nameBytes,
      extra,
    );
    count++;
  }

  directory.flush();
  const [start, size] = [archive.length(), directory.length()];
  const read = sequentialReader(spoolFd, 0);
  for (let left = size; left > 0; left -= BUFFER_BYTES) archive.write(read(Math.min(left, BUFFER_BYTES)));
  if (count >= MAX_16 || start + size >= MAX_32) {
    archive.write(
      pack(
        [4, ZIP64_END_SIGNATURE],
        [8, 44],
        [2, MADE_ON_UNIX],
        [2, ZIP64_VERSION],
        [4, 0],
        [4, 0],
        [8, count],
        [8, count],
        [8, size],
        [8, start],
      ),
      pack([4, ZIP64_LOCATOR_SIGNATURE], [4, 0], [8, start + size], [4, 1]),
    );
  }
  const count16 = Math.min(count, MAX_16);
  archive.write(
    pack(
      [4, END_SIGNATURE],
      [2, 0],
      [2, 0],
      [2, count16],
      [2, count16],
      [4, Math.min(size, MAX_32)],
      [4, Math.min(start, MAX_32)],
      [2, comment.length],
    ),
    Buffer.from(comment),
  );
  archive.flush();
  return count;
}

/** Small files get a small zlib window and buffers: zeroing the default ones would take longer than compressing. */
function deflate(bytes: Buffer): Buffer {
  const isSmall = bytes.length < 3800;
  return zlib.deflateRawSync(bytes, isSmall ? { windowBits: 12, memLevel: 5, chunkSize: bytes.length + 64 } : {});
}

function dosTime(time: Date): number {
  const year = Math.min(127, Math.max(0, time.getFullYear() - 1980));
  const day = (year << 9) | ((time.getMonth() + 1) << 5) | time.getDate();
  return ((day << 16) | (time.getHours() << 11) | (time.getMinutes() << 5) | (time.getSeconds() >> 1)) >>> 0;
}

function sequentialReader(fd: number, start: number): (length: number) => Buffer {
  let [chunk, at, position] = [Buffer.alloc(0), 0, start];
  return (length) => {
    if (at + length > chunk.length) {
      const next = Buffer.allocUnsafe(Math.max(length, BUFFER_BYTES));
      [chunk, at] = [next.subarray(0, fs.readSync(fd, next, 0, next.length, position)), 0];
    }
    [at, position] = [at + length, position + length];
    return chunk.subarray(at - length, at);
  };
}

/**
 * Throws unless each entry of an archive from `writeZip` matches its CRC-32, and the central directory matches the
 * local headers.
 */
export function verifyZip(fd: number, count: number): void {
  const read = sequentialReader(fd, 0);
  let [localHeadersCrc, directoryCrc] = [0, 0];
  let isIntact = true;
  try {
    for (let left = count; left > 0; left--) {
      const header = read(LOCAL_HEADER_BYTES);
      const name = read(header.readUInt16LE(26));
      const data = read(header.readUInt32LE(18));
      const size = header.readUInt32LE(22);
      const bytes = header.readUInt16LE(8) === STORED ? data : zlib.inflateRawSync(data, { chunkSize: size + 64 });
      isIntact &&=
        header.readUInt32LE(0) === LOCAL_SIGNATURE &&
        bytes.length === size &&
        zlib.crc32(bytes) === header.readUInt32LE(14);
      localHeadersCrc = zlib.crc32(name, zlib.crc32(header.subarray(6, 28), localHeadersCrc));
    }
    for (let left = count; left > 0; left--) {
      const header = read(CENTRAL_HEADER_BYTES);
      directoryCrc = zlib.crc32(read(header.readUInt16LE(28)), zlib.crc32(header.subarray(8, 30), directoryCrc));
      read(header.readUInt16LE(30));
    }
  } catch {
    isIntact = false;
  }
  if (!isIntact || localHeadersCrc !== directoryCrc)
    throw new Failure("The archive did not read back as it was written. Check the disk that it is on.");
}
