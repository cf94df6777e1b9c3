// The operator's custom questions, which the captcha asks in place of a sum.
import { hash } from "node:crypto";
import { asciiDigit } from "../model/keyboards.js";
import { type BadLine, parseLines } from "../model/line-files.js";
import { normalize } from "../model/marks.js";
import { cleanLine } from "../model/text.js";
import { fold } from "../model/words.js";

const MAX_ANSWER_LENGTH = 200;

export interface CustomQuestion {
  /** A hash of the text, so that a token refers to the same question wherever it is in the file. */
  id: number;
  text: string;
  /** Normalized by `foldAnswer`. */
  answers: string[];
}

/** Ignores case, accents, spacing and punctuation, except for the signs in `C#`, `-5` and `3.5`. */
export function foldAnswer(typed: string): string {
  const compact = fold(normalize(typed.slice(0, MAX_ANSWER_LENGTH), "NFKC"))
    .replace(/\p{Nd}/gu, asciiDigit)
    .replace(/[\s\p{Cf}]/gu, "");
  return compact.replace(/(?<=\p{L})-|(?!#)\p{P}(?!\d)/gu, "") || compact;
}

/**
 * A line is a question and its answers, separated by `|`. A question written twice accepts the answers of both lines.
 */
export function parseQuestions(file: string): { questions: CustomQuestion[]; badLines: BadLine[] } {
  const { entries, badLines } = parseLines(file, parseQuestion);
  const byId = new Map<number, CustomQuestion>();
  for (const entry of entries)
    byId.set(entry.id, { ...entry, answers: [...(byId.get(entry.id)?.answers ?? []), ...entry.answers] });
  return { questions: [...byId.values()], badLines };
}

function parseQuestion(line: string): CustomQuestion | string {
  const [first = "", ...rest] = line.split(/[|｜]/);
  const text = cleanLine(first).replace(/\s+/g, " ");
  const answers = rest.map(foldAnswer).filter(Boolean);
  if (!text) return "has no question before the |";
  if (answers.length === 0) return "has no answer after a |";
  return { id: hash("sha256", normalize(text, "NFC"), "buffer").readUInt32BE(), text, answers };
}
