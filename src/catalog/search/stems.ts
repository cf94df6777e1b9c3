// Finds the other forms of a query's words: the words of the vocabulary that have the same Snowball stem.
import { createRequire } from "node:module";
import type * as Snowball from "snowball-stemmers";
import { mapTerms, type Query, type Term } from "../../model/query.js";
import { canBeStemmed, foldSpelling } from "../../model/search-words.js";
import { jsonRows, type RowReader } from "../json-rows.js";

const ALGORITHMS = new Map(
  Object.entries({
    ar: "arabic",
    ca: "catalan",
    cs: "czech",
    da: "danish",
    de: "german",
    en: "english",
    es: "spanish",
    eu: "basque",
    fi: "finnish",
    fr: "french",
    ga: "irish",
    hu: "hungarian",
    hy: "armenian",
    it: "italian",
    nb: "norwegian",
    nl: "dutch",
    nn: "norwegian",
    no: "norwegian",
    pt: "portuguese",
    ro: "romanian",
    ru: "russian",
    sl: "slovene",
    sv: "swedish",
    ta: "tamil",
    tr: "turkish",
  }),
);

/** Only one stemmer knows each of these scripts, so it serves whatever the forum's language. */
const LANGUAGES_BY_SCRIPT: [RegExp, string][] = [
  [/\p{sc=Cyrillic}/u, "ru"],
  [/\p{sc=Armenian}/u, "hy"],
  [/\p{sc=Tamil}/u, "ta"],
];

const ARABIC_PREFIXES = ["ال", "بال", "كال", "لل", "و", "ف", "ب", "بب", "كك", "س", "ا"];
const IRISH_PREFIXES = ["b", "bh", "d", "g", "m", "n", "t"];

/**
 * Other prefixes that words with this stem may have. Stemmers do not only cut: "happy" becomes "happi", and "hoping"
 * "hope".
 */
function otherPrefixesOf(stem: string, algorithm: string): string[] {
  const shorter = stem.length > 2 ? stem.slice(0, -1) : stem;
  switch (algorithm) {
    case "english":
      return [/[eil]$/.test(stem) ? shorter : stem, stem.replace(/^(.)ie$/, "$1ying")];
    case "arabic":
      return [shorter, ...ARABIC_PREFIXES.map((prefix) => prefix + stem), stem.replace(/^است/, "يست")];
    case "dutch":
      return [shorter, stem.replace(/([aeou])([^aeiou])$/, "$1$1$2")];
    case "irish":
      return [shorter, stem.replace(/^./, "$&h"), ...IRISH_PREFIXES.map((prefix) => prefix + stem)];
    default:
      return [shorter];
  }
}

// Stemming a word takes some microseconds. Of the words with the same prefix, the shortest are tried.
const CANDIDATES_PER_QUERY = 2400;
const CANDIDATES_PER_PREFIX = 500;
const SCANNED_PER_CANDIDATE = 12;
const FORMS_PER_QUERY = 144;
const FORMS_PER_WORD = 48;
const MAX_CACHED_STEMS = 20_000;

type Stemmer = (spelling: string) => string;
const stemmers = new Map<string, Stemmer>();

/** Returns a function from a spelling to its folded stem. The library is large, so it is loaded on first use. */
function stemmerFor(algorithm: string): Stemmer {
  const known = stemmers.get(algorithm);
  if (known) return known;
  const snowball: typeof Snowball = createRequire(import.meta.url)("snowball-stemmers");
  const stemmer = snowball.newStemmer(algorithm);
  const cache = new Map<string, string>();
  const stem: Stemmer = (spelling) => {
    const found = cache.get(spelling) ?? foldSpelling(stemmer.stem(spelling));
    if (cache.size >= MAX_CACHED_STEMS) cache.clear();
    cache.set(spelling, found);
    return found;
  };
  stemmers.set(algorithm, stem);
  return stem;
}

/** The shortest words from `first` to `last`. */
function shortestWordsBetween(
  db: RowReader,
  first: string,
  last: string,
  limit: number,
): [word: string, spelling: string][] {
  return jsonRows(
    db,
    `SELECT json_group_array(json_array(word, spelling)) FROM (
       SELECT * FROM (SELECT * FROM vocabulary WHERE word BETWEEN ? AND ? LIMIT ?) ORDER BY length(word) LIMIT ?)`,
    first,
    last,
    limit * SCANNED_PER_CANDIDATE,
    limit,
  );
}

/** A word's stems, and the prefixes that words with those stems may have. */
function stemsAndPrefixesOf(
  db: RowReader,
  algorithm: string,
  word: string,
  spelling: string,
): Record<"stems" | "prefixes", Set<string>> {
  const stemOf = stemmerFor(algorithm);
  // A word that was typed without its accents gets them from the forum's texts.
  const spellings = [spelling, ...shortestWordsBetween(db, word, word, 8).map(([, known]) => known)];
  const stems = new Set(spellings.map(stemOf).filter((stem) => stem.length > 1));
  const prefixes = new Set([...stems].flatMap((stem) => [stem, ...otherPrefixesOf(stem, algorithm)]));
  return { stems, prefixes };
}

/** `share` is this word's part of what a query may cost. */
function formsOf(db: RowReader, algorithm: string, word: string, spelling: string, share: number): string[] {
  const stemOf = stemmerFor(algorithm);
  const { stems, prefixes } = stemsAndPrefixesOf(db, algorithm, word, spelling);
  const limit = Math.min(CANDIDATES_PER_PREFIX, Math.ceil((CANDIDATES_PER_QUERY * share) / prefixes.size));
  const forms = [...prefixes]
    .flatMap((prefix) => shortestWordsBetween(db, prefix, `${prefix}\u{10ffff}`, limit))
    .flatMap(([other, written]) => (other !== word && stems.has(stemOf(written)) ? [other] : []));
  return [...new Set(forms)]
    .sort((a, b) => a.length - b.length)
    .slice(0, Math.min(FORMS_PER_WORD, FORMS_PER_QUERY * share));
}

const isStemmed = ({ spelling }: Term): boolean => canBeStemmed(spelling ?? "");

function algorithmFor(term: Term, language: string): string | undefined {
  if (!isStemmed(term)) return undefined;
  const [, byScript] = LANGUAGES_BY_SCRIPT.find(([script]) => script.test(term.spelling ?? "")) ?? [];
  return ALGORITHMS.get(byScript ?? language.toLowerCase().split("-")[0] ?? "");
}

/**
 * Returns a predicate for whether a word is a form of the term's word, for words that are not in the vocabulary.
 * Undefined if the term is not stemmed.
 */
export function formPredicateFor(
  db: RowReader,
  term: Term,
  language: string,
): ((word: string, spelling: string) => boolean) | undefined {
  const algorithm = algorithmFor(term, language);
  if (!algorithm) return undefined;
  const stemOf = stemmerFor(algorithm);
  const family = stemsAndPrefixesOf(db, algorithm, term.words[0] ?? "", term.spelling ?? "");
  const prefixes = [...family.prefixes];
  return (word, spelling) =>
    prefixes.some((prefix) => word.startsWith(prefix)) && canBeStemmed(spelling) && family.stems.has(stemOf(spelling));
}

/** Adds the other forms to each term for which there is a stemmer. */
export function withWordForms(db: RowReader, query: Query, language: string): Query {
  const share = 1 / [...query.wanted.flat(), ...query.unwanted].filter(isStemmed).length;
  return mapTerms(query, (term) => {
    const algorithm = algorithmFor(term, language);
    return algorithm
      ? { ...term, forms: formsOf(db, algorithm, term.words[0] ?? "", term.spelling ?? "", share) }
      : term;
  });
}
