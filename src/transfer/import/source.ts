// Opens a file to import, and recognises its format.
import fs from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { utf16Kind } from "../../model/decode.js";
import { errorCode, Failure } from "../../platform/errors.js";
import { readDisqus } from "./disqus.js";
import { readMbox } from "./mbox.js";
import type { Message } from "./message.js";
import { readWordpress } from "./wordpress.js";

const HEAD_BYTES = 16_384;

async function headOf(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of chunks) {
    head = Buffer.concat([head, chunk]);
    if (head.length >= HEAD_BYTES) break;
  }
  return head;
}

/** Archives of mailing lists are often gzipped, and some servers do it twice. */
async function unzipped(open: () => AsyncIterable<Buffer>, layers = 2): Promise<() => AsyncIterable<Buffer>> {
  const head = await headOf(open());
  // A failure in the pipeline reaches whoever reads its last stream.
  return layers > 0 && head[0] === 0x1f && head[1] === 0x8b
    ? unzipped(() => pipeline(open(), createGunzip(), () => {}), layers - 1)
    : open;
}

export async function* readMessages(file: string): AsyncGenerator<Message> {
  try {
    const open = await unzipped(() => fs.createReadStream(file));
    const head = await headOf(open());
    const utf16 = utf16Kind(head);
    const text = new TextDecoder(utf16).decode(head);
    const encoding = utf16 ?? /^\s*<\?xml[^>]*encoding=["'](?!utf-16)([\w-]+)/i.exec(text)?.[1] ?? "utf-8";
    if (/^\s*From /.test(text)) yield* readMbox(utf16 ? asUtf8(open(), utf16) : open());
    else if (/<disqus[\s>]/.test(text)) yield* readDisqus(open(), encoding);
    else if (/<rss[\s>]/.test(text) && text.includes("wordpress.org/export/")) yield* readWordpress(open(), encoding);
    else throw new Failure("it is not an mbox, a Disqus export or a WordPress export");
  } catch (error) {
    if (errorCode(error).startsWith("Z_"))
      throw new Failure(`${file} cannot be imported: its gzip data is truncated or damaged. Nothing was changed.`);
    if (error instanceof Failure)
      throw new Failure(`${file} cannot be imported: ${error.message}. Nothing was changed.`);
    throw error;
  }
}

async function* asUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}
