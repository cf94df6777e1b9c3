// Finds words and domains in a text, even when disguised by look-alike letters, invisible characters or decoration.
import { domainToASCII, domainToUnicode } from "node:url";
import { normalize } from "../model/marks.js";
import { foldedWords, UNSPACED_SCRIPTS } from "../model/words.js";
import { type Alphabet, alphabetOf, withoutLatinLookAlikes, withoutLookAlikes } from "./look-alikes.js";

const MAX_HOST_LENGTH = 253;
const INVISIBLE = /[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu;
/** Strokes and circles laid over a Latin, Greek or Cyrillic letter. NFC has merged its accent into it by then. */
const OVERLAYS = /(?<=\p{LC})\p{M}+/gu;
/** Costly to process, and part of no word: stacked combining marks, and two ligatures of whole Arabic phrases. */
const STACKED_MARKS = /(?<=\p{M}{2})\p{M}+/gu;
const PHRASE_LIGATURES = /[\ufdfa\ufdfb]/g;
/** A run in a script without spaces, a word in any other script, or an emoji. */
const PIECE = new RegExp(
  String.raw`[${UNSPACED_SCRIPTS}][${UNSPACED_SCRIPTS}\p{M}ﾞﾟ]*|[[\p{L}\p{M}\p{N}]--[${UNSPACED_SCRIPTS}]]+|\p{Extended_Pictographic}`,
  "gv",
);
const DOTTED_WORD = /(?<!\S)[^\s.．․﹒。｡]*[.．․﹒。｡]\S+/g;
const NOT_ASCII = /\P{ASCII}/u;
/** A to Z in circles and squares, which Unicode files under symbols. Each run of 26 begins at one of these. */
const ENCLOSED = /[\u24b6-\u24e9\u{1f130}-\u{1f149}\u{1f150}-\u{1f169}\u{1f170}-\u{1f189}]/gu;
const ENCLOSED_STARTS = [0x1f170, 0x1f150, 0x1f130, 0x24d0, 0x24b6];
const UNSPACED_LETTER = new RegExp(`[${UNSPACED_SCRIPTS}]`, "u");
const UNSPACED_RUN = new RegExp(`[${UNSPACED_SCRIPTS}][${UNSPACED_SCRIPTS}\\p{M}]*`, "gu");

export interface WordMatcher {
  /** `phrase` is folded, as by `foldedWords`. */
  hasPhrase(phrase: string): boolean;
  /** That domain or one below it. `domain` is in ASCII. */
  hasDomain(domain: string): boolean;
}

function plainLetter(enclosed: string): string {
  const code = enclosed.codePointAt(0) ?? 0;
  return String.fromCharCode(97 + code - (ENCLOSED_STARTS.find((start) => start <= code) ?? code));
}

export function withoutDecoration(text: string): string {
  if (!NOT_ASCII.test(text)) return text;
  const visible = text.replace(INVISIBLE, "").replace(PHRASE_LIGATURES, " ").replace(ENCLOSED, plainLetter);
  return normalize(visible.replace(STACKED_MARKS, ""), "NFC").replace(OVERLAYS, "");
}

function memoized<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new Map<Key, Value>();
  return (key) => {
    const value = made.get(key) ?? make(key);
    made.set(key, value);
    return value;
  };
}

/** The texts are indexed once for each alphabet that the rules use. After that a rule costs a look-up. */
export function wordMatcherFor(texts: string[], links: string[]): WordMatcher {
  const bare = [...new Set(texts)].map(withoutDecoration);
  const spellingsIn = memoized((alphabet: Alphabet | undefined): string[] => {
    const others = alphabet ? bare.map((text) => withoutLookAlikes(text, alphabet)) : [];
    return [...new Set([...bare, ...others, ...(alphabet === "Latin" ? others.map(withoutLatinLookAlikes) : [])])];
  });
  // The spellings of a text have most of their lines and words in common.
  const foldedPiece = memoized(foldedWords);
  const foldedLine = memoized((line: string): string => {
    if (!NOT_ASCII.test(line))
      return line
        .toLowerCase()
        .replace(/[^a-z\d]+/g, " ")
        .trim();
    return (line.match(PIECE) ?? []).map(foldedPiece).filter(Boolean).join(" ");
  });
  const folded = memoized((text: string) => text.split("\n").map(foldedLine).filter(Boolean).join(" "));
  const wordsIn = memoized((alphabet: Alphabet | undefined) => {
    const spellings = spellingsIn(alphabet).map(folded);
    return { words: new Set(spellings.join(" ").split(" ")), running: ` ${spellings.join(" \n ")} ` };
  });
  const asciiHost = memoized(hostInAscii);
  const hostsInWord = memoized((word: string) => dottedRunsIn(word).map(asciiHost));
  const hosts = (text: string): string[] => (text.match(DOTTED_WORD) ?? []).flatMap(hostsInWord);
  const linked = (): string[] => links.map((link) => (URL.canParse(link) ? new URL(link).hostname : ""));
  const domainsIn = memoized((alphabet: Alphabet | undefined) =>
    withParentDomains([...linked(), ...spellingsIn(alphabet).flatMap(hosts)]),
  );

  return {
    hasPhrase(phrase: string): boolean {
      const { words, running } = wordsIn(alphabetOf(phrase));
      return phrase.split(" ").every((word) => words.has(word)) && running.includes(` ${phrase} `);
    },
    hasDomain(domain: string): boolean {
      const spelt = domain.includes("xn--") ? domainToUnicode(domain) : domain;
      if (domainsIn(alphabetOf(spelt)).has(domain)) return true;
      // Chinese text has no spaces to show where a Chinese domain name begins, so any substring counts.
      return UNSPACED_LETTER.test(spelt) && bare.some((text) => text.toLowerCase().includes(spelt));
    },
  };
}

/** Possible host names. One ends where a script without spaces begins, and browsers read CJK full stops as dots. */
function dottedRunsIn(text: string): string[] {
  const spaced = text.replace(UNSPACED_RUN, " ").replace(/[．․﹒]/g, ".");
  const runs = (dotted: string): string[] => dotted.match(/[\p{L}\p{M}\p{N}-]+(?:\.[\p{L}\p{M}\p{N}-]+)*/gu) ?? [];
  const found = [...runs(spaced), ...(/[。｡]/.test(spaced) ? runs(spaced.replace(/[。｡]/g, ".")) : [])];
  return found.filter((run) => run.includes("."));
}

function hostInAscii(run: string): string {
  const host = run.slice(-MAX_HOST_LENGTH).replace(/^-+|(?<!-)-+$/g, "");
  return /^[\w.-]+$/.test(host) ? host.toLowerCase() : domainToASCII(host);
}

function withParentDomains(hosts: string[]): Set<string> {
  const domains = new Set<string>();
  for (const host of hosts) {
    let rest = host.slice(-MAX_HOST_LENGTH).replace(/\.$/, "");
    for (; rest && !domains.has(rest); rest = rest.slice(rest.indexOf(".") + 1)) domains.add(rest);
  }
  return domains;
}
