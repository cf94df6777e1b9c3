// Keeps the forum's pictures within picture_quota_mb.
import { pictureBytes } from "../../catalog/queries.js";
import { MB, type NewPictures, pictureBytesOf } from "../../model/pictures.js";
import type { Forum } from "../forum.js";

const WARN_EVERY_MS = 3_600_000;

export interface Quota {
  isFull(): boolean;
  /** Undefined if they do not fit. Call the returned function once the post is in the catalog, or has failed. */
  reserve(added: NewPictures): (() => void) | undefined;
}

export function createQuota({ config, catalog, log, now }: Forum): Quota {
  let [reserved, warnedAt] = [0, 0];

  function fits(bytes: number): boolean {
    if (bytes <= config.picture_quota_mb * MB - pictureBytes(catalog) - reserved) return true;
    if (Math.abs(now() - warnedAt) > WARN_EVERY_MS) {
      warnedAt = now();
      log.warn("Pictures are being refused, since picture_quota_mb is used up. Raise it, or purge removed posts");
    }
    return false;
  }

  return {
    isFull: () => !fits(1),
    reserve(added) {
      const bytes = pictureBytesOf(added);
      if (!fits(bytes)) return undefined;
      reserved += bytes;
      return () => {
        reserved -= bytes;
      };
    },
  };
}
