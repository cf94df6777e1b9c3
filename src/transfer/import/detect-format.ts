// Recognises a file's format by its content, and reads its messages.
import { pipeline } from "node:stream";
import { buffer } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { detectUtf16 } from "../../model/decode.js";
import { refusalOfFormat } from "../../pictures/formats.js";
import { errorCode, Failure } from "../../platform/errors.js";
import { otherArchiveFormat } from "../zip-reader.js";
import { readHead, type SourceFile } from "./files.js";
import { readDisqus } from "./formats/disqus.js";
import { readImageboardThread } from "./formats/imageboard.js";
import { readNoNonsenseThread } from "./formats/nononsense.js";
import { readWordpress } from "./formats/wordpress.js";
import { readMbox, readSingleMail } from "./mail/mbox.js";
import type { Message } from "./message.js";

const HEAD_BYTES = 16_384;
const MBOX_START = /^\s*From .*\r?\n>?(?:[!-9;-~]+:|From )/;
const RSS_START = /^\s*(?:<[?!][^>]*>\s*)*<rss[\s>]/;
const IMAGEBOARD_JSON_START = /^\s*\{[^[]*"posts"\s*:\s*\[/;
const TRASHED_IN_MAILDIR = /[:;!]2,[A-S]*T\w*$|\/\.(?:Trash|Junk|Spam|Drafts)\/(?:cur|new)\//;
export const PICTURE_DESCRIPTION = "a picture";

export interface ReadOptions {
  /** For text that is not UTF-8 and declares nothing. */
  encoding?: string;
  /** See `readImageboardThread`. */
  boardsOfThreads: Map<string, string>;
  /** Progress callback, with the number of bytes just read from the file (before gunzip). */
  onBytes?(count: number): void;
}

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

async function* withByteProgress(
  chunks: AsyncIterable<Buffer>,
  onBytes: ReadOptions["onBytes"],
): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    onBytes?.(chunk.length);
    yield chunk;
  }
}

async function* asUtf8(chunks: AsyncIterable<Buffer>, encoding: string | undefined): AsyncGenerator<Buffer> {
  const decoder = encoding && new TextDecoder(encoding);
  for await (const chunk of chunks) yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
}

/** One mail in a file, as in a Maildir. */
function isSingleMail(text: string): boolean {
  const [headers = ""] = text.split(/\r?\n\r?\n/, 1);
  return /^[\w-]+:/.test(headers) && /^from:/im.test(headers) && /^(?:message-id|date):/im.test(headers);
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
  { encoding, onBytes, boardsOfThreads }: ReadOptions,
): AsyncGenerator<Message, string | undefined> {
  try {
    const { layers, head } = await peekThroughGzip(file.open);
    const chunks = (): AsyncIterable<Buffer> => gunzipped(withByteProgress(file.open(), onBytes), layers);
    const utf16 = detectUtf16(head);
    const text = new TextDecoder(utf16).decode(head);
    const declared = /^\s*<\?xml[^>]*encoding=["'](?!utf-16)([\w-]+)/i.exec(text)?.[1];
    // The head may end in the middle of a character.
    const isInvalidUtf8 = text.slice(0, -4).includes("\ufffd");
    const xmlEncoding = utf16 ?? declared ?? (isInvalidUtf8 && encoding ? encoding : "utf-8");
    const isXml = /^\s*</.test(text);
    if (MBOX_START.test(text)) yield* readMbox(asUtf8(chunks(), utf16), encoding);
    else if (isSingleMail(text)) {
      const mail = await readSingleMail(await buffer(asUtf8(chunks(), utf16)), encoding);
      yield TRASHED_IN_MAILDIR.test(file.name) ? { ...mail, skipReason: "deleted" } : mail;
    } else if (isXml && /<disqus[\s>]/.test(text)) yield* readDisqus(chunks(), xmlEncoding);
    else if (isXml && /<rss[\s>]/.test(text) && /xmlns:wp=/.test(text)) yield* readWordpress(chunks(), xmlEncoding);
    else if (RSS_START.test(text)) return yield* readNoNonsenseThread(file, chunks(), xmlEncoding);
    else if (IMAGEBOARD_JSON_START.test(text))
      yield* readImageboardThread(file, await buffer(chunks()), encoding, boardsOfThreads);
    else return describeUnsupported(head, text);
    return undefined;
  } catch (error) {
    if (errorCode(error).startsWith("Z_")) throw new Failure("its gzip data is truncated or damaged");
    if (errorCode(error) === "EACCES") throw new Failure("this user may not read it");
    throw error;
  }
}
