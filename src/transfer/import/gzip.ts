// Reads files that may be gzipped.
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";

const HEAD_BYTES = 16_384;

async function readHead(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of chunks) {
    head = Buffer.concat([head, chunk]);
    if (head.length >= HEAD_BYTES) break;
  }
  return head;
}

type Open = () => AsyncIterable<Buffer>;

/**
 * Mailing list archives are often gzipped, by some servers twice. Returns the number of layers and the first bytes
 * inside.
 */
export async function peekThroughGzip(open: Open, layers = 0): Promise<{ layers: number; head: Buffer }> {
  const head = await readHead(gunzipped(open(), layers));
  return layers < 2 && head[0] === 0x1f && head[1] === 0x8b ? peekThroughGzip(open, layers + 1) : { layers, head };
}

// The callback can ignore errors: they also reach whoever reads the pipeline's last stream.
export const gunzipped = (chunks: AsyncIterable<Buffer>, layers: number): AsyncIterable<Buffer> =>
  layers > 0
    ? gunzipped(
        pipeline(chunks, createGunzip(), () => {}),
        layers - 1,
      )
    : chunks;
