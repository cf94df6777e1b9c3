// Converts one mail into a message, allowing for the quirks of mail clients.
import { hash } from "node:crypto";
import { withLineFeeds } from "../../../model/text.js";
import { errorMessage, Failure } from "../../../platform/errors.js";
import { htmlToMarkdown } from "../formats/html.js";
import { type Message, oldUrlOf, textForHashing } from "../message.js";
import type { Source } from "../source.js";
import { parseMailDate } from "./dates.js";
import { parseMail, repairDecoding } from "./encodings.js";
import { parseSender } from "./sender.js";
import { NO_SUBJECT, parseSubject } from "./subject.js";

const GUESSED_ENCODING = "it declares no encoding, and was read as Windows-1252; --encoding names another";

/** What the archive says of a mail. */
export interface Envelope {
  date: string;
  /** The number of the line at which the mail begins. */
  line: number;
}

/** The end of a path that follows the folder's name: in a Maildir, in Apple Mail's export, or among saved mails. */
const WITHIN_MAIL_FOLDER = /\/(?:(?:cur|new)\/[^/]+|mbox|[^/]+\.eml)$/;

/** Why no archive would have shown a mail, by its headers and by the path of its file. */
function skipReasonOf(header: (name: string) => string, path: string): string | undefined {
  // Maildir++ joins the names of nested folders with dots, as in .INBOX.Trash
  const folders = path.replace(WITHIN_MAIL_FOLDER, "").replace(/.*\//s, "").split(".");
  const labels = [...folders, ...header("x-gmail-labels").split(/, */)];
  const isIn = (name: RegExp): boolean => labels.some((label) => name.test(label));
  const maildirFlags = /[:;!]2,([A-Za-z]*)$/.exec(path)?.[1] ?? "";
  // Thunderbird keeps a deleted mail in its mbox, with this bit set, until the folder is compacted.
  const isExpunged = Number.parseInt(header("x-mozilla-status"), 16) & 8;
  if (isIn(/^(?:spam|junk(?: e-?mail)?)$/i) || /^yes/i.test(header("x-spam-flag"))) return "spam";
  if (
    isIn(/^(?:trash|deleted (?:items|messages))$/i) ||
    isExpunged ||
    maildirFlags.includes("T") ||
    header("x-status").includes("D")
  )
    return "deleted";
  if (isIn(/^drafts?$/i) || maildirFlags.includes("D") || header("x-unsent") === "1") return "a draft";
  // Sympa, which numbers its mails, adds this header to all of them.
  const isUnarchived = /^yes/i.test(header("x-no-archive")) && !header("x-sequence");
  return isUnarchived || /^no$/i.test(header("x-archive")) ? "its sender asked that it not be archived" : undefined;
}

/** `lines` are binary strings (latin1: one character per byte). */
export async function readMail(lines: string[], envelope: Envelope, { file, encoding }: Source): Promise<Message> {
  const { email, isGuessed } = await parseMail(lines, encoding).catch((error) => {
    throw new Failure(`the mail at line ${envelope.line} cannot be read (${errorMessage(error)})`);
  });
  const header = (name: string): string => email.headers.find(({ key }) => key === name)?.value ?? "";
  const parents = [
    ...new Set([...messageIdsIn(header("in-reply-to")), ...messageIdsIn(header("references")).reverse()]),
  ];
  const { title, isReply, listTag } = parseSubject(repairDecoding(email.subject ?? ""));
  const sender = parseSender(header("from"));

  const isHtml = !email.text?.trim() && Boolean(email.html);
  const body = isHtml
    ? htmlToMarkdown(joinLines(repairDecoding(email.html ?? "")))
    : withLineFeeds(repairDecoding(email.text ?? ""));
  const content = body.replace(/^\n+/, "").trimEnd();
  const date = header("date");
  const givenId =
    messageIdsIn(header("message-id"))[0] ?? (header("message-id") ? `mail ${header("message-id")}` : undefined);
  const [sent, archived] = [parseMailDate(date), parseMailDate(envelope.date)];
  return {
    id: givenId ?? `mail ${hash("sha1", lines.join("\n").trimEnd())}`,
    legacyId: givenId
      ? undefined
      : `mail ${hash("sha1", [header("from"), date, title, textForHashing(content)].join("\n"))}`,
    kind: "mail",
    parents,
    title: title || NO_SUBJECT,
    isReply: isReply || parents.length > 0,
    listTag,
    author: sender.name,
    senderAddress: sender.address,
    timestamp: sent ?? archived,
    content,
    markup: isHtml ? "markdown" : "mail",
    attachmentsLeftOut: email.attachments.map(() => "a mail's files are not imported"),
    ...oldUrlOf(header("archived-at").replace(/[<>\s]/g, "")),
    guesses: [
      ...(isGuessed ? [GUESSED_ENCODING] : []),
      ...(!sent && archived ? ["its own date is unreadable or in the future, so it has the archive's"] : []),
    ],
    skipReason: skipReasonOf(header, file.name),
  };
}

/** In a mail's HTML, unlike a comment's, newlines are not line breaks. */
const joinLines = (html: string): string =>
  html
    .split("\n")
    .map((line) => line.trimEnd())
    .join(" ");

/** Extracts Message-IDs. Some mail clients leave out the angle brackets. */
function messageIdsIn(text: string): string[] {
  const ids = text.match(/(?<=<)[^<>]+(?=>)/g) ?? text.split(/\s+/).filter((word) => word.includes("@"));
  return ids.map((id) => `mail ${id.replace(/\s/g, "")}`);
}
