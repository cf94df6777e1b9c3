// What a post's file says of its pictures, and when two pictures count as the same.
import { hash } from "node:crypto";
import { z } from "zod";

/** A random id, so that a name tells nothing and belongs to one post. */
const PICTURE_FILE = /^[0-9a-f]{20}(?:-small)?\.(?:jpg|png|webp)$/;

const versionSchema = z.looseObject({
  file: z.string().regex(PICTURE_FILE),
  width: z.int().min(1),
  height: z.int().min(1),
  bytes: z.int().min(0),
});

export const pictureSchema = versionSchema.extend({
  small: versionSchema,
  description: z.string().nullish(),
  animated: z.boolean().nullish(),
  fingerprint: z.string().nullish(),
});

/** The large or the small file of a picture. */
export type PictureVersion = z.infer<typeof versionSchema>;
export type Picture = z.infer<typeof pictureSchema>;

/** The contents of pictures' files, by name. */
export type PictureFiles = Record<string, Buffer>;

/** Pictures that are ready to be stored with a post. */
export interface NewPictures {
  pictures: Picture[];
  files: PictureFiles;
}

interface Illustrated {
  pictures?: Picture[] | null;
}

export const isPictureFile = (name: string): boolean => PICTURE_FILE.test(name);

export const picturesOf = (post: Illustrated | undefined): Picture[] => post?.pictures ?? [];

export const versionsOf = (post: Illustrated | undefined): PictureVersion[] =>
  picturesOf(post).flatMap((picture) => [picture, picture.small]);

export const pictureBytesOf = (post: Illustrated | undefined): number =>
  versionsOf(post).reduce((sum, { bytes }) => sum + bytes, 0);

export const descriptionsOf = (post: Illustrated | undefined): string[] =>
  picturesOf(post).flatMap(({ description }) => description || []);

/** A post's text, followed by the descriptions of its pictures. */
export const withDescriptions = (content: string, descriptions: string[]): string =>
  descriptions.length > 0 ? [content, ...descriptions].filter(Boolean).join("\n\n") : content;

/** Opens one held file to its author. People pass on a picture's address, so that must not hold the key to their post. */
export const pictureKeyOf = (keyHash: string, file: string): string =>
  hash("sha256", `${keyHash} ${file}`, "base64url").slice(0, 24);

export const MB = 2 ** 20;

/** A plainer picture has too little shape to be told from others by it. */
const FEWEST_EDGES = 40;
const MOST_DIFFERENT_SHARE = 0.2;

const countBits = (digit: number): number => (digit & 1) + ((digit >> 1) & 1) + ((digit >> 2) & 1) + (digit >> 3);

/**
 * A fingerprint is a hash of the large file, a colon, and a difference hash (dHash) in hexadecimal. The second part
 * survives scaling and compression.
 */
export function isSamePicture(one: string, other: string): boolean {
  const [[pixels, edges = ""], [otherPixels, otherEdges = ""]] = [one.split(":"), other.split(":")];
  if (pixels === otherPixels) return true;
  let [inEither, inOne] = [0, 0];
  for (let at = 0; at < edges.length; at++) {
    const [a, b] = [Number.parseInt(edges.charAt(at), 16), Number.parseInt(otherEdges.charAt(at), 16)];
    inEither += countBits(a | b);
    inOne += countBits(a ^ b);
  }
  return inEither >= FEWEST_EDGES && inOne <= inEither * MOST_DIFFERENT_SHARE;
}
