// The tables in redirects/: for each imported site, where its old URLs lead. A table is sorted lines of a key's hash and
// a target, in one file for each first digit, so a lookup reads a few blocks and keeps nothing in memory.
import { hash } from "node:crypto";
import fs from "node:fs";
import { attempt, ignoreMissing } from "../platform/errors.js";
import { namesIn } from "../platform/files.js";
import type { Store } from "./store.js";
import { readText } from "./text-file.js";

const BLOCK_BYTES = 4096;
const HASH_LENGTH = 16;
const UNKNOWN_SITE = "_unknown";

export const HASH_DIGITS = [..."0123456789abcdef"];

/** Keys are stored as hashes, since a URL may spell out a title that is held or is erased later. */
export const hashOfUrlKey = (key: string): string => hash("sha256", key).slice(0, HASH_LENGTH);

/** A site is a host and a sub-path, such as example.org/forum, or empty where those are not known. */
export interface RedirectFiles {
  sites(): string[];
  find(site: string, keyHash: string): string | undefined;
  /** `name` is a hash's first digit, or that of another list. */
  lines(site: string, name: string): string[];
  replace(site: string, name: string, lines: string[]): Promise<void>;
}

/** A binary search for the block that has the line. */
function findLine(fd: number, keyHash: string): string | undefined {
  const block = Buffer.allocUnsafe(2 * BLOCK_BYTES);
  const read = (at: number): string => block.toString("utf8", 0, fs.readSync(fd, block, 0, block.length, at));
  let [low, high] = [0, fs.fstatSync(fd).size];
  while (high - low > BLOCK_BYTES) {
    const middle = Math.floor((low + high) / 2);
    const next = /\n(\w+)/.exec(read(middle))?.[1];
    if (next && next <= keyHash) low = middle;
    else high = middle;
  }
  return new RegExp(`^\ufeff?${keyHash} (\\S+)`, "m").exec(read(low))?.[1];
}

export function openRedirectFiles({ layout, disk }: Pick<Store, "layout" | "disk">): RedirectFiles {
  const root = layout.place("redirects");
  const fileOf = (site: string, name: string): string =>
    `${root}/${encodeURIComponent(site) || UNKNOWN_SITE}/${name}.txt`;
  const lines = (site: string, name: string): string[] => readText(fileOf(site, name)).match(/[^\r\n]+/g) ?? [];
  return {
    lines,
    sites: () =>
      namesIn(root)
        .filter((name) => !name.startsWith("."))
        .sort()
        .flatMap((name) => (name === UNKNOWN_SITE ? "" : (attempt(() => decodeURIComponent(name)).value ?? []))),
    find(site, keyHash): string | undefined {
      const fd = ignoreMissing(() => fs.openSync(fileOf(site, keyHash.charAt(0)), "r"));
      if (fd === undefined) return undefined;
      try {
        return findLine(fd, keyHash);
      } finally {
        fs.closeSync(fd);
      }
    },
    async replace(site, name, wanted): Promise<void> {
      const text = wanted
        .sort()
        .map((line) => `${line}\n`)
        .join("");
      if (text !== readText(fileOf(site, name))) await disk.replaceFile(fileOf(site, name), text);
    },
  };
}
