// The arithmetic captcha. A token is its time, a random part and a tag; the two numbers come from the same
// keyed hash as the tag, so the server needs no memory of a question and nobody else can read it.
import { hash, randomUUID, timingSafeEqual } from "node:crypto";
import type { SpentTokens } from "../catalog/spent-tokens.js";
import type { Question } from "../model/forms.js";
import { foldedWords } from "../model/words.js";

export const LARGEST_NUMBER = 9;
const LIFE_MS = 24 * 3_600_000;
const TIME_LENGTH = 7;
const ID_LENGTH = TIME_LENGTH + 12;
const TAG_LENGTH = 24;
const TOKEN = new RegExp(`^[0-9a-z]{${ID_LENGTH + TAG_LENGTH}}$`);

export interface Captcha {
  ask(): Question;
  /** Spends the token, right or wrong. `words[n]` are the ways to write the number n. */
  check(token: string, answer: string, words: string[][]): "right" | "wrong" | "stale";
  forgetExpired(): void;
}

const timePart = (milliseconds: number): string =>
  Math.floor(milliseconds / 1000)
    .toString(36)
    .padStart(TIME_LENGTH, "0");

/** `key` must change whenever `spent` loses its memory, or old tokens could be used again. */
export function createCaptcha(key: () => string, spent: SpentTokens, now: () => number): Captcha {
  function questionFor(id: string): Question {
    // SHA-3 is a sound MAC with the key put in front, at a third of the cost of an HMAC object.
    const digest = hash("sha3-256", key() + id);
    const numbers = Number.parseInt(digest.slice(-7), 16);
    return {
      first: (numbers % LARGEST_NUMBER) + 1,
      second: (Math.floor(numbers / LARGEST_NUMBER) % LARGEST_NUMBER) + 1,
      token: id + digest.slice(0, TAG_LENGTH),
    };
  }

  return {
    ask: () => questionFor(timePart(now()) + randomUUID().slice(TIME_LENGTH - ID_LENGTH)),
    check(token, answer, words) {
      if (!TOKEN.test(token) || token < timePart(now() - LIFE_MS)) return "stale";
      const question = questionFor(token.slice(0, ID_LENGTH));
      if (!timingSafeEqual(Buffer.from(token), Buffer.from(question.token)) || !spent.spend(token)) return "stale";
      return readNumber(answer, words) === question.first + question.second ? "right" : "wrong";
    },
    forgetExpired: () => spent.forgetBefore(timePart(now() - LIFE_MS)),
  };
}

function readNumber(answer: string, words: string[][]): number {
  const text = answer
    .slice(0, 100)
    .replace(/\p{Cf}/gu, "")
    .trim();
  if (/^\p{Nd}{1,4}$/u.test(text)) return Number(Array.from(text, digitValue).join(""));
  const folded = foldedWords(text);
  return words.findIndex((spellings) => spellings.some((word) => foldedWords(word) === folded));
}

/** Unicode keeps each script's digits together, from zero to nine. */
function digitValue(digit: string): number {
  const code = digit.codePointAt(0) ?? 0;
  let zero = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return (code - zero) % 10;
}
