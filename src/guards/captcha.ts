// The captcha: a sum, or one of the operator's questions. A token is one AES block and a MAC tag. The tag and a sum's
// two numbers are different parts of the encrypted block, so the server stores nothing about a question, and nobody
// else can forge one. On a single block, AES is a sound MAC, and many can be computed in one call.
import { type Cipher, createCipheriv, randomBytes, timingSafeEqual } from "node:crypto";
import type { SpentTokens } from "../catalog/spent-tokens.js";
import type { ArithmeticQuestion, Question } from "../model/forms.js";
import { asciiDigit } from "../model/keyboards.js";
import { foldedWords } from "../model/words.js";
import { type CustomQuestion, foldAnswer } from "./questions.js";

export const MAX_OPERAND = 9;
/** The most that a token can record of the time spent on earlier forms: it has one byte for that. */
export const MAX_FORM_SECONDS = 255;
const TOKEN_TTL_SECONDS = 24 * 3600;
// A block holds a timestamp, the seconds spent on earlier forms, and a custom question's id. The rest is random.
const BLOCK_BYTES = 16;
const TIME_BYTES = 5;
const EARLIER_SECONDS_OFFSET = 5;
const QUESTION_ID_OFFSET = 6;
const TAG_BYTES = 12;
const TOKEN = new RegExp(`^[0-9a-f]{${2 * (BLOCK_BYTES + TAG_BYTES)}}$`);
const POOL_SIZE = 128;

export interface Captcha {
  /** `earlier` is how many seconds the visitor has spent on the forms that led to this one. */
  newQuestion(earlier?: number): Question;
  /** Spends the token, right or wrong. `words[n]` are the ways to write the number n. */
  check(token: string, answer: string, words: string[][]): "right" | "wrong" | "stale";
  /** Seconds since the first of the forms that led to this token, spent or not; undefined if its tag is invalid. */
  ageOf(token: string): number | undefined;
  forgetExpired(): void;
}

interface CipherState {
  era: string;
  custom: CustomQuestion[];
  cipher: Cipher;
  /** Questions generated in advance, to be handed out only during the second `poolTime`. */
  pool: Question[];
  poolTime: number;
}

/**
 * `keyFor` returns 32 secret bytes. Each era of `spent` has its own key, or old tokens could be replayed. Custom
 * questions have their own key too, or a sum's token would bypass them.
 */
export function createCaptcha(
  keyFor: (era: string) => Buffer,
  spent: SpentTokens,
  customQuestions: () => CustomQuestion[],
  now: () => number,
): Captcha {
  const seconds = (): number => Math.floor(now() / 1000);
  const oldestValidPrefix = (): string => (seconds() - TOKEN_TTL_SECONDS).toString(16).padStart(2 * TIME_BYTES, "0");
  let cached: CipherState | undefined;

  function current(): CipherState {
    const [era, custom] = [spent.catalogId(), customQuestions()];
    if (cached?.era !== era || cached.custom !== custom) {
      const cipher = createCipheriv("aes-256-ecb", keyFor(custom.length > 0 ? `${era} questions` : era), null);
      cached = { era, custom, cipher, pool: [], poolTime: 0 };
    }
    return cached;
  }

  /** Undefined unless the token's tag is right. */
  function verifiedSumOf(token: string): ArithmeticQuestion | undefined {
    const [sum] = TOKEN.test(token) ? sumsFor(current().cipher, blockOf(token)) : [];
    return sum && timingSafeEqual(Buffer.from(token), Buffer.from(sum.token)) ? sum : undefined;
  }

  return {
    newQuestion(earlier = 0): Question {
      const [state, time] = [current(), seconds()];
      const [followUp] = earlier > 0 ? newQuestions(state, 1, time, Math.min(earlier, MAX_FORM_SECONDS)) : [];
      if (followUp) return followUp;
      for (;;) {
        const question = state.poolTime === time && state.pool.pop();
        if (question) return question;
        state.pool = newQuestions(state, POOL_SIZE, time, 0);
        state.poolTime = time;
      }
    },
    check(token, answer, words) {
      const sum = verifiedSumOf(token);
      if (!sum || token < oldestValidPrefix() || !spent.spend(token)) return "stale";
      const { custom } = current();
      if (custom.length === 0) return readNumber(answer, words) === sum.first + sum.second ? "right" : "wrong";
      const askedId = blockOf(token).readUInt32BE(QUESTION_ID_OFFSET);
      const asked = custom.find(({ id }) => id === askedId);
      if (!asked) return "stale";
      return asked.answers.includes(foldAnswer(answer)) ? "right" : "wrong";
    },
    ageOf(token) {
      if (!verifiedSumOf(token)) return undefined;
      const block = blockOf(token);
      const age = seconds() - block.readUIntBE(0, TIME_BYTES);
      // A clock that was set back must not make a slow visitor look quick.
      return age < 0 ? MAX_FORM_SECONDS : age + block.readUInt8(EARLIER_SECONDS_OFFSET);
    },
    forgetExpired: () => spent.deleteBefore(oldestValidPrefix()),
  };
}

const blockOf = (token: string): Buffer => Buffer.from(token.slice(0, 2 * BLOCK_BYTES), "hex");

function newQuestions({ cipher, custom }: CipherState, count: number, time: number, earlier: number): Question[] {
  const blocks = randomBytes(count * BLOCK_BYTES);
  const texts: string[] = [];
  for (let at = 0; at < blocks.length; at += BLOCK_BYTES) {
    blocks.writeUIntBE(time, at, TIME_BYTES);
    blocks.writeUInt8(earlier, at + EARLIER_SECONDS_OFFSET);
    const chosen = custom.length > 0 && custom[blocks.readUInt32BE(at + QUESTION_ID_OFFSET) % custom.length];
    if (!chosen) continue;
    blocks.writeUInt32BE(chosen.id, at + QUESTION_ID_OFFSET);
    texts.push(chosen.text);
  }
  const sums = sumsFor(cipher, blocks);
  return custom.length > 0 ? sums.map(({ token }, at) => ({ text: texts[at] ?? "", token })) : sums;
}

function sumsFor(cipher: Cipher, blocks: Buffer): ArithmeticQuestion[] {
  const enciphered = cipher.update(blocks);
  const [ids, tags] = [blocks.toString("hex"), enciphered.toString("hex")];
  const sums: ArithmeticQuestion[] = [];
  for (let at = 0; at < blocks.length; at += BLOCK_BYTES) {
    const numbers = enciphered.readUInt32BE(at + TAG_BYTES);
    sums.push({
      first: (numbers % MAX_OPERAND) + 1,
      second: (Math.floor(numbers / MAX_OPERAND) % MAX_OPERAND) + 1,
      token: ids.slice(2 * at, 2 * (at + BLOCK_BYTES)) + tags.slice(2 * at, 2 * (at + TAG_BYTES)),
    });
  }
  return sums;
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
