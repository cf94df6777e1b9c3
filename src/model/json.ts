// Reads JSON into a checked shape, saying what is wrong without quoting the text, and preserves long numbers.
import type { z } from "zod";

export type Parsed<Value> = { value: Value; problem?: undefined } | { value?: undefined; problem: string };

export function parseJson<Value>(text: string, schema: z.ZodType<Value>): Parsed<Value> {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    return { problem: text.trim() ? "it is not valid JSON" : "it is empty" };
  }
  const result = schema.safeParse(data);
  if (result.success) return { value: result.data };
  const field = result.error.issues[0]?.path.join(".");
  return { problem: field ? `its field "${field}" is missing or wrong` : "it is not a JSON object" };
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;

/** Parsing rounds a long number, such as another system's id. This restores its digits from the `earlier` text. */
export function withExactNumbers(text: string, earlier: string): string {
  const spellings = new Map<number, string[]>();
  for (const [token] of earlier.matchAll(STRING_OR_NUMBER)) {
    if (/^-?[\d.]{16}/.test(token)) spellings.set(Number(token), [...(spellings.get(Number(token)) ?? []), token]);
  }
  return spellings.size === 0
    ? text
    : text.replace(STRING_OR_NUMBER, (token) => spellings.get(Number(token))?.shift() ?? token);
}
