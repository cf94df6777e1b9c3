// Converts one mail into a message, allowing for the quirks of mail clients.
import { hash } from "node:crypto";
import { withLineFeeds } from "../../../model/text.js";
import { errorMessage, Failure } from "../../../platform/errors.js";
import { htmlToMarkdown } from "../formats/html.js";
import { type Message, textForHashing, urlPathsOf } from "../message.js";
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
  /** For text that is not UTF-8 and declares nothing. */
  encoding: string | undefined;
}

/** `lines` are binary strings (latin1: one character per byte). */
export async function readMail(lines: string[], envelope: Envelope): Promise<Message> {
  const { email, isGuessed } = await parseMail(lines, envelope.encoding).catch((error) => {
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
    attachmentCount: email.attachments.length,
    oldPaths: urlPathsOf(header("archived-at").replace(/[<>\s]/g, "")),
    guesses: [
      ...(isGuessed ? [GUESSED_ENCODING] : []),
      ...(!sent && archived ? ["its own date is unreadable or in the future, so it has the archive's"] : []),
    ],
    skipReason: /^yes/i.test(header("x-spam-flag")) ? "spam" : header("x-status").includes("D") ? "deleted" : undefined,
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
