// Turns a text of any language into the hashed features that the spam model weighs.
import { normalize } from "../model/marks.js";

export const BUCKETS = 2 ** 19;
/** Only this much of a text is read, half from each end, which bounds time and memory. */
const READ_LENGTH = 1500;

// A feature's kind is in the two lowest bits of its bucket, so a list of buckets is all that a text needs.
const CHARACTERS = 0;
const WORD = 1;
const PAIR = 2;
const NEAR_PAIR = 3;
const WEIGHTS = [1, 2.5, 2, 1.5];
/** A bucket of its own, for "has a link". */
export const LINK = BUCKETS;

export const weightOf = (bucket: number): number => WEIGHTS[bucket & 3] ?? 1;

export function abridged(text: string): string {
  return text.length <= READ_LENGTH
    ? text
    : `${text.slice(0, READ_LENGTH / 2)} ${text.slice(1 - READ_LENGTH / 2)}`.toWellFormed();
}

/** Words, pairs of words next to each other or one apart, and runs of three to six characters. */
export function featuresOf(original: string): Uint32Array {
  const text = ` ${abridged(normalize(abridged(original), "NFKC"))
    .toLowerCase()
    .replace(/\d/g, "0")
    .replace(/\s+/g, " ")} `;
  const found = new Set<number>();
  const add = (hash: number, kind: number): unknown =>
    found.add((((hash ^ (hash >>> 15)) << 2) | kind) & (BUCKETS - 1));

  for (let start = 0; start < text.length; start++) {
    let hash = SEED;
    for (let length = 1; length <= 6 && start + length <= text.length; length++) {
      hash = mix(hash, text.charCodeAt(start + length - 1));
      if (length >= 3) add(hash, CHARACTERS);
    }
  }
  const words = (text.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}\p{M}]+/gu) ?? []).map(hashOf);
  for (const [at, word] of words.entries()) {
    add(word, WORD);
    if (at >= 1) add(mix(mix(SEED, words[at - 1] ?? 0), word), PAIR);
    if (at >= 2) add(mix(mix(SEED, words[at - 2] ?? 0), word), NEAR_PAIR);
  }
  if (/https?:|www\.|[a-z0]\.[a-z]{2,3}\b/.test(text)) found.add(LINK);
  return Uint32Array.from(found);
}

// FNV-1a.
const SEED = 0x811c9dc5;
const mix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x01000193);

function hashOf(word: string): number {
  let hash = SEED;
  for (let at = 0; at < word.length; at++) hash = mix(hash, word.charCodeAt(at));
  return hash;
}
