// Checks the text fields of a form: present where needed, and not too long.
import { type Field, fieldProblem, type Problem } from "../model/forms.js";
import { hasTooManyMarks, MAX_MARKS } from "../model/marks.js";
import { countCharacters, isBlank } from "../model/text.js";

/** Counting non-ASCII characters is slow, so a text with far too many of them is refused by its byte length alone. */
const MAX_BYTES_COUNTED = 2 ** 16;
/** The length of a text that is over its limit by more than this is only estimated. */
const MAX_EXCESS_COUNTED = 10_000;
export const SHORT_FIELD_BYTES = 4096;

/** The byte limit for a character limit. It leaves room for emoji, but not for a thousand accents on one letter. */
export function maxBytesFor(characters: number): number {
  return Math.min(characters * 32, characters * 12 + 4096);
}

export function checkText(field: Field, text: string, limit: number, need: "required" | "optional"): Problem[] {
  if (need === "required" && isBlank(text)) return [fieldProblem(field, `problem.no_${field}`)];
  const [bytes, ceiling] = [Buffer.byteLength(text), maxBytesFor(limit)];
  const isWorthCounting = text.length > limit && bytes - text.length <= Math.max(ceiling, MAX_BYTES_COUNTED);
  const length = isWorthCounting ? countCharacters(text, limit + MAX_EXCESS_COUNTED) : 0;
  if (length > limit) return [fieldProblem(field, "problem.too_long", { length, limit })];
  if (bytes > ceiling) return [fieldProblem(field, "problem.too_many_bytes", { length: bytes, limit: ceiling })];
  return checkCombiningMarks(field, text);
}

export const checkCombiningMarks = (field: Field, text: string): Problem[] =>
  hasTooManyMarks(text) ? [fieldProblem(field, "problem.too_many_marks", { limit: MAX_MARKS })] : [];

/** For the fields that have no limit of their own. */
export function checkShortField(field: Field, text: string): Problem[] {
  const length = Buffer.byteLength(text);
  if (length <= SHORT_FIELD_BYTES) return checkCombiningMarks(field, text);
  return [fieldProblem(field, "problem.too_many_bytes", { length, limit: SHORT_FIELD_BYTES })];
}
