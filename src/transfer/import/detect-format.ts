// Recognises a file's format by its content, and reads its messages.
import { detectUtf16 } from "../../model/decode.js";
import { refusalOfFormat } from "../../pictures/formats.js";
import { errorCode, Failure } from "../../platform/errors.js";
import { otherArchiveFormat } from "../zip-reader.js";
import type { SourceFile } from "./files.js";
import { FORMATS } from "./formats.js";
import { gunzipped, peekThroughGzip } from "./gzip.js";
import type { Format, Reader, Reading } from "./source.js";

export const PICTURE_DESCRIPTION = "a picture";

/** Called with the number of bytes just read from a file, before gunzip. */
export type OnBytes = (count: number) => void;

async function* withByteProgress(chunks: AsyncIterable<Buffer>, onBytes: OnBytes): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    onBytes(chunk.length);
    yield chunk;
  }
}

async function* asUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** Describes a file that cannot be imported, for the report. */
function describeUnsupported(head: Buffer, text: string): string {
  const archive = otherArchiveFormat(head);
  const compressor = archive?.name.match(/^(\w+) data/)?.[1];
  if (archive)
    return `${archive.name}, which ${compressor ? `"${compressor} -d" or ` : ""}"${archive.command}" unpacks`;
  if (!text.trim()) return "nothing but an empty file";
  if (!refusalOfFormat(head)) return PICTURE_DESCRIPTION;
  if (/<!doctype html|<html[\s>]/i.test(text)) return "a web page";
  const root = /^\s*(?:<[?!][^>]*>\s*)*<([\w:.-]{1,40})[\s>/]/.exec(text)?.[1];
  if (root) return `XML with <${root}> at its top`;
  if (/^\s*From /.test(text)) return "text that begins like an mbox, but has no mail's header in line 2";
  if (/^\s*[[{]/.test(text)) return "JSON without a thread's posts";
  if (/^(?:CREATE TABLE|INSERT INTO) /im.test(text)) return "an SQL dump of another program";
  return text.includes("\0") ? "binary data" : "text that is not an mbox";
}

/** Yields the file's messages. Returns a description of the file if it is in no supported format. */
export async function* readMessages(
  file: SourceFile,
  encoding: string | undefined,
  readerOf: (format: Format) => Promise<Reader>,
  onBytes: OnBytes,
): Reading {
  try {
    const { layers, head } = await peekThroughGzip(file.open);
    const utf16 = detectUtf16(head);
    const text = new TextDecoder(utf16).decode(head);
    const format = FORMATS.find(({ matches }) => matches(text));
    if (!format) return describeUnsupported(head, text);
    const declared = /^\s*<\?xml[^>]*encoding=["'](?!utf-16)([\w-]+)/i.exec(text)?.[1];
    // The head may end in the middle of a character.
    const guessed = text.slice(0, -4).includes("\ufffd") ? encoding : undefined;
    const xmlEncoding = (!utf16 && (declared ?? guessed)) || "utf-8";
    const reader = await readerOf(format);
    const chunks = gunzipped(withByteProgress(file.open(), onBytes), layers);
    return yield* reader.read({ encoding, file, xmlEncoding, chunks: utf16 ? asUtf8(chunks, utf16) : chunks });
  } catch (error) {
    if (errorCode(error).startsWith("Z_")) throw new Failure("its gzip data is truncated or damaged");
    if (errorCode(error) === "EACCES") throw new Failure("this user may not read it");
    throw error;
  }
}
