// Parses a posted form. The parser of @fastify/formbody would garble other charsets, so the plugin only splits the
// body, and this file decodes it.
import { isUtf8 } from "node:buffer";
import type { FastifyRequest } from "fastify";
import type { AttachmentRefusal } from "../../actions/pictures/attachments.js";
import type { Upload } from "../../actions/pictures/uploads.js";
import type { Config } from "../../config/settings.js";
import { checkCombiningMarks, checkShortField, maxBytesFor, SHORT_FIELD_BYTES } from "../../guards/fields.js";
import { decodeAs, decodeByGuess } from "../../model/decode.js";
import { FORM_FIELDS, type Form, type Problem, TEXT_FIELDS } from "../../model/forms.js";
import { HttpError } from "./responses.js";

export const MAX_FIELDS = 1000;

/** Room for the longest valid post, percent-encoded, and for one well over the limit, so that it can be shown again. */
export function bodyLimit({ max_content, max_title, max_author }: Config): number {
  return Math.max(2 ** 20, 3 * (maxBytesFor(max_content) + maxBytesFor(max_title) + maxBytesFor(max_author)) + 16_384);
}

class RawForm {
  [key: string]: unknown;
  readonly pairs: string[];

  constructor(body: string) {
    this.pairs = body.split("&", MAX_FIELDS);
  }
}

export const splitForm = (body: string): RawForm => new RawForm(body);

/** A multipart body, of which the files have been received already. */
export class MultipartForm {
  readonly fields: [name: string, bytes: Buffer][] = [];
  readonly files: (Upload | AttachmentRefusal)[] = [];
  /** It was far too large, and not read to its end. */
  isTruncated = false;

  /** Hands the files over, for the caller to release. A second call returns "expired" for each of them. */
  takeFiles(): (Upload | AttachmentRefusal)[] {
    const files = [...this.files];
    this.files.fill("expired");
    return files;
  }
}

/** `text` is missing where the bytes are not in the form's encoding. */
type Value = [name: string, bytes: Buffer, text: string | undefined];

function* valuesIn(body: unknown, charset: string): Generator<Value> {
  if (body instanceof MultipartForm) {
    for (const [name, sent] of body.fields) {
      refuseLongUnknownField(name, sent.length);
      const bytes = withLineFeeds(Buffer.from(sent));
      yield [name, bytes, decode(bytes, charset)];
    }
    return;
  }
  if (!(body instanceof RawForm)) throw new HttpError(415, "error.415");
  for (const pair of body.pairs) {
    const split = pair.includes("=") ? pair.indexOf("=") : pair.length;
    const [name, escaped] = [pair.slice(0, split), pair.slice(split + 1)];
    refuseLongUnknownField(name, escaped.length);
    const bytes = withLineFeeds(percentDecode(escaped));
    // The plugin reads the body as UTF-8, so this character marks unescaped bytes that were not.
    yield [name, bytes, escaped.includes("\ufffd") ? undefined : decode(bytes, charset)];
  }
}

/**
 * Other fields hold no typed text that would have to be shown again. Percent-encoding takes three characters a byte.
 */
function refuseLongUnknownField(name: string, length: number): void {
  const isTyped = name === "kept_description" || FORM_FIELDS.some((field) => field === name);
  if (length > 3 * SHORT_FIELD_BYTES && !isTyped) throw new HttpError(413, "error.413");
}

export interface PostedForm {
  form: Form;
  /** The names of all fields that were sent. */
  names: string[];
  /** Every value of any field. */
  all(name: string): string[];
  /**
   * A field came twice, was far too long, or had a charset that had to be guessed. `form` is then only fit to be shown
   * again.
   */
  problems: Problem[];
}

export function readForm(request: FastifyRequest): PostedForm {
  const charset = /charset="?([\w-]+)/i.exec(request.headers["content-type"] ?? "")?.[1] ?? "utf-8";
  const values = new Map<string, string[]>();
  let isGuessed = false;
  for (const [name, bytes, text] of valuesIn(request.body, charset)) {
    isGuessed ||= text === undefined;
    const given = values.get(name) ?? [];
    given.push(text ?? decodeByGuess(bytes));
    values.set(name, given);
  }

  const problems: Problem[] = isGuessed ? [{ status: 400, message: "problem.encoding" }] : [];
  if (request.body instanceof MultipartForm && request.body.isTruncated)
    problems.push({ status: 413, message: "problem.upload_cut" });
  const form: Form = {};
  for (const field of FORM_FIELDS) {
    const given = values.get(field);
    if (!given) continue;
    const text = given.join(field === "content" ? "\n\n" : field === "picture_description" ? "\n" : " ");
    form[field] = text;
    if (!TEXT_FIELDS.includes(field)) problems.push(...checkShortField(field, text));
    // `cleanLine` would silently truncate a long run of combining marks in these fields.
    if (field === "title" || field === "author" || field === "picture_description")
      problems.push(...checkCombiningMarks(field, text));
    if (given.length > 1 && field !== "picture_description")
      problems.push({ status: 400, message: "problem.repeated", values: { field } });
  }
  problems.push(...checkCombiningMarks("picture_description", values.get("kept_description")?.join(" ") ?? ""));
  return { form, problems, names: [...values.keys()], all: (name) => values.get(name) ?? [] };
}

function decode(bytes: Buffer, charset: string): string | undefined {
  if (!/^utf-?8$/i.test(charset)) return decodeAs(charset, bytes);
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

// The two functions below work in place, on bytes: a million replacements in a string take a quarter of a second.
const [PERCENT, PLUS, SPACE, CR, LF] = [0x25, 0x2b, 0x20, 0x0d, 0x0a];
const HEX_VALUES = Array.from({ length: 256 }, (_, byte) => Number.parseInt(String.fromCharCode(byte), 16));

/** A percent sign that begins no escape stands for itself. */
function percentDecode(escaped: string): Buffer {
  const bytes = Buffer.from(escaped);
  const digitAt = (at: number): number => HEX_VALUES[bytes[at] ?? 0] ?? Number.NaN;
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    const value = byte === PERCENT ? digitAt(at + 1) * 16 + digitAt(at + 2) : Number.NaN;
    if (Number.isNaN(value)) bytes[length++] = byte === PLUS ? SPACE : byte;
    else {
      bytes[length++] = value;
      at += 2;
    }
  }
  return bytes.subarray(0, length);
}

function withLineFeeds(bytes: Buffer): Buffer {
  if (!bytes.includes(CR)) return bytes;
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte === CR && bytes[at + 1] === LF) at++;
    bytes[length++] = byte === CR ? LF : byte;
  }
  return bytes.subarray(0, length);
}
