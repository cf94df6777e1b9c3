// Lists the entries of a zip archive, and explains why a file cannot be read as one.
import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { errorCode, errorMessage, Failure, ignoreMissing } from "../platform/errors.js";

const UTF8_NAMES_FLAG = 0x800;
const UNIX_HOST = 3;
const OPTIONS = { autoClose: false, decodeStrings: false, validateEntrySizes: true };
const COMPRESSION_METHODS: Record<number, string> = {
  9: "Deflate64",
  12: "bzip2",
  14: "LZMA",
  93: "zstd",
  95: "xz",
  98: "PPMd",
};
const OTHER_FORMATS: [magic: string, offset: number, name: string, command: string][] = [
  ["1f8b", 0, "gzip data (such as a .tar.gz)", "tar xf"],
  ["425a68", 0, "bzip2 data (such as a .tar.bz2)", "tar xf"],
  ["fd377a585a00", 0, "xz data (such as a .tar.xz)", "tar xf"],
  ["28b52ffd", 0, "zstd data (such as a .tar.zst)", "tar xf"],
  ["7573746172", 257, "a tar archive", "tar xf"],
  ["377abcaf271c", 0, "a 7z archive", "7z x"],
  ["526172211a07", 0, "a RAR archive", "unrar x"],
];

export const manualUnpackHint = (command: string): string =>
  `with "${command}" into an empty place, which is a complete restore`;
const ENCRYPTED_MESSAGE = `it is encrypted with a password. Unpack it ${manualUnpackHint("7z x")}`;

function openArchive(file: string): Promise<ZipFile> {
  return yauzl.openPromise(file, OPTIONS);
}

const isFromUnix = (entry: Entry): boolean => entry.versionMadeBy >> 8 === UNIX_HOST;
export const modeOf = (entry: Entry): number => (isFromUnix(entry) ? entry.externalFileAttributes >>> 16 : 0);

/**
 * A name without the UTF-8 flag or a Unicode Path field is CP437 (APPNOTE, appendix D). But many programs write UTF-8
 * without saying so, and CP437 is valid UTF-8 only where box-drawing signs stand before accented letters.
 */
function decodeEntryName(entry: Entry): string {
  const flags = entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF8_NAMES_FLAG : 0);
  const rawName = yauzl.getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, true);
  // Some programs on Windows separate with backslashes. On Unix, a file's own name may hold one.
  const name = isFromUnix(entry) && rawName.includes("/") ? rawName : rawName.replaceAll("\\", "/");
  return name.replace(/(?<=^|\/)\.\//g, "").replace(/\/{2,}/g, "/");
}

export async function* readZipEntries(file: string): AsyncGenerator<[ZipFile, Entry, name: string]> {
  refuseOtherFormats(file);
  const archive = await openArchive(file);
  try {
    for await (const entry of archive.eachEntry()) {
      refuseUnreadable(entry);
      yield [archive, entry, decodeEntryName(entry)];
    }
  } finally {
    archive.close();
  }
}

/** For random access to entries. The archive is usable until the caller closes `fd`. */
export async function indexZipEntries(fd: number): Promise<{ archive: ZipFile; entries: Map<string, Entry> }> {
  const archive = await yauzl.fromFdPromise(fd, OPTIONS);
  const entries = new Map<string, Entry>();
  for await (const entry of archive.eachEntry()) {
    if (entry.isEncrypted()) throw new Failure("it is encrypted with a password. Unpack it first");
    if (!entry.canDecodeFileData())
      throw new Failure(`it is compressed with ${compressionMethodOf(entry)}. Unpack it first`);
    entries.set(decodeEntryName(entry), entry);
  }
  return { archive, entries };
}

/** The name of an archive format other than zip, and the command that unpacks it. */
export function otherArchiveFormat(head: Buffer): { name: string; command: string } | undefined {
  const [, , name, command = ""] =
    OTHER_FORMATS.find(([magic, offset]) => head.toString("hex", offset, offset + 8).startsWith(magic)) ?? [];
  return name ? { name, command } : undefined;
}

function refuseOtherFormats(file: string): void {
  const stats = ignoreMissing(() => fs.statSync(file));
  if (!stats) throw new Failure("there is no such file");
  if (stats.isDirectory())
    throw new Failure("it is a folder. Name a zip in it, or serve a forum's folder with --forum");
  if (!stats.isFile()) throw new Failure("a zip is read from its end, so it cannot come through a pipe. Save it first");
  if (stats.size === 0) throw new Failure("it is empty");
  const [fd, head] = [fs.openSync(file, "r"), Buffer.alloc(512)];
  try {
    fs.readSync(fd, head);
  } finally {
    fs.closeSync(fd);
  }
  if (head.toString("latin1", 0, 4) === "PK\x03\x04") return;
  const other = otherArchiveFormat(head);
  if (other)
    throw new Failure(`it is ${other.name}, and restore reads only zip. Unpack it ${manualUnpackHint(other.command)}`);
}

const compressionMethodOf = ({ compressionMethod }: Entry): string =>
  COMPRESSION_METHODS[compressionMethod] ?? `method ${compressionMethod}`;

function refuseUnreadable(entry: Entry): void {
  if (entry.isEncrypted()) throw new Failure(ENCRYPTED_MESSAGE);
  if (entry.canDecodeFileData()) return;
  throw new Failure(
    `it is compressed with ${compressionMethodOf(entry)}, and restore reads only Deflate. Unpack it ${manualUnpackHint("7z x")}`,
  );
}

/** Why an archive could not be read or unpacked, to follow "cannot be restored:". */
export function describeZipError(error: unknown): string {
  const message = errorMessage(error);
  if (error instanceof Failure || /^E[A-Z]+$/.test(errorCode(error))) return message.replace(/\.$/, "");
  // yauzl's errors have no codes, so their messages are matched.
  if (message.startsWith("strong encryption")) return ENCRYPTED_MESSAGE;
  if (message.startsWith("multi-disk"))
    return 'it is one part of a split archive. Join the parts with "zip -s 0 PART.zip --out whole.zip"';
  return `it is truncated, damaged or not a zip archive (${message})`;
}
