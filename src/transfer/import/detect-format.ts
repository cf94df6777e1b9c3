// Recognises a file's format by its content, and reads its messages.
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { detectUtf16 } from "../../model/decode.js";
import { refusalOfFormat } from "../../pictures/formats.js";
import { errorCode, Failure } from "../../platform/errors.js";
import { otherArchiveFormat } from "../zip-reader.js";
import { readHead, type SourceFile } from "./files.js";
import { FORMATS } from "./formats.js";
import type { Format, Reader, Reading } from "./source.js";

const HEAD_BYTES = 16_384;
export const PICTURE_DESCRIPTION = "a picture";

/** Called with the number of bytes just read from a file, before gunzip. */
export type OnBytes = (count: number) => void;

type Open = () => AsyncIterable<Buffer>;

/**
 * Mailing list archives are often gzipped, by some servers twice. Returns the number of layers and the first bytes
 * inside.
 */
async function peekThroughGzip(open: Open, layers = 0): Promise<{ layers: number; head: Buffer }> {
  const head = await readHead(gunzipped(open(), layers), HEAD_BYTES);
  return layers < 2 && head[0] === 0x1f && head[1] === 0x8b ? peekThroughGzip(open, layers + 1) : { layers, head };
}

// The callback can ignore errors: they also reach whoever reads the pipeline's last stream.
const gunzipped = (chunks: AsyncIterable<Buffer>, layers: number): AsyncIterable<Buffer> =>
  layers > 0
    ? gunzipped(
        pipeline(chunks, createGunzip(), () => {}),
        layers - 1,
      )
    : chunks;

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
  if (archive) return `${archive.name}, which "${archive.command}" unpacks`;
  if (!text.trim()) return "nothing but an empty file";
  if (!refusalOfFormat(head)) return PICTURE_DESCRIPTION;
  if (/<!doctype html|<html[\s>]/i.test(text)) return "a web page";
  const root = /^\s*(?:<[?!][^>]*>\s*)*<([\w:.-]{1,40})[\s>/]/.exec(text)?.[1];
  if (root) return `XML with <${root}> at its top`;
  if (/^\s*From /.test(text)) return "text that begins like an mbox, but has no mail's header in line 2";
  if (/^\s*[[{]/.test(text)) return "JSON without a thread's posts";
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
