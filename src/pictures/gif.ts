// What libvips does not do for a GIF: notice that it is truncated, and leave its bare canvas transparent.

const [EXTENSION, FRAME] = [0x21, 0x2c];

/** A graphic control extension with a transparent index, a frame of one such pixel, and the trailer. */
const TRANSPARENT_FRAME = Buffer.from(
  "21f9040100000000" + "2c000000000100010080000000000000" + "0202440100" + "3b",
  "hex",
);

/** The offset after the last block. It is past the end of a truncated file. */
function endOfBlocks(gif: Buffer): number {
  const paletteBytes = (flags = 0): number => (flags & 0x80 ? 3 << ((flags & 7) + 1) : 0);
  let at = 13 + paletteBytes(gif[10]);
  while (gif[at] === EXTENSION || gif[at] === FRAME) {
    at += gif[at] === EXTENSION ? 2 : 11 + paletteBytes(gif[at + 9]);
    while (gif[at]) at += (gif[at] ?? 0) + 1;
    at++;
  }
  return at;
}

/** libvips would silently accept the frames before the cut. */
export const isTruncatedGif = (gif: Buffer): boolean => endOfBlocks(gif) > gif.length;

/**
 * libvips gives an alpha channel only if some frame has a transparent index. Without one, the canvas that no frame
 * covers comes out black, where browsers show the page. So this appends such a frame, which the caller does not decode.
 */
export const withAlphaChannel = (gif: Buffer): Buffer =>
  Buffer.concat([gif.subarray(0, endOfBlocks(gif)), TRANSPARENT_FRAME]);
