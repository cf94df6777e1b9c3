// Makes a page's bytes ready to send. With gzip, head and tail are deflated once; each request adds
// its own middle as a stored block between them, and continues the CRC.
import zlib from "node:zlib";
import type { Steps } from "../../platform/slices.js";

const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3]);
const NOTHING = Buffer.alloc(0);
const STORED_HEADER = 5;
const TRAILER = 8;
const MAX_STORED_BLOCK = 4096;
// The fastest level. A page is deflated again after every reply, and the best level would save only a sixth.
const LEVEL = 1;
const DEFLATED_PER_STEP = 2 ** 18;

export interface Packed {
  /** The same bytes for everyone. */
  head: Buffer;
  /** The bytes that follow, with `middle` among them. */
  rest(middle: string): Buffer;
  size: number;
}

/** Deflated blocks that end on a byte and are not the last, so that others can follow. */
const deflateOpen = (bytes: Buffer): Buffer =>
  zlib.deflateRawSync(bytes, { level: LEVEL, finishFlush: zlib.constants.Z_SYNC_FLUSH });

/** Memory of its own: a piece of a shared buffer would keep all of that alive. */
function copyUnpooled(...parts: Buffer[]): Buffer {
  const whole = Buffer.allocUnsafeSlow(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => at + part.copy(whole, at), 0);
  return whole;
}

export function packPlain(headBytes: Buffer, tailText: string): Packed {
  const [head, tail] = [copyUnpooled(headBytes), copyUnpooled(Buffer.from(tailText))];
  return {
    head,
    size: head.length + tail.length,
    rest: (middle) => (middle ? Buffer.concat([Buffer.from(middle), tail]) : tail),
  };
}

export function* packGzip(headBytes: Buffer, tailText: string): Steps<Packed> {
  const blocks: Buffer[] = [];
  for (let at = 0; at < headBytes.length; at += DEFLATED_PER_STEP)
    yield blocks.push(deflateOpen(headBytes.subarray(at, at + DEFLATED_PER_STEP)));
  const tail = copyUnpooled(Buffer.from(tailText));
  const head = copyUnpooled(GZIP_HEADER, ...blocks);
  const end = copyUnpooled(zlib.deflateRawSync(tail, { level: LEVEL, chunkSize: 1024 }));
  return {
    head,
    size: head.length + tail.length + end.length,
    rest: gzipRest(zlib.crc32(headBytes), headBytes.length, tail, end),
  };
}

function gzipRest(headCrc: number, headLength: number, tail: Buffer, end: Buffer): Packed["rest"] {
  return (middle) => {
    const length = Buffer.byteLength(middle);
    const deflated = length > MAX_STORED_BLOCK ? deflateOpen(Buffer.from(middle)) : NOTHING;
    const blockLength = deflated.length || STORED_HEADER + length;
    const rest = Buffer.allocUnsafe(blockLength + end.length + TRAILER);
    if (deflated.length > 0) deflated.copy(rest);
    else {
      rest[0] = 0;
      rest.writeUInt16LE(length, 1);
      rest.writeUInt16LE(~length & 0xffff, 3);
      rest.write(middle, STORED_HEADER);
    }
    rest.set(end, blockLength);
    // Given no bytes, crc32 starts afresh instead of carrying on.
    const crc = length > 0 ? zlib.crc32(middle, headCrc) : headCrc;
    rest.writeUInt32LE(tail.length > 0 ? zlib.crc32(tail, crc) : crc, rest.length - TRAILER);
    rest.writeUInt32LE((headLength + length + tail.length) >>> 0, rest.length - 4);
    return rest;
  };
}

/** The weight that Accept-Encoding gives a coding (RFC 9110, 12.5.3); undefined if it does not name it. */
function weightOf(header: string, coding: RegExp): number | undefined {
  const found = coding.exec(header);
  return found ? Number(found[1] ?? 1) : undefined;
}

const codingPattern = (name: string): RegExp =>
  new RegExp(String.raw`(?:^|,)[ \t]*${name}[ \t]*(?:;[ \t]*q=([\d.]+)[ \t]*)?(?:,|$)`, "i");
const [GZIP, ANY_CODING] = [codingPattern("(?:x-)?gzip"), codingPattern(String.raw`\*`)];

export function acceptsGzip(header = ""): boolean {
  return (weightOf(header, GZIP) ?? weightOf(header, ANY_CODING) ?? 0) > 0;
}
