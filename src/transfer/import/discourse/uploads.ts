// Finds the file behind the many forms that an upload's URL takes.
import type { SourceFile } from "../files.js";
import type { Site } from "./site.js";

const BASE62 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const SHORT_URL = /(?:^upload:\/\/|\/uploads\/short-url\/)([a-z\d]{1,27})(\.\w+)?/i;
/** On the site, its CDN or S3. A thumbnail is under optimized/, with its size after the SHA-1. */
const LONG_URL = /\/(?:original|optimized)\/(\dX\/(?:[\da-f]\/)*)([\da-f]{40})(?:_\w+)?(\.\w+)?(?:[?#]|$)/;
/** Sites from before 2015 may still have these. */
const EARLY_URL = /\/uploads\/\w+\/(\d+\/[\da-f]{16}\.\w+)$/;

export const isUpload = (url: string): boolean => [SHORT_URL, LONG_URL, EARLY_URL].some((form) => form.test(url));

function sha1Of(url: string): string | undefined {
  const short = SHORT_URL.exec(url)?.[1];
  if (!short) return LONG_URL.exec(url)?.[2];
  return [...short]
    .reduce((sum, digit) => sum * 62n + BigInt(BASE62.indexOf(digit)), 0n)
    .toString(16)
    .padStart(40, "0");
}

function pathOf(url: string): string | undefined {
  const [, folders, sha1, extension = ""] = LONG_URL.exec(url) ?? [];
  return sha1 ? `original/${folders}${sha1}${extension}` : EARLY_URL.exec(url)?.[1];
}

export interface FoundUpload {
  file?: SourceFile;
  /** Only some readers could see it. */
  isSecure: boolean;
}

/** A secure upload's file comes only with the post that it belongs to, and only if that is held: `heldPost`. */
export function findUpload(site: Site, url: string, heldPost: number | undefined): FoundUpload {
  const upload = site.uploads.get(sha1Of(url) ?? "");
  const isSecure = upload ? upload.onlyForPost !== undefined : /\/secure-(?:media-)?uploads\//.test(url);
  if (isSecure && (!heldPost || upload?.onlyForPost !== heldPost)) return { isSecure };
  const path = pathOf(upload?.url ?? url);
  return { file: path ? site.uploadedFile(path) : undefined, isSecure };
}
