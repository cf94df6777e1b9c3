// Recognises a picture's format by its first bytes, and names the reasons for refusing one.

/** Each has a message in the language files, under the key `problem.picture_<reason>`. */
export type PictureRefusal = "heic" | "svg" | "type" | "damaged" | "pixels" | "frames" | "slow";

/** How many leading bytes `refusalOfFormat` needs. */
export const HEAD_BYTES = 512;

export const MAX_PIXELS = 66_000_000;
export const MAX_FRAMES = 300;

const ACCEPTED_SIGNATURE = /^(?:\xff\xd8\xff|\x89PNG\r\n|GIF8[79]a|RIFF.{4}WEBP)/s;

/** Undefined for JPEG, PNG, GIF and WebP. */
export function refusalOfFormat(head: Buffer): PictureRefusal | undefined {
  const start = head.toString("latin1", 0, HEAD_BYTES);
  if (ACCEPTED_SIGNATURE.test(start)) return undefined;
  if (/^.{4}ftyp(?:he[ivm][cxs]|m[is]f1|avi[fs])/s.test(start)) return "heic";
  return /<svg[\s>]|<!DOCTYPE svg/i.test(start) ? "svg" : "type";
}

const [EXTENSION, FRAME] = [0x21, 0x2c];

/** Whether a GIF ends in the middle of a block. libvips would silently accept the frames before that point. */
export function isTruncatedGif(gif: Buffer): boolean {
  const paletteBytes = (flags = 0): number => (flags & 0x80 ? 3 << ((flags & 7) + 1) : 0);
  let at = 13 + paletteBytes(gif[10]);
  while (gif[at] === EXTENSION || gif[at] === FRAME) {
    at += gif[at] === EXTENSION ? 2 : 11 + paletteBytes(gif[at + 9]);
    while (gif[at]) at += (gif[at] ?? 0) + 1;
    at++;
  }
  return at > gif.length;
}
