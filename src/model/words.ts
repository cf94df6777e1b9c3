// Splits text of any script into words, and folds them so that comparisons ignore case and accents.
import { normalize } from "./marks.js";

// These scripts put no spaces between words (Korean glues its particles on), so each character counts as one.
export const UNSPACED_SCRIPTS = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}ー`;
const WORD = new RegExp(
  String.raw`(?=[\p{L}\p{N}])[${UNSPACED_SCRIPTS}][\p{M}ﾞﾟ]*|(?:(?![${UNSPACED_SCRIPTS}])[\p{L}\p{N}][\p{M}\u00ad]*)+|\p{Extended_Pictographic}`,
  "gu",
);
// Latin, Greek and Cyrillic accents, Hebrew and Arabic vowel points, the soft hyphen. Other marks make a different letter.
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05c7]|[\u064b-\u065f]|\u00ad|\u0640|\u0670|\p{Variation_Selector}/gu;
const PLAIN_LETTERS: Record<string, string> = {
  ß: "ss",
  ø: "o",
  ł: "l",
  đ: "d",
  ı: "i",
  æ: "ae",
  œ: "oe",
  ς: "σ",
};

/** Words in lower case and without accents. */
export function fold(words: string): string {
  if (/^[\w ]+$/.test(words)) return words.toLowerCase();
  const bare = normalize(normalize(words, "NFKD").toLowerCase().replace(ACCENTS, ""), "NFC");
  return bare.replace(/[ßøłđıæœς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

/** The folded words of a text, with one space between them. */
export function foldedWords(text: string): string {
  return fold((text.match(WORD) ?? []).join(" "));
}
