// Turns a text of any language into the hashed features that the spam model weighs.
import { normalize } from "../../model/marks.js";

export const BUCKETS = 2 ** 19;

// A feature's kind is in the two lowest bits of its bucket, so a list of buckets is all that a text needs.
const CHARACTERS = 0;
const WORD = 1;
const PAIR = 2;
const NEAR_PAIR = 3;
const WEIGHTS = [1, 2.5, 2, 1.5];
/** A bucket of its own, for "has a link". */
const LINK = BUCKETS;
const LINK_WEIGHT = 3;

export const weightOf = (bucket: number): number => (bucket === LINK ? LINK_WEIGHT : (WEIGHTS[bucket & 3] ?? 1));

/** A text cut to `length`, half from each end. */
export function abridged(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length / 2)} ${text.slice(1 - length / 2)}`.toWellFormed();
}

/** Lower-cases the text, drops invisible characters, and leaves single spaces between words and at both ends. */
export function simplified(text: string): string {
  const visible = /[^\0-\x7f]/.test(text) ? normalize(text, "NFKC").replace(/\p{Cf}/gu, "") : text;
  return ` ${visible
    .toLowerCase()
    .replace(/\s{2,}|[^\S ]/g, " ")
    .trim()} `;
}

const WORDS = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}\p{M}]+/gu;
const HAS_LINK = /https?:|www\.|[a-z\d]\.[a-z]{2,3}\b/;

/**
 * Visits the words of a simplified text, pairs of words next to each other or one apart, and runs of three to six
 * characters. Each comes with the range that it covers. All digits count as the same.
 */
export function eachFeature(text: string, visit: (bucket: number, start: number, end: number) => void): void {
  for (let start = 0; start < text.length; start++) {
    let hash = FNV_SEED;
    for (let end = start + 1; end <= start + 6 && end <= text.length; end++) {
      hash = fnvMix(hash, codeAt(text, end - 1));
      if (end - start >= 3) visit(bucketOf(hash, CHARACTERS), start, end);
    }
  }
  type Word = { hash: number; start: number };
  let last: Word | undefined;
  let beforeLast: Word | undefined;
  for (const { 0: word, index: start } of text.matchAll(WORDS)) {
    const end = start + word.length;
    let hash = FNV_SEED;
    for (let at = start; at < end; at++) hash = fnvMix(hash, codeAt(text, at));
    visit(bucketOf(hash, WORD), start, end);
    if (last) visit(bucketOf(fnvMix(fnvMix(FNV_SEED, last.hash), hash), PAIR), last.start, end);
    if (beforeLast) visit(bucketOf(fnvMix(fnvMix(FNV_SEED, beforeLast.hash), hash), NEAR_PAIR), beforeLast.start, end);
    beforeLast = last;
    last = { hash, start };
  }
}

// Reused flags for deduplication: several times as fast as a Set. All zeros between calls.
let isFound: Uint8Array | undefined;

/** The distinct features of a simplified text. */
export function featuresOf(text: string): Uint32Array {
  isFound ??= new Uint8Array(BUCKETS);
  const flags = isFound;
  const found: number[] = [];
  eachFeature(text, (bucket) => {
    if (flags[bucket]) return;
    flags[bucket] = 1;
    found.push(bucket);
  });
  for (const bucket of found) flags[bucket] = 0;
  if (HAS_LINK.test(text)) found.push(LINK);
  return new Uint32Array(found);
}

// FNV-1a.
export const FNV_SEED = 0x811c9dc5;
export const fnvMix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x01000193);

const bucketOf = (hash: number, kind: number): number => (((hash ^ (hash >>> 15)) << 2) | kind) & (BUCKETS - 1);

function codeAt(text: string, at: number): number {
  const code = text.charCodeAt(at);
  return code > 0x30 && code <= 0x39 ? 0x30 : code;
}
