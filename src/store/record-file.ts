// Reads the JSON file of a topic or post, in whatever state it is.
import fs from "node:fs";
import type { z } from "zod";
import { decodeFile } from "../model/decode.js";
import { type Parsed, parseJson } from "../model/json.js";
import { errorCode, errorMessage, Failure } from "../platform/errors.js";
import { stampOf, statOf } from "../platform/files.js";

/** A file as it was found. Without a `value` it is damaged; with an empty `stamp`, missing. */
export type Found<Record> = Parsed<Record> & { stamp: string };

/** Errors that describe the state of the machine, not of the file. */
export const TRANSIENT_ERRORS = ["EMFILE", "ENFILE", "ENOMEM"];

const MAX_FILE_BYTES = 64 * 2 ** 20;
// Opening a named pipe would otherwise wait for a writer.
const OPEN_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOCTTY;
const readBuffer = Buffer.allocUnsafeSlow(2 ** 16);

/** A small file takes one read, into a buffer that is used again. */
function bytesOf(fd: number, size: number): Buffer {
  // Asking for a byte more shows whether it has grown meanwhile.
  const isWhole = size < readBuffer.length && fs.readSync(fd, readBuffer, 0, size + 1, 0) === size;
  return isWhole ? readBuffer.subarray(0, size) : fs.readFileSync(fd);
}

const isPlainUtf8 = (text: string): boolean => text.startsWith("{") && text[1] !== "\0" && !text.includes("\ufffd");

function textOf(bytes: Buffer): string {
  const text = bytes.toString();
  return isPlainUtf8(text) ? text : decodeFile(bytes);
}

export function readRecord<Record>(file: string, schema: z.ZodType<Record>): Found<Record> {
  let fd: number | undefined;
  let stats: fs.Stats | undefined;
  try {
    fd = fs.openSync(file, OPEN_FLAGS);
    // The stamp is taken first: if the file changes in between, the next check finds a different one.
    stats = fs.fstatSync(fd);
    const stamp = stampOf(stats);
    if (!stats.isFile()) return { stamp, problem: "it is not an ordinary file" };
    if (stats.size > MAX_FILE_BYTES) return { stamp, problem: "it is too large" };
    const { value, problem } = parseJson(textOf(bytesOf(fd, stats.size)), schema);
    return problem === undefined ? { stamp, value } : { stamp, problem };
  } catch (error) {
    if (TRANSIENT_ERRORS.includes(errorCode(error))) throw error;
    // A file that appears just after the failed open must not get its stamp noted as damaged.
    stats ??= errorCode(error) === "ENOENT" ? undefined : statOf(file);
    if (!stats) return { stamp: "", problem: "it is missing" };
    const problem = error instanceof Failure ? errorMessage(error) : `it cannot be read (${errorCode(error)})`;
    return { stamp: stampOf(stats), problem };
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
