// Finds where in a simplified text the evidence of spam lies: its worst passage, and its strongest words.
import { eachFeature } from "./features.js";
import type { Classifier } from "./svm.js";

const PASSAGE_LENGTH = 80;
const MAX_WORDS = 5;
const MAX_WORD_LENGTH = 30;
const WORDS = /[\p{L}\p{N}\p{M}]+|\p{Extended_Pictographic}/gu;

/** Spreads each feature's evidence evenly over the characters that it covers. */
function evidenceByCharacter({ evidence }: Classifier, text: string): Float64Array {
  const shares = new Float64Array(text.length + 1);
  // A difference array, so that a feature costs two writes. The prefix sum below turns it into shares.
  eachFeature(text, (bucket, start, end) => {
    const share = (evidence[bucket] ?? 0) / (end - start);
    shares[start] = (shares[start] ?? 0) + share;
    shares[end] = (shares[end] ?? 0) - share;
  });
  for (let at = 1; at < shares.length; at++) shares[at] = (shares[at] ?? 0) + (shares[at - 1] ?? 0);
  return shares;
}

export function worstPassage(classifier: Classifier, text: string): string {
  const shares = evidenceByCharacter(classifier, text);
  let worst = { sum: Number.NEGATIVE_INFINITY, start: 0 };
  let sum = 0;
  for (let end = 1; end <= text.length; end++) {
    const start = end - PASSAGE_LENGTH;
    sum += (shares[end - 1] ?? 0) - (start > 0 ? (shares[start - 1] ?? 0) : 0);
    if (start >= 0 && sum > worst.sum) worst = { sum, start };
  }
  return text.slice(worst.start, worst.start + PASSAGE_LENGTH);
}

/** The words that count most towards spam, strongest first. */
export function strongestWords(classifier: Classifier, text: string): string[] {
  const shares = evidenceByCharacter(classifier, text);
  const sums = new Map<string, number>();
  for (const { 0: word, index } of text.matchAll(WORDS)) {
    let sum = 0;
    for (let at = index; at < index + word.length; at++) sum += shares[at] ?? 0;
    // The running sum leaves rounding errors where there is no evidence.
    if (sum > (sums.get(word) ?? 1e-6)) sums.set(word, sum);
  }
  return [...sums]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MAX_WORDS)
    .map(([word]) => Array.from(word).slice(0, MAX_WORD_LENGTH).join(""));
}
