// Parses a mail whose encoding may be undeclared, wrongly declared or mixed.
import { isUtf8 } from "node:buffer";
import PostalMime, { type Email } from "postal-mime";
import { decodeAs, decodeByteString } from "../../../model/decode.js";

const DECLARED_CHARSET = /charset="?(?!us-ascii|utf-?8|(?:x-)?unknown)([\w-]+)/i;
const TRANSFER_ENCODING = /^content-transfer-encoding:\s*(quoted-printable|base64)/i;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the escapes of ISO-2022-JP begin with ESC
const JIS_TEXT = /\x1b(?:\$[@B]|\(I)[\x1b -~]*/g;

export interface ParsedMail {
  email: Email;
  /** Some of it was read as Windows-1252, since its encoding is unknown. */
  isGuessed: boolean;
}

/**
 * Repairs two decoding errors. Node 20 decodes Windows-1252 as Latin-1, which leaves control characters where the
 * quotes and dashes were. And undeclared ISO-2022-JP is valid ASCII, so it is left undecoded.
 */
export const repairDecoding = (text: string): string =>
  text
    .replace(/[\x80-\x9f]/g, decodeByteString)
    .replace(JIS_TEXT, (run) => decodeAs("iso-2022-jp", Buffer.from(run, "latin1")) ?? run);

/** Decodes base64 or quoted-printable. Input and output are binary strings (latin1: one character per byte). */
function decodeTransferEncoding(kind: string, lines: string[]): string[] {
  const text = lines.join("\n");
  const bytes = /base64/i.test(kind)
    ? `\n${Buffer.from(text, "base64").toString("latin1")}`
    : text.replace(/=[ \t]{0,76}\n|=([\da-f]{2})/gi, (_, code?: string) =>
        code ? String.fromCharCode(Number.parseInt(code, 16)) : "",
      );
  return bytes.split(/\r?\n/);
}

/** `lines` are binary strings (latin1). `fallback` is the encoding of text that declares none and is not UTF-8. */
export async function parseMail(lines: string[], fallback: string | undefined): Promise<ParsedMail> {
  const split = lines.includes("") ? lines.indexOf("") : lines.length;
  let [head, rest] = [lines.slice(0, split), lines.slice(split)];
  const isMultipart = head.some((line) => /^content-type:\s*(?:multipart|message)\//i.test(line));
  const charset = DECLARED_CHARSET.exec((isMultipart ? lines : head).join("\n"))?.[1];
  const transfer = head.map((line) => TRANSFER_ENCODING.exec(line)?.[1]).find(Boolean);
  const isText = !head.some((line) => /^content-type:\s*(?!text\/)\w/i.test(line));
  if (transfer && isText && !charset)
    [head, rest] = [head.filter((line) => !TRANSFER_ENCODING.test(line)), decodeTransferEncoding(transfer, rest)];

  let isGuessed = false;
  function decodeLine(line: string, declared?: string): string {
    const bytes = Buffer.from(line, "latin1");
    if (isUtf8(bytes)) return bytes.toString();
    const text = (declared && decodeAs(declared, bytes)) || (fallback && decodeAs(fallback, bytes));
    isGuessed ||= !text;
    return text || decodeByteString(line);
  }
  const body = Buffer.from(rest.join("\n"), "latin1");
  /** A short line of another encoding can be valid UTF-8 by chance, so the whole body is tried first. */
  function decodedBody(): Buffer {
    if (isUtf8(body)) return body;
    return Buffer.from((fallback && decodeAs(fallback, body)) || rest.map((line) => decodeLine(line)).join("\n"));
  }
  // Many mail clients declare "us-ascii" when they do not know the charset. With it removed, the parser guesses.
  const headers = head.map((line) =>
    decodeLine(line, charset).replace(/charset="?(?:us-ascii|(?:x-)?unknown[\w-]*)"?/i, ""),
  );
  const parse = (given: string[], bytes: Buffer): Promise<Email> =>
    PostalMime.parse(Buffer.concat([Buffer.from(`${given.join("\n")}\n`), bytes]));

  let email = await parse(headers, charset ? body : decodedBody());
  if (charset && !isUtf8(body) && (email.text ?? email.html ?? "").includes("\ufffd"))
    email = await parse(headers, decodedBody());
  // An archiver that flattened a mail may have left its multipart Content-Type header.
  if (isMultipart && !email.text && !email.html && email.attachments.length === 0) {
    const flat = headers.map((line) => line.replace(/^content-type:\s*multipart\/\w+/i, "Content-Type: text/plain"));
    email = await parse(flat, decodedBody());
  }
  return { email, isGuessed };
}
