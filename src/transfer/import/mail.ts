// Makes a message of one mail, however its sender's program wrote it.
import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import PostalMime, { decodeWords, type Email } from "postal-mime";
import { decodeAs, redecode } from "../../model/decode.js";
import { withLineFeeds } from "../../model/text.js";
import { errorMessage, Failure } from "../../platform/errors.js";
import { htmlToMarkdown } from "./html.js";
import { type Message, secondsOf, withoutAddress } from "./message.js";

const PREFIX = /\s*(?:(\[[^\]]{1,60}\]|fwd?:)|(?:re|aw|sv|antw|odp|回复)(?:\[\d+\])? ?[:：])\s*/giy;
/** What senders put before a subject. The first tag of any other kind is the list's. */
const SENDERS_TAG = /^fwd?:|^\[(?:patch|rfc|ann|announce(?:ment)?|ot|bug|solved|vote|cfp|job|security)\b/i;

/** `lines` hold one character a byte. `start` is the number of the line at which the mail begins. */
export async function readMail(lines: string[], envelopeDate: string, start: number): Promise<Message> {
  const email = await parseMail(lines).catch((error) => {
    throw new Failure(`the mail at line ${start} cannot be read (${errorMessage(error)})`);
  });
  const header = (name: string): string => email.headers.find(({ key }) => key === name)?.value ?? "";
  const parents = [...idsIn(header("in-reply-to")), ...idsIn(header("references")).reverse()];
  const { title, isReply } = subjectOf(mended(email.subject ?? ""));

  const isHtml = !email.text?.trim() && Boolean(email.html);
  const body = isHtml
    ? htmlToMarkdown((email.html ?? "").replace(/\s*\n/g, " "))
    : withLineFeeds(mended(email.text ?? ""));
  // In plain posts a line that ends in " \" is joined to the next. A space after it keeps a mail's lines as they were.
  const content = body.replace(/^\n+/, "").replaceAll(" \\\n", " \\ \n").trimEnd();
  const date = header("date");
  return {
    id:
      idsIn(header("message-id"))[0] ??
      `mail ${header("message-id") || hash("sha1", [header("from"), date, title, content].join("\n"))}`,
    kind: "mail",
    parents,
    title: title || "(no subject)",
    isReply: isReply || parents.length > 0,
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

/** Some programs leave out the angle brackets. */
function idsIn(text: string): string[] {
  const ids = text.match(/(?<=<)[^<>]+(?=>)/g) ?? text.split(/\s+/).filter((word) => word.includes("@"));
  return ids.map((id) => `mail ${id.replace(/\s/g, "")}`);
}

function subjectOf(written: string): { title: string; isReply: boolean } {
  const subject = written.replace(/\s+/g, " ");
  const prefixes = [...subject.matchAll(PREFIX)];
  const tags = prefixes.flatMap(([, tag]) => tag ?? []);
  const rest = subject.slice(prefixes.map(([whole]) => whole).join("").length).trim();
  const listTag = tags.find((tag) => !SENDERS_TAG.test(tag));
  const title = [...new Set(tags.filter((tag) => tag !== listTag)), rest].join(" ").trim();
  return { title: title || (listTag ?? ""), isReply: prefixes.length > tags.length };
}

const ZONES: Record<string, string> = {
  "+0100": "CET MET MEZ BST WEST",
  "+0200": "CEST MEST MESZ MET_DST CET_DST EET SAST",
  "+0300": "EEST EET_DST MSK",
  "+0400": "MSD",
  "+0800": "HKT SGT AWST",
  "+0900": "JST KST",
  "+1000": "AEST",
  "+1100": "AEDT",
  "+1200": "NZST",
  "+1300": "NZDT",
};

/** JavaScript knows only American zones by name, and would read a date without one in this machine's. */
function withZone(date: string): string {
  if (!/\d:\d\d/.test(date)) return "";
  if (/[+-]\d{4}|\b(GMT|UTC?|[ECMP][SD]T)\b|\dZ$/.test(date)) return date;
  const name = /\b[A-Z]{3,4}(?: DST)?$/.exec(date)?.[0] ?? "";
  const zone = Object.entries(ZONES).find(([, names]) => names.split(" ").includes(name.replace(" ", "_")));
  return `${date.slice(0, date.length - name.length)} ${zone?.[0] ?? "+0000"}`;
}

async function parseMail(lines: string[]): Promise<Email> {
  const split = lines.includes("") ? lines.indexOf("") : lines.length;
  const [head, rest] = [lines.slice(0, split), lines.slice(split)];
  const body = Buffer.from(rest.join("\n"), "latin1");
  const charset = /charset="?(?!us-ascii|utf-?8)([\w-]+)/i.exec(lines.join("\n"))?.[1];
  const headers = head.map((line) => {
    const bytes = Buffer.from(line, "latin1");
    const text = (charset && !isUtf8(bytes) && decodeAs(charset, bytes)) || redecode(line);
    // "us-ascii" is what many programs say when they know nothing. Without it, the parser guesses.
    return text.replace(/charset="?us-ascii"?/i, "");
  });
  const parse = (given: string[], bytes: Buffer): Promise<Email> =>
    PostalMime.parse(Buffer.concat([Buffer.from(`${given.join("\n")}\n`), bytes]));
  const guessed = (): Buffer => Buffer.from(rest.map(redecode).join("\n"));

  const email = await parse(headers, charset ? body : guessed());
  if (!isUtf8(body) && (email.text ?? email.html ?? "").includes("\ufffd")) return parse(headers, guessed());
  // An archiver that flattened a mail may have left the header that promises parts.
  const isEmpty = !email.text && !email.html && email.attachments.length === 0;
  const flat = headers.map((line) => line.replace(/^content-type:\s*multipart\/\w+/i, "Content-Type: text/plain"));
  return isEmpty ? parse(flat, guessed()) : email;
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
    : email.from?.name || email.from?.address?.split("@")[0];
  return withoutAddress(mended(name ?? "").replace(/^(["'])(.*)\1$/, "$2"));
}
