// Counts the words of texts, and tells which of them it has not seen before. A rebuild does this for millions of words,
// and with a Map that takes a sixth of its time. So this is a hash table with open addressing, which holds only hashes.

const SLOT_BITS = 17;
const SLOTS = 2 ** SLOT_BITS;
const MAX_WORDS = SLOTS * 0.7;
const MAX_POSITION = 2 ** 30;

export interface WordCounter {
  /** Returns each word's count at its first position, and 0 at its other positions. Adds unseen words to `newWords`. */
  count(words: string[], newWords: string[]): number[];
  /** Forgets every word. The counter also does this when it is full. */
  clear(): void;
}

export function createWordCounter(): WordCounter {
  // Pairs of a word's fingerprint and its first position in the last text that held it. Position 0 marks a free slot.
  const table = new Int32Array(SLOTS * 2);
  let size = 0;
  let nextPosition = 1;

  function clear(): void {
    if (size > 0) table.fill(0);
    size = 0;
  }

  /** The index of the word's position in the table. One hash chooses the slot, and another tells words apart. */
  function findSlot(word: string): number {
    let hash = 0;
    let fingerprint = 0x811c9dc5;
    for (let at = 0; at < word.length; at++) {
      hash = Math.imul(hash + word.charCodeAt(at), 0x9e3779b1);
      fingerprint = Math.imul(fingerprint ^ word.charCodeAt(at), 0x01000193);
    }
    let slot = hash >>> (32 - SLOT_BITS);
    while (table[slot * 2 + 1] !== 0 && table[slot * 2] !== fingerprint) slot = (slot + 1) % SLOTS;
    table[slot * 2] = fingerprint;
    return slot * 2 + 1;
  }

  function count(words: string[], newWords: string[]): number[] {
    if (size + words.length > MAX_WORDS || nextPosition > MAX_POSITION) {
      clear();
      nextPosition = 1;
    }
    const start = nextPosition;
    const counts: number[] = [];
    for (const word of words) {
      if (size > MAX_WORDS) clear();
      const index = findSlot(word);
      const seenAt = table[index] ?? 0;
      if (seenAt === 0) {
        size++;
        newWords.push(word);
      }
      if (seenAt >= start) counts[seenAt - start] = (counts[seenAt - start] ?? 0) + 1;
      else table[index] = nextPosition;
      counts.push(seenAt >= start ? 0 : 1);
      nextPosition++;
    }
    return counts;
  }

  return { count, clear };
}
