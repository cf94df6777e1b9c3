// Reads text files that people edit by hand.
import fs from "node:fs";
import path from "node:path";
import { decodeByteString, decodeFile } from "../model/decode.js";
import { withLineFeeds } from "../model/text.js";
import { attempt, errorMessage, Failure, ignoreMissing } from "../platform/errors.js";
import { stampAt } from "../platform/files.js";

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

/** Returns a function that caches the result of `read` until the file's stamp changes. */
export function cachedUntilChanged<Value>(file: string, read: () => Value): () => Value {
  let last: { stamp: string; value: Value } | undefined;
  return () => {
    const stamp = stampAt(file);
    if (last?.stamp !== stamp) last = { stamp, value: read() };
    return last.value;
  };
}
