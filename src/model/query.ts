// Parses a search query as people type it. Any text is a valid query.
import { otherSpacingOf, withAsciiSigns } from "./keyboards.js";
import { wordsIn } from "./search-words.js";

export interface Term {
  /** Folded words that must occur in a row, as a phrase. */
  words: string[];
  field: "title" | "author" | undefined;
  /** Whether the last word is a prefix, as in `word*`. */
  isPrefix: boolean;
  /** For a single word whose other forms count too: the word with its accents. */
  spelling: string | undefined;
  /** Other words that match in place of the last one. The catalog fills them in. */
  forms: string[];
}

export interface Query {
  /** Each group must match, through any one of its terms. */
  wanted: Term[][];
  unwanted: Term[];
}

export const MAX_QUERY_LENGTH = 300;
const MAX_TERMS = 12;
/** In all terms together. Each character of an unspaced script is a word. */
const MAX_WORDS = 40;
const QUOTES = '"“”„«»「」';
const PART = new RegExp(
  String.raw`(-(?!-))?(?:(title|author):\s*)?(?:[${QUOTES}]([^${QUOTES}]*)(?:[${QUOTES}](\*)?)?|([^\s${QUOTES}]+))`,
  "gi",
);

/** A small "and" stays a word, which may be part of a phrase. */
const OPERATOR = /^(?:[Oo][Rr]|AND)$/;

const partsOf = (text: string): RegExpExecArray[] => [
  ...withAsciiSigns(text.slice(0, MAX_QUERY_LENGTH)).matchAll(PART),
];

/** The text of a query for any one of this query's wanted terms. */
export const withAnyTerm = (text: string): string =>
  partsOf(text)
    .flatMap(([whole, minus]) => (minus || OPERATOR.test(whole) ? [] : whole))
    .join(" OR ");

/** A query that only excludes could find nothing, so its dashes are read as text, as in the flag `-v`. */
export function parseQuery(text: string): Query {
  const query = parseTerms(text, true);
  return query.wanted.length === 0 && query.unwanted.length > 0 ? parseTerms(text, false) : query;
}

function parseTerms(text: string, dashExcludes: boolean): Query {
  const query: Query = { wanted: [], unwanted: [] };
  let followsOr = false;
  let wordsLeft = MAX_WORDS;
  let termsLeft = MAX_TERMS;
  const parts = partsOf(text);
  for (const [at, [whole, minus, label, phrase, star, bare]] of parts.entries()) {
    const last = query.wanted.at(-1);
    // With no term on one side, as in `bitwise or`, an operator is a word.
    if (OPERATOR.test(whole) && last && at < parts.length - 1) {
      followsOr = whole !== "AND";
      continue;
    }
    if (termsLeft-- === 0) break;
    const typed = (dashExcludes ? "" : (minus ?? "")) + (phrase ?? bare ?? "");
    const words = wordsIn(typed).slice(0, wordsLeft);
    wordsLeft -= words.length;
    const end = words.at(-1);
    if (!end) continue;
    let field: Term["field"];
    if (label) field = label.toLowerCase() === "title" ? "title" : "author";
    // Stars on both sides are Markdown's emphasis, pasted from a post.
    const isPrefix = Boolean(star) || (typed.slice(end.end) === "*" && !typed.startsWith("*"));
    const isStemmed = phrase === undefined && words.length === 1 && !isPrefix && field !== "author";
    const term: Term = {
      words: words.map(({ folded }) => folded),
      field,
      isPrefix,
      spelling: isStemmed ? end.spelling : undefined,
      forms: [],
    };
    const respaced = phrase === undefined && otherSpacingOf(term.words);
    const terms = respaced ? [term, { ...term, words: respaced, spelling: undefined }] : [term];
    if (minus && dashExcludes) query.unwanted.push(...terms);
    else if (followsOr && last) last.push(...terms);
    else query.wanted.push(terms);
    followsOr = false;
  }
  return query;
}

export const exactTerm = (words: string[]): Term => ({
  words,
  field: undefined,
  isPrefix: false,
  spelling: undefined,
  forms: [],
});

/** Whether other forms of the typed word were found. */
export const hasForms = (term: Term): boolean => term.spelling !== undefined && term.forms.length > 0;

export const mapTerms = ({ wanted, unwanted }: Query, change: (term: Term) => Term): Query => ({
  wanted: wanted.map((group) => group.map(change)),
  unwanted: unwanted.map(change),
});

/** Those of the terms that a title could hold, restricted to titles. */
export const titleTerms = (terms: Term[]): Term[] =>
  terms.flatMap((term) => (term.field === "author" ? [] : { ...term, field: "title" }));

/** The words of a query of several plain terms, as one phrase. An "or" may be meant as a word: `more or less`. */
export function phraseOf({ wanted }: Query): Term | undefined {
  const terms = wanted.flat();
  if (terms.length < 2 || terms.some(({ field, isPrefix }) => field || isPrefix)) return undefined;
  return exactTerm(wanted.flatMap((group) => group.flatMap(({ words }, at) => (at > 0 ? ["or", ...words] : words))));
}

/** The first `limit` positions at which a term begins among folded words. */
export function positionsOf(term: Term, text: string[], limit: number): number[] {
  const { words, isPrefix, forms } = term;
  const last = words.length - 1;
  const ending = words[last] ?? "";
  const positions: number[] = [];
  for (let at = 0; at + last < text.length && positions.length < limit; at++) {
    const word = text[at + last] ?? "";
    const lastWordMatches = isPrefix ? word.startsWith(ending) : word === ending || forms.includes(word);
    if (lastWordMatches && words.every((wanted, offset) => offset === last || text[at + offset] === wanted))
      positions.push(at);
  }
  return positions;
}
