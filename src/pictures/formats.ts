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

/** The room for the logo in the header, in CSS pixels. */
export const LOGO_BOX = { width: 160, height: 40 };
