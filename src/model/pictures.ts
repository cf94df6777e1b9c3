// The records of a post's pictures, and when two pictures count as the same.
import { hash } from "node:crypto";
import { z } from "zod";

/** A random id, so that a file name reveals nothing and belongs to one post. */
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

interface WithPictures {
  pictures?: Picture[] | null;
}

export const isPictureFile = (name: string): boolean => PICTURE_FILE.test(name);

export const picturesOf = (post: WithPictures | undefined): Picture[] => post?.pictures ?? [];

export const pictureVersionsOf = (post: WithPictures | undefined): PictureVersion[] =>
  picturesOf(post).flatMap((picture) => [picture, picture.small]);

export const pictureBytesOf = (post: WithPictures | undefined): number =>
  pictureVersionsOf(post).reduce((sum, { bytes }) => sum + bytes, 0);

export const descriptionsOf = (post: WithPictures | undefined): string[] =>
  picturesOf(post).flatMap(({ description }) => description || []);

/** A post's text, followed by the descriptions of its pictures. */
export const withDescriptions = (content: string, descriptions: string[]): string =>
  descriptions.length > 0 ? [content, ...descriptions].filter(Boolean).join("\n\n") : content;

/**
 * The access key with which an author sees one held picture. People share picture URLs, so those must not hold the key
 * to the post.
 */
export const pictureKeyOf = (keyHash: string, file: string): string =>
  hash("sha256", `${keyHash} ${file}`, "base64url").slice(0, 24);

export const MB = 2 ** 20;

/** A picture with fewer bits set in its dHash is too plain to be told from others by it. */
const MIN_EDGES = 40;
const MAX_DIFFERENT_SHARE = 0.2;

const countBits = (digit: number): number => (digit & 1) + ((digit >> 1) & 1) + ((digit >> 2) & 1) + (digit >> 3);

/**
 * A fingerprint is a hash of the large file, a colon, and a difference hash (dHash) in hexadecimal. The second part
 * survives scaling and compression.
 */
export function isSamePicture(one: string, other: string): boolean {
  const [[fileHash, edges = ""], [otherFileHash, otherEdges = ""]] = [one.split(":"), other.split(":")];
  if (fileHash === otherFileHash) return true;
  let [bitsInEither, differentBits] = [0, 0];
  for (let at = 0; at < edges.length; at++) {
    const [a, b] = [Number.parseInt(edges.charAt(at), 16), Number.parseInt(otherEdges.charAt(at), 16)];
    bitsInEither += countBits(a | b);
    differentBits += countBits(a ^ b);
  }
  return bitsInEither >= MIN_EDGES && differentBits <= bitsInEither * MAX_DIFFERENT_SHARE;
}
