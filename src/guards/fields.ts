// Checks the text fields of a form: present where needed, and not too long.
import { type Field, type Problem, problemWith } from "../model/forms.js";
import { countCharacters, isBlank } from "../model/text.js";

/** A character can be any number of bytes. This leaves room for emoji, and none for a thousand accents on one letter. */
export function byteCeiling(characters: number): number {
  return Math.min(characters * 32, characters * 12 + 4096);
}

export function checkText(field: Field, text: string, limit: number, need: "required" | "optional"): Problem[] {
  if (need === "required" && isBlank(text)) return [problemWith(field, `problem.no_${field}`)];
  const length = text.length <= limit ? text.length : countCharacters(text);
  if (length > limit) return [problemWith(field, "problem.too_long", { length, limit })];
  const [bytes, ceiling] = [Buffer.byteLength(text), byteCeiling(limit)];
  return bytes > ceiling ? [problemWith(field, "problem.too_many_bytes", { length: bytes, limit: ceiling })] : [];
}
