// Splits posts and queries into the words that search compares.
import { canonicalSpelling, withAsciiSigns, withCanonicalMarkOrder } from "./keyboards.js";
import { fold, UNSPACED_SCRIPTS } from "./words.js";

export interface Word {
  /** Normalized for case, accents and keyboard. Holds no space or ASCII punctuation, so it is one token to SQLite. */
  folded: string;
  /** With its accents. */
  spelling: string;
  start: number;
  end: number;
}

/** The signs of `c++`, `c#`, `-v` and `--verbose` count as words of their own. No folded text holds a §. */
const SIGNS = new Map([
  ["++", "§plus"],
  ["#", "§sharp"],
  ["-", "§dash"],
  ["--", "§dashes"],
]);
// Unicode properties are slow to match, so this finds runs without them, and only runs beyond ASCII are split further.
const RUN = /[A-Za-z\d\u0080-\uffff]+|\+\+(?<=[A-Za-z]..)|#(?<=\b[A-Za-z].)|-(?<![\w\u00c0-\u1fff-].)-?(?=[A-Za-z])/g;
const NON_ASCII = /[\u0080-\uffff]/;
/** Arabic honorifics of one character each, which are often typed right after a name. */
const PHRASE_LIGATURES = "\ufdfa\ufdfb";
const WORD = new RegExp(
  [
    // A Korean syllable as its letters, and the Thai vowels am and ae as their two parts.
    String.raw`[\u1100-\u115f][\u1160-\u11ff]{1,2}|\u0e4d\u0e32|\u0e40\u0e40`,
    String.raw`(?=\p{L})[${UNSPACED_SCRIPTS}](?:(?!\u0e4d\u0e32)[\p{M}ﾞﾟ])*`,
    // A non-joiner after a letter is the half space of Persian, and separates words. After a virama it only shapes one.
    String.raw`(?:(?:(?![${UNSPACED_SCRIPTS}${PHRASE_LIGATURES}])\p{L}|\p{N})(?:\p{M}\u200c?|\u00ad|\u200d|\u2060)*)+`,
    String.raw`[\p{Extended_Pictographic}${PHRASE_LIGATURES}]`,
  ].join("|"),
  "gu",
);
const NO_LETTERS = /[^\p{L}\p{N}\p{M}\p{Extended_Pictographic}]+/u;

// Arabic is often typed with heh for teh marbuta and yeh for alef maksura; Hindi without nukta, and with anusvara for candrabindu.
const LETTER_SUBSTITUTES: Record<string, string> = {
  "\u0629": "\u0647",
  "\u0649": "\u064a",
  "\u093c": "",
  "\u0901": "\u0902",
};

export const foldSpelling = (spelling: string): string =>
  fold(spelling).replace(/\u0629|\u0649|\u093c|\u0901/g, (letter) => LETTER_SUBSTITUTES[letter] ?? letter);

type Form = Pick<Word, "folded" | "spelling">;

const MAX_CACHED_WORDS = 20_000;
// V8 stores a longer substring as a pointer into its parent (a sliced string), which would keep whole posts in memory.
const MAX_CACHED_WORD_LENGTH = 12;
const cachedForms = new Map<string, Form[]>();

/** Usually one form; `½` has two. */
function formsOf(typed: string): Form[] {
  let forms = cachedForms.get(typed);
  if (forms) return forms;
  forms = canonicalSpelling(typed)
    .split(NO_LETTERS)
    .map((spelling) => ({ spelling, folded: foldSpelling(spelling) }))
    .filter(({ folded }) => folded);
  if (cachedForms.size >= MAX_CACHED_WORDS) cachedForms.clear();
  if (typed.length <= MAX_CACHED_WORD_LENGTH) cachedForms.set(typed, forms);
  return forms;
}

export function wordsIn(text: string): Word[] {
  const words: Word[] = [];
  for (const { 0: run, index } of withCanonicalMarkOrder(withAsciiSigns(text)).matchAll(RUN)) {
    if (!NON_ASCII.test(run)) {
      const folded = SIGNS.get(run) ?? run.toLowerCase();
      words.push({ folded, spelling: folded, start: index, end: index + run.length });
      continue;
    }
    for (const { 0: typed, index: offset } of run.matchAll(WORD)) {
      const start = index + offset;
      for (const { folded, spelling } of formsOf(typed))
        words.push({ folded, spelling, start, end: start + typed.length });
    }
  }
  return words;
}

/** The characters of `SIGNS` come before the digits in ASCII. */
const isSign = (run: string): boolean => run.charCodeAt(0) < 48;

/** The folded forms of `wordsIn`, several times faster. Adds to `accented` the spellings that differ from them. */
export function foldedWordsIn(text: string, accented: string[]): string[] {
  const isAscii = !NON_ASCII.test(text);
  const runs: string[] = (isAscii ? text.toLowerCase() : withCanonicalMarkOrder(withAsciiSigns(text))).match(RUN) ?? [];
  if (isAscii && !runs.some(isSign)) return runs;
  const words: string[] = [];
  for (const run of runs) {
    if (isSign(run)) words.push(SIGNS.get(run) ?? run);
    else if (!NON_ASCII.test(run)) words.push(run.toLowerCase());
    else {
      for (const typed of run.match(WORD) ?? []) {
        for (const { folded, spelling } of formsOf(typed)) {
          words.push(folded);
          if (spelling !== folded) accented.push(spelling);
        }
      }
    }
  }
  return words;
}

const STEMMABLE = /^(?=.{2,40}$)\p{L}\p{M}*\p{L}[\p{L}\p{M}]*$/u;

/** False for numbers, signs and the single characters of unspaced scripts. */
export const canBeStemmed = (word: string): boolean => STEMMABLE.test(word);
