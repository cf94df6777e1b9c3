// The arithmetic captcha. A token is one block (its time and a random part) and a tag. The tag and the two numbers
// are different parts of that block once it is enciphered, so the server needs no memory of a question, and nobody
// else can read or forge one. On a single block, AES is a sound MAC, and many can be done in one call.
import { type Cipher, createCipheriv, randomBytes, timingSafeEqual } from "node:crypto";
import type { SpentTokens } from "../catalog/spent-tokens.js";
import type { Question } from "../model/forms.js";
import { asciiDigit } from "../model/keyboards.js";
import { foldedWords } from "../model/words.js";

export const LARGEST_NUMBER = 9;
const LIFE_SECONDS = 24 * 3600;
const BLOCK_BYTES = 16;
const TIME_BYTES = 5;
const TAG_BYTES = 12;
const TOKEN = new RegExp(`^[0-9a-f]{${2 * (BLOCK_BYTES + TAG_BYTES)}}$`);
const MADE_AT_ONCE = 128;

export interface Captcha {
  ask(): Question;
  /** Spends the token, right or wrong. `words[n]` are the ways to write the number n. */
  check(token: string, answer: string, words: string[][]): "right" | "wrong" | "stale";
  forgetExpired(): void;
}

interface Keyed {
  era: string;
  cipher: Cipher;
  /** Questions made ahead, good to hand out during the second `stockTime`. */
  stock: Question[];
  stockTime: number;
}

/** `keyFor` gives 32 secret bytes. Each era of `spent` has its own key, or old tokens could be used again. */
export function createCaptcha(keyFor: (era: string) => Buffer, spent: SpentTokens, now: () => number): Captcha {
  const seconds = (): number => Math.floor(now() / 1000);
  const oldest = (): string => (seconds() - LIFE_SECONDS).toString(16).padStart(2 * TIME_BYTES, "0");
  let keyed: Keyed | undefined;

  function current(): Keyed {
    const era = spent.era();
    if (keyed?.era !== era)
      keyed = { era, cipher: createCipheriv("aes-256-ecb", keyFor(era), null), stock: [], stockTime: 0 };
    return keyed;
  }

  return {
    ask(): Question {
      const [state, time] = [current(), seconds()];
      for (;;) {
        const question = state.stockTime === time && state.stock.pop();
        if (question) return question;
        state.stock = questionsFor(state.cipher, newBlocks(time));
        state.stockTime = time;
      }
    },
    check(token, answer, words) {
      if (!TOKEN.test(token) || token < oldest()) return "stale";
      const [question] = questionsFor(current().cipher, Buffer.from(token.slice(0, 2 * BLOCK_BYTES), "hex"));
      const isOurs = question && timingSafeEqual(Buffer.from(token), Buffer.from(question.token));
      if (!isOurs || !spent.spend(token)) return "stale";
      return readNumber(answer, words) === question.first + question.second ? "right" : "wrong";
    },
    forgetExpired: () => spent.forgetBefore(oldest()),
  };
}

function newBlocks(time: number): Buffer {
  const blocks = randomBytes(MADE_AT_ONCE * BLOCK_BYTES);
  for (let at = 0; at < blocks.length; at += BLOCK_BYTES) blocks.writeUIntBE(time, at, TIME_BYTES);
  return blocks;
}

function questionsFor(cipher: Cipher, blocks: Buffer): Question[] {
  const enciphered = cipher.update(blocks);
  const [ids, tags] = [blocks.toString("hex"), enciphered.toString("hex")];
  const questions: Question[] = [];
  for (let at = 0; at < blocks.length; at += BLOCK_BYTES) {
    const numbers = enciphered.readUInt32BE(at + TAG_BYTES);
    questions.push({
      first: (numbers % LARGEST_NUMBER) + 1,
      second: (Math.floor(numbers / LARGEST_NUMBER) % LARGEST_NUMBER) + 1,
      token: ids.slice(2 * at, 2 * (at + BLOCK_BYTES)) + tags.slice(2 * at, 2 * (at + TAG_BYTES)),
    });
  }
  return questions;
}

function readNumber(answer: string, words: string[][]): number {
  const text = answer
    .slice(0, 100)
    .replace(/\p{Cf}/gu, "")
    .trim();
  if (/^\p{Nd}{1,4}$/u.test(text)) return Number(Array.from(text, asciiDigit).join(""));
  const folded = foldedWords(text);
  return words.findIndex((spellings) => spellings.some((word) => foldedWords(word) === folded));
}
