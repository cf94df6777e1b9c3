// Holds an import's messages between reading and writing, in temporary files. So a malformed file is refused before
// anything is written, a reply may come before its parent, and a post without pictures takes no memory.
import { hash } from "node:crypto";
import fs from "node:fs";
import { crc32 } from "node:zlib";
import { openUnlinkedFile } from "../../platform/files.js";
import { type Message, textForHashing } from "./message.js";
import { openScratch, type Scratch, type Table } from "./scratch.js";
import { addToTally, type Tally } from "./totals.js";

export interface SpoolEntry
  extends Pick<Message, "kind" | "timestamp" | "skipReason" | "holdReason" | "isTextDeleted"> {
  /** A hash of its id, since an id may contain an email address. A post's file stores it as `source`. */
  source: string;
  /** Its position among the messages, as they were read. */
  number: number;
  /** A checksum of its text. */
  checksum: number;
  /** The number of the input file that it came from. */
  fileNumber: number;
  offset: number;
  length: number;
}

export interface Spool {
  /** By source. `all` gives them as they were read. */
  messages: Pick<Table<SpoolEntry>, "get" | "all">;
  /** The sources of messages, by alias. */
  aliases: Pick<Table<string>, "get">;
  /** The sources of the boards. */
  boards: Set<string>;
  /** How many messages there are of each kind. */
  counts: Tally;
  /** The sources of the pages that share a `pageKey`. */
  samePages: Map<string, string[]>;
  /** The email addresses of the mails' senders, in lower case. */
  senders: Set<string>;
  /** What was left out while reading. */
  skipped: Tally;
  scratch: Scratch;
  hasPictures(): boolean;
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
  const [fd, scratch] = [openUnlinkedFile(), openScratch()];
  const [messages, aliases] = [scratch.table<SpoolEntry>(), scratch.table<string>()];
  const [boards, senders] = [new Set<string>(), new Set<string>()];
  const samePages = new Map<string, string[]>();
  const picturesAt = new Map<number, Message["pictures"]>();
  const [counts, skipped]: [Tally, Tally] = [{}, {}];
  let [offset, count, fileNumber] = [0, 0, 0];

  const put = (entry: SpoolEntry): void => messages.put(entry.source, entry, entry.number);

  function add(given: Message): Message {
    const { id, alias, kind, timestamp, content, pictures, senderAddress, pageKey, holdReason, isTextDeleted } = given;
    const isEmpty = kind === "comment" && !content.trim() && !given.title && !pictures?.length;
    const skipReason = given.skipReason ?? (isEmpty ? "no text" : undefined);
    const message = { ...given, parents: given.parents.slice(0, MAX_PARENTS), skipReason, pictures: undefined };
    const checksum = crc32(content);
    const sameId = messages.get(sourceHash(id));
    // Two copies of one archive differ in their text if one of them obscures email addresses.
    const isCopy =
      sameId && (sameId.checksum === checksum || (sameId.fileNumber !== fileNumber && sameId.timestamp === timestamp));
    // A mailbox's trash and drafts hold spare copies, which may be read before the mail itself.
    const replaced = isCopy && kind === "mail" && sameId.skipReason && !skipReason ? sameId : undefined;
    const source = sameId && !replaced ? collisionSourceHash(message) : sourceHash(id);
    const isRepeated = sameId && (isCopy || messages.get(source));
    if (isRepeated && kind !== "board") addToTally(skipped, "repeated in the file");
    if (isRepeated && !replaced) {
      if (alias) aliases.put(alias, sameId.source);
      // Of two exports of a site, the one that hides more counts.
      if (isCopy && kind !== "mail") {
        sameId.skipReason ??= skipReason;
        sameId.holdReason ??= holdReason;
        sameId.isTextDeleted ||= isTextDeleted;
        put(sameId);
      }
      return message;
    }
    const bytes = Buffer.from(JSON.stringify(message));
    fs.writeFileSync(fd, bytes);
    const [number, { length }] = [replaced?.number ?? count++, bytes];
    put({
      source,
      number,
      kind,
      timestamp,
      skipReason,
      holdReason,
      isTextDeleted,
      checksum,
      fileNumber,
      offset,
      length,
    });
    if (pictures?.length) picturesAt.set(offset, pictures);
    offset += length;
    if (!replaced) addToTally(counts, kind);
    if (kind === "board") boards.add(source);
    if (alias) aliases.put(alias, source);
    if (pageKey && !skipReason && !samePages.get(pageKey)?.push(source)) samePages.set(pageKey, [source]);
    if (senderAddress) senders.add(copyString(senderAddress.toLowerCase()));
    return message;
  }

  return {
    messages,
    aliases,
    boards,
    counts,
    samePages,
    senders,
    skipped,
    scratch,
    add,
    hasPictures: () => picturesAt.size > 0,
    beginFile: () => void fileNumber++,
    read({ offset, length, skipReason, holdReason, isTextDeleted }: SpoolEntry): Message {
      const bytes = Buffer.allocUnsafe(length);
      fs.readSync(fd, bytes, 0, length, offset);
      const deletion = isTextDeleted && { isTextDeleted, author: "", content: "" };
      const pictures = picturesAt.get(offset);
      return Object.assign(JSON.parse(bytes.toString()), { skipReason, holdReason, pictures }, deletion);
    },
    close(): void {
      fs.closeSync(fd);
      scratch.close();
    },
  };
}
