// Marks the words of a text that a query matched, and picks the passage that shows the most of them.
import { positionsOf, type Term } from "../model/query.js";
import { type Word, wordsIn } from "../model/search-words.js";
import { escapeText } from "./escape.js";

const WORDS_BEFORE = 10;
const WORDS_SHOWN = 40;
/** In characters, since a word, or the punctuation between two, may be as long as a post. */
const MAX_SNIPPET_LENGTH = 600;
const MAX_LEAD_LENGTH = 150;
const MAX_SEARCHED_LENGTH = 50_000;
/** Per term. A snippet has no room for more. */
const MAX_MATCHES = 100;

/** Maps the position of each matched word to a bitmask of the terms that it matches. */
function findMatches(words: Word[], terms: Term[]): Map<number, number> {
  const folded = words.map((word) => word.folded);
  const marks = new Map<number, number>();
  for (const [index, term] of terms.entries()) {
    for (const position of positionsOf(term, folded, MAX_MATCHES))
      for (let at = position; at < position + term.words.length; at++)
        marks.set(at, (marks.get(at) ?? 0) | (1 << index));
  }
  return marks;
}

/** The position of the first matched word that has the most distinct terms close after it. */
function bestMatchPosition(marks: Map<number, number>): number {
  let [best, bestCount] = [0, 0];
  for (const position of [...marks.keys()].sort((a, b) => a - b)) {
    let terms = 0;
    for (let at = position; at < position + WORDS_SHOWN - WORDS_BEFORE; at++) terms |= marks.get(at) ?? 0;
    const count = terms.toString(2).replaceAll("0", "").length;
    if (count > bestCount) [best, bestCount] = [position, count];
  }
  return best;
}

/** The HTML of the text from `start` to `end`. Marked words that follow each other share one mark. */
function markedHtml(text: string, words: Word[], marks: Map<number, number>, start: number, end: number): string {
  let html = "";
  let position = start;
  const upTo = (next: number): string => {
    const from = position;
    position = Math.max(from, Math.min(next, end));
    return escapeText(text.slice(from, position).toWellFormed());
  };
  for (let at = 0; at < words.length; at++) {
    const first = words[at];
    if (!first || !marks.has(at) || first.end <= start || first.start >= end) continue;
    while (marks.has(at + 1)) at++;
    html += `${upTo(first.start)}<mark>${upTo(words[at]?.end ?? end)}</mark>`;
  }
  return html + upTo(end);
}

export function highlightMatches(text: string, terms: Term[]): string {
  const words = wordsIn(text);
  return markedHtml(text, words, findMatches(words, terms), 0, text.length);
}

/** `text` has no markup. */
export function snippetOf(text: string, terms: Term[]): string {
  const words = wordsIn(text.slice(0, MAX_SEARCHED_LENGTH));
  const marks = findMatches(words, terms);
  const best = bestMatchPosition(marks);
  const startOf = (at: number): number => (at > 0 ? (words[at]?.start ?? 0) : 0);
  let first = Math.max(0, Math.min(best - WORDS_BEFORE, words.length - WORDS_SHOWN));
  while (first < best && startOf(best) - startOf(first) > MAX_LEAD_LENGTH) first++;
  const start = startOf(first);
  const last = first + WORDS_SHOWN < words.length ? words[first + WORDS_SHOWN - 1] : undefined;
  const end = Math.min(last?.end ?? text.length, start + MAX_SNIPPET_LENGTH);
  return `${start > 0 ? "… " : ""}${markedHtml(text, words, marks, start, end)}${end < text.length ? " …" : ""}`;
}
