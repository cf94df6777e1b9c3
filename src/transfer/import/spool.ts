// Holds an import's messages between reading and writing: a small entry each in memory, the rest in a temporary file.
// So a malformed file is refused before anything is written, and a reply may come before its parent.
import { hash } from "node:crypto";
import fs from "node:fs";
import { crc32 } from "node:zlib";
import { openTemporary } from "./files.js";
import { identifyingText, type Message } from "./message.js";

export interface Spooled extends Pick<Message, "kind" | "timestamp" | "skip" | "pictures"> {
  /** A hash of its id, since an id may contain an email address. A post's file stores it as `source`. */
  source: string;
  /** A checksum of its text. */
  checksum: number;
  /** The number of the input file that it came from. */
  file: number;
  offset: number;
  length: number;
}

export interface Spool {
  messages: Map<string, Spooled>;
  aliases: Map<string, Spooled>;
  /** The email addresses of the mails' senders, in lower case. */
  senders: Set<string>;
  /** How many messages were duplicates. */
  repeats(): number;
  beginFile(): void;
  /** Returns the message, with `skip` also set if it is an empty comment. */
  add(message: Message): Message;
  read(entry: Spooled): Message;
  close(): void;
}

const MOST_PARENTS = 10;

/** Copies a string. In V8, a slice keeps the whole string that it was cut from in memory. */
const detached = (text: string): string => Buffer.from(text).toString();

export const sourceOf = (id: string): string => hash("sha256", id, "base64url").slice(0, 22);

/** The source of a message whose id collides with that of another. */
export const ownSourceOf = ({ id, content }: Message): string => sourceOf(`${id} ${identifyingText(content)}`);

export function openSpool(): Spool {
  const fd = openTemporary();
  const [messages, aliases, senders] = [new Map<string, Spooled>(), new Map<string, Spooled>(), new Set<string>()];
  let [offset, repeats, file] = [0, 0, 0];

  function add(given: Message): Message {
    const { id, alias, kind, timestamp, content, pictures, senderAddress } = given;
    const isEmpty = kind === "comment" && !content.trim() && !given.title && !pictures?.length;
    const message = {
      ...given,
      parents: given.parents.slice(0, MOST_PARENTS),
      skip: given.skip ?? (isEmpty ? "no text" : undefined),
      pictures: undefined,
    };
    const checksum = crc32(content);
    const namesake = messages.get(sourceOf(id));
    // Two copies of one archive differ in their text if one of them obscures email addresses.
    const isCopy =
      namesake && (namesake.checksum === checksum || (namesake.file !== file && namesake.timestamp === timestamp));
    const source = detached(namesake ? ownSourceOf(message) : sourceOf(id));
    if (isCopy || messages.has(source)) {
      if (alias && namesake) aliases.set(alias, namesake);
      if (kind !== "board") repeats++;
      return message;
    }
    const bytes = Buffer.from(JSON.stringify(message));
    fs.writeFileSync(fd, bytes);
    const entry = {
      source,
      kind,
      timestamp,
      skip: message.skip,
      pictures,
      checksum,
      file,
      offset,
      length: bytes.length,
    };
    offset += bytes.length;
    messages.set(source, entry);
    if (alias) aliases.set(detached(alias), entry);
    if (senderAddress) senders.add(detached(senderAddress.toLowerCase()));
    return message;
  }

  return {
    messages,
    aliases,
    senders,
    add,
    repeats: () => repeats,
    beginFile: () => void file++,
    read({ offset, length }: Spooled): Message {
      const bytes = Buffer.allocUnsafe(length);
      fs.readSync(fd, bytes, 0, length, offset);
      return JSON.parse(bytes.toString());
    },
    close: () => fs.closeSync(fd),
  };
}
