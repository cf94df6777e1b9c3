// Recognises a picture's format by its first bytes, and names the reasons for refusing one.

/** Each names a sentence in the language files, as `problem.picture_` and the reason. */
export type Refusal = "heic" | "svg" | "type" | "damaged" | "pixels" | "frames" | "slow";

/** Enough for `refusalOfFormat`. */
export const HEAD_BYTES = 512;

export const MOST_PIXELS = 66_000_000;
export const MOST_FRAMES = 300;

const TAKEN = /^(?:\xff\xd8\xff|\x89PNG\r\n|GIF8[79]a|RIFF.{4}WEBP)/s;

/** Undefined for JPEG, PNG, GIF and WebP. */
export function refusalOfFormat(head: Buffer): Refusal | undefined {
  const start = head.toString("latin1", 0, HEAD_BYTES);
  if (TAKEN.test(start)) return undefined;
  if (/^.{4}ftyp(?:he[ivm][cxs]|m[is]f1|avi[fs])/s.test(start)) return "heic";
  return /<svg[\s>]|<!DOCTYPE svg/i.test(start) ? "svg" : "type";
}
