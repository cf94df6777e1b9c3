// Splits an mbox into its mails, allowing for the quirks of real mailing list archives.
import { buffer } from "node:stream/consumers";
import { Failure } from "../../../platform/errors.js";
import type { Message } from "../message.js";
import type { Source } from "../source.js";
import { readMail } from "./mail.js";

const DATED_SEPARATOR =
  /^From .{0,300}?((?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? +(?:\w{3} +\d\d? +\d\d?:\d\d.*\d{4}|\d\d? \w{3} \d{4} \d\d?:\d\d).*)$/;
const UNDATED_SEPARATOR = /^From (?:\S*\s*$|- |\S+@\S|\S+ at \S+\.\S|MAILER-DAEMON)/;
const GIT_PATCH = /^From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001/;
const HEADER = /^>?[!-9;-~]+:|^>From /;
const MAIL_HEADER = /^(?:from|to|date|subject|message-id|received|return-path):/i;

/** Lines are binary strings (latin1: one character per byte), since each mail may have its own encoding. */
async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  let rest = "";
  for await (const chunk of chunks) {
    const lines = chunk.toString("latin1").split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    yield lines.map((line) => line.replace(/\r$/, ""));
  }
  yield [rest];
}

/**
 * Many archives do not escape a body line that begins with "From ", so a separator is recognised by the mail headers
 * that follow it. Returns how many must follow this line, or undefined if it cannot be a separator.
 */
function headersNeededAfter(line: string, envelope: string): number | undefined {
  // A patch pasted into a mail looks like a mail of its own, and is one only in a file of patches.
  if (!line.startsWith("From ") || (GIT_PATCH.test(line) && !GIT_PATCH.test(envelope))) return undefined;
  if (DATED_SEPARATOR.test(line)) return 1;
  return UNDATED_SEPARATOR.test(line) ? 2 : undefined;
}

export async function* readMbox(source: Source): AsyncGenerator<Message> {
  let mail: string[] = [];
  let separator: { at: number; headersNeeded: number } | undefined;
  let lineNumber = 0;
  for await (const lines of linesOf(source.chunks)) {
    for (const line of lines) {
      const text = ++lineNumber === 1 ? line.replace(/^\xef\xbb\xbf/, "") : line;
      if (mail.length === 0 && !text.trim()) continue;
      const headersNeeded = mail.length > 0 && headersNeededAfter(text, mail[0] ?? "");
      if (headersNeeded) separator = { at: mail.length, headersNeeded };
      else if (!HEADER.test(text) && !/^[ \t]+\S/.test(text)) separator = undefined;
      mail.push(text);
      if (separator && MAIL_HEADER.test(text) && --separator.headersNeeded === 0) {
        yield await messageOf(mail.slice(0, separator.at), lineNumber - mail.length + 1, source);
        [mail, separator] = [mail.slice(separator.at), undefined];
      }
    }
  }
  yield await messageOf(mail, lineNumber - mail.length + 1, source);
}

function messageOf([envelope = "", ...lines]: string[], start: number, source: Source): Promise<Message> {
  if (!HEADER.test(lines[0] ?? "")) throw new Failure(`line ${start + 1} should be a mail's first header`);
  const unescaped = lines.map((line) => line.replace(/^>(>*From )/, "$1"));
  return readMail(unescaped, { date: DATED_SEPARATOR.exec(envelope)?.[1] ?? "", line: start }, source);
}

export async function* readSingleMail(source: Source): AsyncGenerator<Message> {
  const lines = (await buffer(source.chunks))
    .toString("latin1")
    .replace(/^\xef\xbb\xbf/, "")
    .split(/\r?\n/);
  yield await readMail(lines, { date: "", line: 1 }, source);
}
