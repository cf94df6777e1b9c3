// Receives a multipart form: its fields into memory, its files into the uploads. Loaded when the first arrives.
import { on } from "node:events";
import { finished, type Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { Busboy } from "@fastify/busboy";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Uploads } from "../../actions/pictures/uploads.js";
import type { Config } from "../../config/settings.js";
import { networkOf } from "../../model/ip-addresses.js";
import { MB } from "../../model/pictures.js";
import type { Web } from "../context.js";
import { lingerOnClose } from "../http/connections.js";
import { bodyLimit, MAX_FIELDS, MultipartForm } from "../http/form-body.js";
import { HttpError } from "../http/responses.js";

const MIN_READ_MB = 32;

/**
 * Well above what is accepted. Fields follow the files, and a browser that is cut off while it sends may show no
 * response, so files that are too large or too many are read to their end.
 */
const maxBytesRead = (config: Config): number =>
  bodyLimit(config) + Math.max(MIN_READ_MB, 2 * (config.max_pictures + 1) * config.max_picture_mb) * MB;

class TooLarge extends Error {}

type Part = [name: string, bytes: Readable, filename: string | undefined];

/** Each part must be read to its end before the next comes. Throws if the body is malformed or breaks off. */
async function* partsOf({ raw, headers }: FastifyRequest): AsyncGenerator<Part> {
  const parser = new Busboy({
    headers: { ...headers, "content-type": headers["content-type"] ?? "" },
    // Fields too arrive as bytes, since the parser would silently truncate long ones.
    isPartAFile: () => true,
    limits: { parts: MAX_FIELDS },
  });
  const unread = new Set<Readable>();
  parser.on("file", (_, bytes) => unread.add(bytes.on("error", () => {}).on("end", () => unread.delete(bytes))));
  parser.on("error", () => unread.forEach((bytes) => void bytes.destroy()));
  parser.on("partsLimit", () => parser.emit("error", new Error("Too many parts")));
  finished(raw, (error) => error && parser.emit("error", error));
  const parts = on(parser, "file", { close: ["finish"] });
  raw.pipe(parser);
  for await (const [name = "", bytes, filename] of parts) yield [name, bytes, filename];
}

async function receiveParts(
  web: Web,
  uploads: Uploads | undefined,
  request: FastifyRequest,
  form: MultipartForm,
): Promise<void> {
  const { config } = web.forum;
  const network = networkOf(web.visitorOf(request).address);
  let textBytesLeft = bodyLimit(config);

  async function* chunksOf(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of stream) {
      yield chunk;
      // Yields to the event loop, so that a fast upload does not keep readers waiting.
      await setImmediate();
    }
  }

  async function readField(stream: AsyncIterable<Buffer>): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for await (const chunk of stream) {
      textBytesLeft -= chunk.length;
      if (textBytesLeft < 0) throw new HttpError(413, "error.413");
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }

  async function countBytes(stream: AsyncIterable<Buffer>): Promise<number> {
    let length = 0;
    for await (const chunk of chunksOf(stream)) length += chunk.length;
    return length;
  }

  for await (const [fieldname, file, filename] of partsOf(request)) {
    if (fieldname !== "picture" && !filename) form.fields.push([fieldname, await readField(file)]);
    else if (fieldname !== "picture") throw new HttpError(400, "error.400");
    else if (!uploads || form.files.length >= config.max_pictures) {
      const refusal = uploads ? "count" : "off";
      if ((await countBytes(file)) > 0 && !form.files.includes(refusal)) form.files.push(refusal);
    } else {
      const received = await uploads.receive(chunksOf(file), network);
      // An input in which nothing was chosen arrives without a name and without bytes.
      if (received || filename) form.files.push(received ?? "type");
    }
  }
}

/** Without `uploads`, files are dropped. */
export async function receive(web: Web, uploads: Uploads | undefined, reply: FastifyReply): Promise<void> {
  const { request } = reply;
  const form = new MultipartForm();
  request.body = form;
  const { raw, socket } = request;
  let bytesLeft = maxBytesRead(web.forum.config);
  const parts = receiveParts(web, uploads, request, form);
  // The parser limits neither the whole body nor the bytes between its parts.
  const bounded = new Promise<void>((_, reject) =>
    raw.on("data", (chunk: Buffer) => {
      bytesLeft -= chunk.length;
      if (bytesLeft >= 0) return;
      raw.unpipe().pause();
      reject(new TooLarge());
    }),
  );

  /** Discards the uploads that the handler has not taken over. */
  function discardFiles(): void {
    for (const file of form.takeFiles()) if (typeof file !== "string") uploads?.release(file, "discard");
  }
  finished(reply.raw, () => {
    // Destroying the request ends a part that is still being read. It also closes the socket, unless that is lingering.
    if (socket.writableEnded) finished(socket, () => raw.destroy());
    else if (!raw.readableEnded) raw.destroy();
    void parts.catch(() => {}).then(discardFiles);
  });

  try {
    await Promise.race([parts, bounded]);
  } catch (error) {
    reply.header("connection", "close");
    lingerOnClose(raw);
    if (!(error instanceof TooLarge)) throw error instanceof HttpError ? error : new HttpError(400, "error.400");
    form.isTruncated = true;
  }
}
