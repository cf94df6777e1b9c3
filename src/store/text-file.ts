// Reads and rewrites text files that people edit by hand.
import fs from "node:fs";
import path from "node:path";
import { decodeByteString, decodeFile, detectUtf16 } from "../model/decode.js";
import { withLineFeeds } from "../model/text.js";
import { attempt, errorMessage, Failure, ignoreMissing } from "../platform/errors.js";
import { isWritable, realPathOf, stampAt } from "../platform/files.js";
import type { Disk } from "./disk.js";

/** A file's text with LF line ends; empty if the file is missing. */
export function readText(file: string): string {
  try {
    const bytes = ignoreMissing(() => fs.readFileSync(file));
    return bytes ? withLineFeeds(decodeFile(bytes)) : "";
  } catch (error) {
    throw new Failure(`${path.basename(file)}: ${errorMessage(error)}.`);
  }
}

/** For files in which a bad line must not spoil the rest: the encoding of a line that is not UTF-8 is guessed. */
export function readLines(file: string): string[] {
  const lines = attempt(() => readText(file)).value?.split("\n");
  return (
    lines ??
    withLineFeeds(fs.readFileSync(file, "latin1").replace(/^\xef\xbb\xbf/, ""))
      .split("\n")
      .map(decodeByteString)
  );
}

/**
 * Replaces a file's text, and keeps its encoding, its line ends and a symlink to it. Writes nothing and returns false
 * if the file is no longer at `stamp`: an editor takes no lock.
 */
export async function rewriteText(disk: Disk, file: string, text: string, stamp: string): Promise<boolean> {
  const old = ignoreMissing(() => fs.readFileSync(file));
  if (old && !isWritable(file)) throw new Failure(`${path.basename(file)} is write-protected.`);
  const target = old && fs.lstatSync(file).isSymbolicLink() ? realPathOf(file) : file;
  let isUnchanged = false;
  await disk
    .replaceFile(target, encodeLike(old ?? Buffer.alloc(0), text), (rename) => {
      isUnchanged = stampAt(file) === stamp;
      if (!isUnchanged) throw new Failure("The file has changed.");
      rename();
    })
    .catch((error) => (error instanceof Failure ? undefined : Promise.reject(error)));
  return isUnchanged;
}

function encodeLike(old: Buffer, text: string): Buffer {
  const utf16 = detectUtf16(old);
  const [, oldMark, lineEnd = "\n"] =
    /^(\ufeff?)[^\r\n]*(\r\n?)?/.exec(new TextDecoder(utf16, { ignoreBOM: true }).decode(old)) ?? [];
  // Without a byte-order mark, UTF-16 is recognised only by a first ASCII character.
  const mark = oldMark || (utf16 && /^\P{ASCII}/u.test(text)) ? "\ufeff" : "";
  const bytes = Buffer.from(mark + text.replaceAll("\n", lineEnd), utf16 ? "utf16le" : "utf8");
  return utf16 === "utf-16be" ? bytes.swap16() : bytes;
}

/** Returns a function that caches the result of `read` until the file's stamp changes. */
export function cachedUntilChanged<Value>(file: string, read: () => Value): () => Value {
  let last: { stamp: string; value: Value } | undefined;
  return () => {
    const stamp = stampAt(file);
    if (last?.stamp !== stamp) last = { stamp, value: read() };
    return last.value;
  };
}
