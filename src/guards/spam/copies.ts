// Recognises near copies of known spam by shingling: a copy has most of the same runs of letters.
import { fold } from "../../model/words.js";
import type { Steps } from "../../platform/slices.js";
import { FNV_SEED, fnvMix } from "./features.js";

const SHINGLE_LENGTH = 6;
/** How many of a spam's shingles are tried first. */
const SKETCH_SIZE = 48;
/** The share of them that a near copy has. */
const SIMILARITY = 0.7;
/** A text that is this many times as long has some of them by chance, and so needs a larger share. */
const MUCH_LONGER = 2;
const SIMILARITY_IF_LONGER = 0.9;
/** An honest post may contain the whole of a spam that has fewer distinct shingles than this. */
const MIN_DISTINCT_SHINGLES = 35;

/** What stays of a text without case, accents, spaces and punctuation. All numbers count as the same. */
export function lettersOf(text: string): string {
  const letters = (/[^\0-\x7f]/.test(text) ? fold(text) : text.toLowerCase()).replace(/[^\p{L}\p{N}]+/gu, "");
  return /\p{L}/u.test(letters) ? letters.replace(/\d+/g, "0") : text.replace(/\s+/g, "");
}

const shingleCount = (letters: string): number => Math.max(1, letters.length - SHINGLE_LENGTH + 1);

function shingleAt(letters: string, start: number): number {
  let hash = FNV_SEED;
  for (let at = start; at < start + SHINGLE_LENGTH && at < letters.length; at++)
    hash = fnvMix(hash, letters.charCodeAt(at));
  return hash ^ (hash >>> 15);
}

interface Sketch {
  letters: string;
  shingles: Int32Array;
}

/** Samples shingles at even intervals, so that comparing costs the same at any length. */
function sketchOf(text: string): Sketch {
  const letters = lettersOf(text);
  const all = shingleCount(letters);
  const shingles = new Int32Array(Math.min(SKETCH_SIZE, all));
  for (let at = 0; at < shingles.length; at++)
    shingles[at] = shingleAt(letters, Math.floor((at * all) / shingles.length));
  return { letters, shingles };
}

/**
 * Returns a membership test for the shingles. A Bloom filter with one hash: far faster than a Set, and seldom wrong.
 */
function shinglesIn(letters: string): (shingle: number) => boolean {
  const count = shingleCount(letters);
  const bits = new Int32Array(2 ** Math.ceil(Math.log2(Math.max(2 * count, 2048))));
  const wordOf = (shingle: number): number => (shingle >>> 5) & (bits.length - 1);
  for (let start = 0; start < count; start++) {
    const shingle = shingleAt(letters, start);
    bits[wordOf(shingle)] = (bits[wordOf(shingle)] ?? 0) | (1 << shingle);
  }
  return (shingle) => ((bits[wordOf(shingle)] ?? 0) & (1 << shingle)) !== 0;
}

function hasShare(shingles: Int32Array, isPresent: (shingle: number) => boolean, share: number): boolean {
  let missesLeft = shingles.length * (1 - share);
  for (let at = 0; at < shingles.length && missesLeft >= 0; at++) if (!isPresent(shingles[at] ?? 0)) missesLeft--;
  return missesLeft >= 0;
}

/** The sketch can only rule a copy out. Its shingles could all be one common word, which a spam repeats on purpose. */
function isCopyOf(spam: Sketch, length: number, isPresent: (shingle: number) => boolean): boolean {
  const isLonger = length > spam.letters.length * MUCH_LONGER;
  const share = isLonger ? SIMILARITY_IF_LONGER : SIMILARITY;
  if (length < spam.letters.length * SIMILARITY || !hasShare(spam.shingles, isPresent, share)) return false;
  const all = new Set(Array.from({ length: shingleCount(spam.letters) }, (_, at) => shingleAt(spam.letters, at)));
  if (all.size >= MIN_DISTINCT_SHINGLES) return hasShare(Int32Array.from(all), isPresent, share);
  // A spam with few distinct shingles counts as short, however often it repeats them.
  return length <= MUCH_LONGER * (all.size + SHINGLE_LENGTH) && hasShare(Int32Array.from(all), isPresent, SIMILARITY);
}

export interface CopyDetector {
  /** Replaces the known spam. New texts match only once `catchUp` has indexed them, the last first. */
  setKnownSpam(texts: string[]): void;
  catchUp(): Steps;
  has(text: string): boolean;
}

export function createCopyDetector(): CopyDetector {
  const sketches = new Map<string, Sketch>();
  let unindexed: string[] = [];
  return {
    setKnownSpam(texts): void {
      const wanted = new Set(texts);
      for (const text of sketches.keys()) if (!wanted.has(text)) sketches.delete(text);
      unindexed = texts.filter((text) => !sketches.has(text));
    },
    *catchUp(): Steps {
      for (let text = unindexed.pop(); text !== undefined; text = unindexed.pop())
        yield sketches.set(text, sketchOf(text));
    },
    has(text): boolean {
      const letters = sketches.size > 0 && lettersOf(text);
      if (!letters) return false;
      const isPresent = shinglesIn(letters);
      for (const spam of sketches.values())
        if (spam.letters === letters || isCopyOf(spam, letters.length, isPresent)) return true;
      return false;
    },
  };
}
