// Decodes and re-encodes a message's pictures in the same way as uploads.
import { buffer } from "node:stream/consumers";
import type { Forum } from "../../actions/forum.js";
import { namePictures } from "../../actions/pictures/naming.js";
import { createQuota } from "../../actions/pictures/quota.js";
import { MB, type NewPictures } from "../../model/pictures.js";
import { cleanLine } from "../../model/text.js";
import { createDecoder, DecoderCrash } from "../../pictures/decoder.js";
import type { EncodedPicture } from "../../pictures/encode.js";
import { type PictureRefusal, refusalOfFormat } from "../../pictures/formats.js";
import type { SourceFile } from "./files.js";
import type { PictureFile } from "./message.js";

const NOT_A_PICTURE = "not a JPEG, PNG, WebP or GIF picture";
const REASONS: Record<PictureRefusal, string> = {
  heic: NOT_A_PICTURE,
  svg: NOT_A_PICTURE,
  type: NOT_A_PICTURE,
  damaged: "a damaged picture",
  pixels: "too many pixels",
  frames: "too long an animation",
  slow: "too slow to decode",
};

export interface EncodedPictures {
  /** Missing in a dry run, which decodes nothing. */
  added?: NewPictures;
  count: number;
  /** For each file, the reason why it is left out, if it is. */
  leftOut: (string | undefined)[];
}

export interface PictureImporter {
  encode(files: (PictureFile | undefined)[]): Promise<EncodedPictures>;
  stop(): void;
}

export function createPictureImporter(forum: Forum | undefined, isDryRun: boolean): PictureImporter {
  const decoder = createDecoder();
  const quota = forum && createQuota(forum);

  /** Returns the picture, or the reason for leaving it out. In a dry run, an acceptable file yields undefined. */
  async function decode(file: SourceFile | undefined): Promise<EncodedPicture | string | undefined> {
    if (!forum || forum.config.pictures === "off") return 'pictures are off; set pictures = "on" before you import';
    if (!file) return "its file is not in the import";
    if (file.size > forum.config.max_picture_mb * MB) return "larger than max_picture_mb";
    const bytes = await buffer(file.open()).catch(() => undefined);
    if (!bytes) return "its file cannot be read";
    const refusal = refusalOfFormat(bytes);
    if (refusal || isDryRun) return refusal && REASONS[refusal];
    const tryDecoding = (): Promise<EncodedPicture | PictureRefusal | undefined> =>
      decoder.picture([bytes]).catch((error) => (error instanceof DecoderCrash ? undefined : Promise.reject(error)));
    const encoded = (await tryDecoding()) ?? (await tryDecoding());
    if (!encoded) return "its decoder crashed twice";
    return typeof encoded === "string" ? REASONS[encoded] : encoded;
  }

  return {
    stop: decoder.stop,
    async encode(files): Promise<EncodedPictures> {
      const results: (EncodedPicture | string | undefined)[] = [];
      for (const file of files) results.push(await decode(file));
      const leftOut = results.map((result) => (typeof result === "string" ? result : undefined));
      const encoded = results.flatMap((result, at): [EncodedPicture, string][] =>
        typeof result === "object" ? [[result, cleanLine(files[at]?.description ?? "")]] : [],
      );
      if (encoded.length === 0) return { count: leftOut.filter((reason) => !reason).length, leftOut };
      const added = namePictures(encoded);
      const release = quota?.reserve(added);
      // Safe to release at once: posts are stored one at a time, so each is in the catalog before the next quota check.
      release?.();
      if (release) return { added, count: encoded.length, leftOut };
      return { count: 0, leftOut: leftOut.map((reason) => reason ?? "picture_quota_mb is used up") };
    },
  };
}
