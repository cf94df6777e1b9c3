// Normalizes letters and digits that different keyboards write with different code points.
import { normalize } from "./marks.js";

/** Each character of a value is replaced by its key. Where a stemmer expects one of the variants, that is the key. */
const LETTER_VARIANTS: Record<string, string> = {
  "\u064a": "\u06cc", // Arabic and Persian yeh
  "\u0643": "\u06a9\u06aa", // Arabic, Persian and Sindhi kaf
  "\u0647": "\u06c1\u06be\u06d5\u06c0\u06c2", // Arabic, Urdu and Kurdish heh
  "\u0629": "\u06c3", // Arabic and Urdu teh marbuta
  "\u0627": "\u0671", // Alef, and alef wasla
  "\u015f": "\u0219", // Romanian s, with cedilla and with comma
  "\u0163": "\u021b", // Romanian t, likewise
  "\u0111": "\u00f0", // D with stroke and eth, whose capitals look the same
  "\u0259": "\u01dd", // Schwa and turned e
  "\u0435": "\u0451", // Cyrillic ie, which is mostly typed for io. The Russian stemmer knows no other
  "\u0456": "\u04cf", // Cyrillic i, which is typed for the palochka
  "\u05d5\u05d5": "\u05f0", // Yiddish ligatures
  "\u05d5\u05d9": "\u05f1",
  "\u05d9\u05d9": "\u05f2",
  "\u09a4\u09cd": "\u09ce", // Bengali khanda ta and Malayalam chillus, which older keyboards write with a joiner
  "\u0d23\u0d4d": "\u0d7a",
  "\u0d28\u0d4d": "\u0d7b",
  "\u0d30\u0d4d": "\u0d7c",
  "\u0d32\u0d4d": "\u0d7d",
  "\u0d33\u0d4d": "\u0d7e",
  "\u0d15\u0d4d": "\u0d7f",
};
const CANONICAL_LETTERS = new Map(
  Object.entries(LETTER_VARIANTS).flatMap(([canonical, others]) => [...others].map((other) => [other, canonical])),
);
const VARIANT_LETTER = new RegExp(`[${[...CANONICAL_LETTERS.keys()].join("")}]`, "g");
// Soft hyphen, joiners, tatweel, Arabic vowel points, and the dot that lower case leaves of a Turkish capital I.
const IGNORED_CHARACTERS = /\u00ad|\u200c|\u200d|\u2060|\u0640|[\u064b-\u0652]|(?<=i)\u0307/g;
const KATAKANA = /[\u30a1-\u30f6\u30fd\u30fe]/g;
const KATAKANA_OFFSET = 0x60;
const DIGIT = /\p{Nd}/u;

/** Unicode keeps each script's digits in a run from 0 to 9. */
export function asciiDigit(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let zero = code;
  while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}

/** A word in lower case with its accents, the same from any keyboard. */
export function canonicalSpelling(word: string): string {
  const spelling = normalize(normalize(word, "NFKC").toLowerCase().replace(IGNORED_CHARACTERS, ""), "NFC")
    // The Thai vowel ae is often typed as two of e.
    .replace("\u0e40\u0e40", "\u0e41")
    .replace(VARIANT_LETTER, (letter) => CANONICAL_LETTERS.get(letter) ?? letter)
    // Japanese is typed in hiragana, and may be left unconverted.
    .replace(KATAKANA, (letter) => String.fromCharCode(letter.charCodeAt(0) - KATAKANA_OFFSET))
    .replace(/(?![0-9])\p{Nd}/gu, asciiDigit);
  // Ukrainian and Belarusian are typed with a Latin i on a Russian keyboard.
  return /\p{sc=Cyrillic}/u.test(spelling) ? spelling.replaceAll("i", "\u0456") : spelling;
}

/** Turns full-width ASCII, the sharp sign and apostrophes that count as letters into ASCII. Positions stay the same. */
export function withAsciiSigns(text: string): string {
  return text.replace(/[\uff01-\uff5e\u266f\u02b9\u02bb-\u02bd]/g, (sign) => {
    if (sign >= "\uff01") return String.fromCharCode(sign.charCodeAt(0) - 0xfee0);
    return sign === "\u266f" ? "#" : "'";
  });
}

/** Thai typists may put the ring of the vowel am before the tone mark. Positions stay the same. */
export const withCanonicalMarkOrder = (text: string): string =>
  text.replace(/\u0e4d([\u0e48-\u0e4b])(?=\u0e32)/g, "$1\u0e4d");

// As folded: the prefixes mi and nemi, and the suffixes ha, haye, hayi, tar and tarin.
const PERSIAN_AFFIX =
  /^(\u0646?\u0645\u064a)(\p{L}{2,})$|^(\p{L}{2,})(\u0647\u0627\u064a{0,2}|\u062a\u0631(?:\u064a\u0646)?)$/u;

/**
 * Keyboards without the Persian half space (ZWNJ) join an affix to its word. Returns the folded words split if they
 * were joined, and joined if they were split.
 */
export function otherSpacingOf(words: string[]): string[] | undefined {
  const parts = words.length <= 2 && PERSIAN_AFFIX.exec(words.join(""))?.slice(1).filter(Boolean);
  if (!parts) return undefined;
  return words.length === 1 ? parts : [words.join("")];
}
