// Reads a posted form. The plugin's own parser would store other encodings garbled, so it only splits, and this decodes.
import type { FastifyRequest } from "fastify";
import type { Config } from "../config/settings.js";
import { byteCeiling } from "../guards/fields.js";
import { decodeAs, decodeByGuess } from "../model/decode.js";
import { FORM_FIELDS, type Form, type Problem } from "../model/forms.js";
import { withLineFeeds } from "../model/text.js";
import { HttpError } from "./responses.js";

const MOST_FIELDS = 1000;

/** Room for the longest message that is allowed, escaped, and for a generous one that is not, so that it can be given back. */
export function bodyLimit({ max_content, max_title, max_author }: Config): number {
  return Math.max(2 ** 20, 3 * (byteCeiling(max_content) + byteCeiling(max_title) + byteCeiling(max_author)) + 16_384);
}

class RawForm {
  [key: string]: unknown;
  readonly pairs: string[];

  constructor(body: string) {
    this.pairs = body.split("&", MOST_FIELDS);
  }
}

export const splitForm = (body: string): RawForm => new RawForm(body);

export interface Posted {
  form: Form;
  /** Every value of any field. */
  all(name: string): string[];
  /** A field came twice, or in an encoding that had to be guessed. `form` then is only fit to be shown again. */
  problems: Problem[];
}

export function readForm(request: FastifyRequest): Posted {
  if (!(request.body instanceof RawForm)) throw new HttpError(415, "error.415");
  const charset = /charset="?([\w-]+)/i.exec(request.headers["content-type"] ?? "")?.[1] ?? "utf-8";
  const values = new Map<string, string[]>();
  let isGuessed = false;
  for (const pair of request.body.pairs) {
    const split = pair.includes("=") ? pair.indexOf("=") : pair.length;
    const [name, escaped] = [pair.slice(0, split), pair.slice(split + 1).replaceAll("+", " ")];
    const text = decode(escaped, charset);
    isGuessed ||= text === undefined;
    values.set(name, [...(values.get(name) ?? []), withLineFeeds(text ?? decodeByGuess(bytesOf(escaped)))]);
  }

  const problems: Problem[] = isGuessed ? [{ status: 400, message: "problem.encoding" }] : [];
  const form: Form = {};
  for (const field of FORM_FIELDS) {
    const given = values.get(field);
    if (!given) continue;
    form[field] = given.join(field === "content" ? "\n\n" : " ");
    if (given.length > 1) problems.push({ status: 400, message: "problem.repeated", values: { field } });
  }
  return { form, problems, all: (name) => values.get(name) ?? [] };
}

function decode(escaped: string, charset: string): string | undefined {
  // The plugin reads the body as UTF-8, so this character marks unescaped bytes that were not.
  if (escaped.includes("\ufffd")) return undefined;
  if (!/^utf-?8$/i.test(charset)) return decodeAs(charset, bytesOf(escaped));
  try {
    return decodeURIComponent(escaped);
  } catch {
    return decodeAs("utf-8", bytesOf(escaped));
  }
}

/** A percent sign that begins no escape stands for itself. */
function bytesOf(escaped: string): Buffer {
  const binary = Buffer.from(escaped).toString("latin1");
  return Buffer.from(
    binary.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    "latin1",
  );
}
