// Reads a search query as people type it. Any text is a valid query.
import { foldedWords } from "./words.js";

export interface Term {
  /** Folded words that must stand together, with a space between them. */
  words: string;
  field: "title" | "author" | undefined;
}

export interface Query {
  /** Each group must match, through any one of its terms. */
  wanted: Term[][];
  unwanted: Term[];
}

const LONGEST_QUERY = 300;
const MOST_TERMS = 12;
const MOST_WORDS = 24;
const PART = /(-?)(?:(title|author):)?(?:["“„]([^"“”]*)["“”]?|([^\s"“”„]+))/gi;

export function parseQuery(text: string): Query {
  const query: Query = { wanted: [], unwanted: [] };
  let joinsLast = false;
  for (const [whole, minus, prefix, phrase, word] of [...text.slice(0, LONGEST_QUERY).matchAll(PART)].slice(
    0,
    MOST_TERMS,
  )) {
    const last = query.wanted.at(-1);
    if (whole === "OR" && last) {
      joinsLast = true;
      continue;
    }
    const words = foldedWords(phrase ?? word ?? "")
      .split(" ", MOST_WORDS)
      .join(" ");
    if (!words) continue;
    const term: Term = {
      words,
      field: prefix ? (prefix.toLowerCase() === "title" ? "title" : "author") : undefined,
    };
    if (minus) query.unwanted.push(term);
    else if (joinsLast && last) last.push(term);
    else query.wanted.push([term]);
    joinsLast = false;
  }
  return query;
}
