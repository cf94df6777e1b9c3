// Reads an mbox as mailing lists really archive them.
import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import PostalMime, { decodeWords, type Email } from "postal-mime";
import { redecode } from "../../model/decode.js";
import { withLineFeeds } from "../../model/text.js";
import { errorMessage, Failure } from "../../platform/errors.js";
import { htmlToMarkdown } from "./html.js";
import { type Message, secondsOf, withoutAddress } from "./message.js";

// Many archives do not escape a body line that begins with "From ". A real separator has a date, and a header after it.
const SEPARATOR =
  /^From .{0,300}?((?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? +(?:\w{3} +\d\d? +\d\d?:\d\d.*\d{4}|\d\d? \w{3} \d{4} \d\d?:\d\d).*)$/;
const HEADER = /^>?[!-9;-~]+:|^>From /;
const PREFIX = /^\s*(?:\[[^\]]{1,60}\]|(?:re|aw|sv|antw|odp|回复)(?:\[\d+\])? ?[:：])\s*/i;

/** Lines hold one character a byte, since each message may have an encoding of its own. */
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

export async function* readMbox(chunks: AsyncIterable<Buffer>): AsyncGenerator<Message> {
  let mail: string[] = [];
  let [number, start] = [0, 1];
  for await (const lines of linesOf(chunks)) {
    for (const line of lines) {
      number++;
      const before = mail.at(-1) ?? "";
      if (mail.length > 1 && SEPARATOR.test(before) && HEADER.test(line)) {
        yield await messageOf(mail.slice(0, -1), start);
        [mail, start] = [[before], number - 1];
      }
      const text = number === 1 ? line.replace(/^\xef\xbb\xbf/, "") : line;
      if (mail.length > 0 || text.trim()) mail.push(text);
    }
  }
  yield await messageOf(mail, start);
}

async function messageOf([envelope = "", ...lines]: string[], start: number): Promise<Message> {
  if (!HEADER.test(lines[0] ?? "")) throw new Failure(`line ${start + 1} should be a mail's first header`);
  const email = await parseMail(lines.map((line) => line.replace(/^>(>*From )/, "$1"))).catch((error) => {
    throw new Failure(`the mail at line ${start} cannot be read (${errorMessage(error)})`);
  });
  const header = (name: string): string => email.headers.find(({ key }) => key === name)?.value ?? "";
  const idsIn = (text: string): string[] =>
    Array.from(text.matchAll(/<([^<>]+)>/g), ([, id = ""]) => `mail ${id.replace(/\s/g, "")}`);
  const parents = [...idsIn(header("in-reply-to")), ...idsIn(header("references")).reverse()];

  let title = mended(email.subject ?? "").replace(/\s+/g, " ");
  let isReply = parents.length > 0;
  const tags = new Set<string>();
  for (let prefix = PREFIX.exec(title)?.[0]; prefix && prefix !== title; prefix = PREFIX.exec(title)?.[0]) {
    // The first tag is the list's. Another, such as [PATCH], belongs to the subject.
    if (prefix.includes("]") && !/[:：]\s*$/.test(prefix)) tags.add(prefix.trim());
    else isReply = true;
    if (tags.size > 1 || /^\s*\[(PATCH|RFC)\b/.test(prefix)) break;
    title = title.slice(prefix.length);
  }

  const isHtml = !email.text?.trim() && Boolean(email.html);
  const body = isHtml
    ? htmlToMarkdown((email.html ?? "").replace(/\s*\n/g, " "))
    : withLineFeeds(mended(email.text ?? ""));
  // In plain posts a line that ends in " \" is joined to the next. A space after it keeps a mail's lines as they were.
  const content = body.replace(/^\n+/, "").replaceAll(" \\\n", " \\ \n").trimEnd();
  const date = header("date");
  const envelopeDate = SEPARATOR.exec(envelope)?.[1] ?? "";
  return {
    id:
      idsIn(header("message-id"))[0] ??
      `mail ${header("message-id") || hash("sha1", [header("from"), date, title, content].join("\n"))}`,
    kind: "mail",
    parents,
    title: title.trim() || "(no subject)",
    isReply,
    author: senderOf(header("from"), email),
    // A sender's clock may be years ahead, which would keep the topic at the top of the list.
    timestamp: [date, envelopeDate]
      .map((text) => secondsOf(withZone(text)))
      .find((time) => time && time <= Date.now() / 1000),
    content,
    markup: isHtml ? "markdown" : "plain",
    attachments: email.attachments.length,
    skip: /^yes/i.test(header("x-spam-flag")) ? "spam" : header("x-status").includes("D") ? "deleted" : undefined,
  };
}

const ZONES: Record<string, string> = {
  CET: "+0100",
  MET: "+0100",
  BST: "+0100",
  CEST: "+0200",
  MEST: "+0200",
  EET: "+0200",
  JST: "+0900",
};

/** JavaScript knows only American zones by name, and would read a date without one in this machine's. */
function withZone(date: string): string {
  if (!/\d:\d\d/.test(date)) return "";
  if (/[+-]\d{4}|\b(GMT|UTC?|[ECMP][SD]T)\b|Z$/.test(date)) return date;
  const name = /\b[A-Z]{3,4}$/.exec(date)?.[0] ?? "";
  return `${date.slice(0, date.length - name.length)} ${ZONES[name] ?? "+0000"}`;
}

async function parseMail(lines: string[]): Promise<Email> {
  const guessed = (line: string): Buffer => Buffer.from(`${redecode(line)}\n`);
  const split = lines.includes("") ? lines.indexOf("") : lines.length;
  const body = Buffer.from(lines.slice(split).join("\n"), "latin1");
  // "us-ascii" is what many programs say when they know nothing.
  const headers = Buffer.concat(
    lines
      .slice(0, split)
      .map((line) => guessed(isUtf8(body) ? line.replace(/charset="?us-ascii"?/i, "charset=utf-8") : line)),
  );
  const email = await PostalMime.parse(Buffer.concat([headers, body]));
  const isGarbled = !isUtf8(body) && (email.text ?? email.html ?? "").includes("\ufffd");
  return isGarbled ? PostalMime.parse(Buffer.concat([headers, ...lines.slice(split).map(guessed)])) : email;
}

/** Node 20 decodes Windows-1252 as Latin-1, which leaves control characters where the quotes and dashes were. */
const mended = (text: string): string => text.replace(/[\x80-\x9f]/g, redecode);

/** Pipermail writes senders as `name at host (Full Name)`. */
function senderOf(from: string, email: Email): string {
  const [, user, comment] = /^([^\s<"]+)(?:@| (?:at|en|bei) )[^\s<(]+\s*(?:\((.*)\))?$/s.exec(from.trim()) ?? [];
  const name = user
    ? decodeWords(comment ?? "")
        .replace(/\\(.)/g, "$1")
        .trim() || user
    : email.from?.name || email.from?.address;
  return withoutAddress(mended(name ?? "").replace(/^(["'])(.*)\1$/, "$2"));
}
