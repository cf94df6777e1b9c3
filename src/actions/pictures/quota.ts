// Turns decoded pictures into what a post stores, as far as the forum's quota has room for them.
import { randomBytes } from "node:crypto";
import { pictureBytes } from "../../catalog/queries.js";
import {
  type NewPictures,
  type Picture,
  type PictureFiles,
  type PictureVersion,
  pictureBytesOf,
} from "../../model/pictures.js";
import type { Encoded, Written } from "../../pictures/encode.js";
import type { Forum } from "../forum.js";
import { MB } from "./uploads.js";

export interface Quota {
  isFull(): boolean;
  /** Undefined if they do not fit. The result is to be called once the post is in the catalog, or has failed. */
  reserve(added: NewPictures): (() => void) | undefined;
}

export function createQuota({ config, catalog }: Forum): Quota {
  let reserved = 0;
  const room = (): number => config.picture_quota_mb * MB - pictureBytes(catalog) - reserved;
  return {
    isFull: () => room() <= 0,
    reserve(added) {
      const bytes = pictureBytesOf(added);
      if (bytes > room()) return undefined;
      reserved += bytes;
      return () => {
        reserved -= bytes;
      };
    },
  };
}

export function namePictures(described: [encoded: Encoded, description: string][]): NewPictures {
  const files: PictureFiles = {};
  function versionOf(stem: string, { extension, width, height, data }: Written): PictureVersion {
    const file = `${stem}.${extension}`;
    files[file] = data;
    return { file, width, height, bytes: data.length };
  }
  const pictures = described.map(([{ large, small, animated, fingerprint }, description]): Picture => {
    const id = randomBytes(10).toString("hex");
    return {
      ...versionOf(id, large),
      small: versionOf(`${id}-small`, small),
      ...(description && { description }),
      ...(animated && { animated }),
      fingerprint,
    };
  });
  return { pictures, files };
}
