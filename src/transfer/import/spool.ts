// Holds an import's messages between reading and writing: a small entry each in memory, the rest in a temporary file.
// So a malformed file is refused before anything is written, and a reply may come before its parent.
import { hash } from "node:crypto";
import fs from "node:fs";
import { crc32 } from "node:zlib";
import { openTempFile } from "./files.js";
import { type Message, textForHashing } from "./message.js";
import { openScratch, type Scratch } from "./scratch.js";
import { addToTally, type Tally } from "./totals.js";

export interface SpoolEntry
  extends Pick<Message, "kind" | "timestamp" | "skipReason" | "holdReason" | "isTextDeleted" | "pictures"> {
  /** A hash of its id, since an id may contain an email address. A post's file stores it as `source`. */
  source: string;
  /** A checksum of its text. */
  checksum: number;
  /** The number of the input file that it came from. */
  fileNumber: number;
  offset: number;
  length: number;
}

export interface Spool {
  messages: Map<string, SpoolEntry>;
  aliases: Map<string, SpoolEntry>;
  /** The sources of the pages that share a `pageKey`. */
  samePages: Map<string, string[]>;
  /** The email addresses of the mails' senders, in lower case. */
  senders: Set<string>;
  /** What was left out while reading. */
  skipped: Tally;
  scratch: Scratch;
  beginFile(): void;
  /** Returns the message, with `skipReason` also set if it is an empty comment. */
  add(message: Message): Message;
  read(entry: SpoolEntry): Message;
  close(): void;
}

const MAX_PARENTS = 10;

/** Copies a string. In V8, a slice keeps the whole string that it was cut from in memory. */
const copyString = (text: string): string => Buffer.from(text).toString();

export const sourceHash = (id: string): string => hash("sha256", id, "base64url").slice(0, 22);

/** The source of a message whose id collides with that of another. */
export const collisionSourceHash = ({ id, content }: Message): string => sourceHash(`${id} ${textForHashing(content)}`);

export function openSpool(): Spool {
  const fd = openTempFile();
  const [messages, aliases, senders] = [
    new Map<string, SpoolEntry>(),
    new Map<string, SpoolEntry>(),
    new Set<string>(),
  ];
  const samePages = new Map<string, string[]>();
  let [offset, fileNumber] = [0, 0];
  const skipped: Tally = {};
  const scratch = openScratch();

  function add(given: Message): Message {
    const { id, alias, kind, timestamp, content, pictures, senderAddress, pageKey } = given;
    const isEmpty = kind === "comment" && !content.trim() && !given.title && !pictures?.length;
    const message = {
      ...given,
      parents: given.parents.slice(0, MAX_PARENTS),
      skipReason: given.skipReason ?? (isEmpty ? "no text" : undefined),
      pictures: undefined,
    };
    const checksum = crc32(content);
    const sameId = messages.get(sourceHash(id));
    // Two copies of one archive differ in their text if one of them obscures email addresses.
    const isCopy =
      sameId && (sameId.checksum === checksum || (sameId.fileNumber !== fileNumber && sameId.timestamp === timestamp));
    // A mailbox's trash and drafts hold spare copies, which may be read before the mail itself.
    const replacesCopy = isCopy && kind === "mail" && sameId.skipReason && !message.skipReason;
    const source = copyString(sameId && !replacesCopy ? collisionSourceHash(message) : sourceHash(id));
    if (replacesCopy) addToTally(skipped, "repeated in the file");
    else if (isCopy || messages.has(source)) {
      if (alias && sameId) aliases.set(alias, sameId);
      if (kind !== "board") addToTally(skipped, "repeated in the file");
      // Of two exports of a site, the one that hides more counts.
      if (isCopy && kind !== "mail") {
        sameId.skipReason ??= message.skipReason;
        sameId.holdReason ??= message.holdReason;
        sameId.isTextDeleted ||= message.isTextDeleted;
      }
      return message;
    }
    const bytes = Buffer.from(JSON.stringify(message));
    fs.writeFileSync(fd, bytes);
    const entry = {
      source,
      kind,
      timestamp,
      skipReason: message.skipReason,
      holdReason: message.holdReason,
      isTextDeleted: message.isTextDeleted,
      pictures,
      checksum,
      fileNumber,
      offset,
      length: bytes.length,
    };
    offset += bytes.length;
    messages.set(source, entry);
    if (alias) aliases.set(copyString(alias), entry);
    if (pageKey && !message.skipReason && !samePages.get(pageKey)?.push(source)) samePages.set(pageKey, [source]);
    if (senderAddress) senders.add(copyString(senderAddress.toLowerCase()));
    return message;
  }

  return {
    messages,
    aliases,
    samePages,
    senders,
    add,
    skipped,
    scratch,
    beginFile: () => void fileNumber++,
    read({ offset, length, skipReason, holdReason, isTextDeleted, pictures }: SpoolEntry): Message {
      const bytes = Buffer.allocUnsafe(length);
      fs.readSync(fd, bytes, 0, length, offset);
      const deletion = isTextDeleted && { isTextDeleted, author: "", content: "" };
      return Object.assign(JSON.parse(bytes.toString()), { skipReason, holdReason, pictures }, deletion);
    },
    close(): void {
      fs.closeSync(fd);
      scratch.close();
    },
  };
}
