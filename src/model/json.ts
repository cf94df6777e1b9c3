// Reads JSON into a checked shape, saying what is wrong without quoting the text.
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
