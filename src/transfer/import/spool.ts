// Holds a whole file's messages between reading and writing: their links in memory, their words in a nameless file.
// So a malformed file is refused before anything is written, and a reply may come before its parent.
import { hash, randomUUID } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { Progress } from "../../platform/slices.js";
import type { Message } from "./message.js";

export interface Spooled extends Pick<Message, "kind" | "timestamp" | "skip"> {
  /** A hash of its id, which may hold an address. This is what a post's file keeps as its `source`. */
  source: string;
  /** The source that it has if another message has taken its id. */
  ownSource: string;
  parents: string[];
  offset: number;
  length: number;
}

export interface Spool {
  messages: Map<string, Spooled>;
  /** How many messages stood in the file a second time. */
  repeats: number;
  read(message: Spooled): Message;
  close(): void;
}

const MOST_PARENTS = 10;
const sourceOf = (id: string): string => hash("sha256", id, "base64url").slice(0, 22);

export async function spoolMessages(source: AsyncIterable<Message>, progress?: Progress): Promise<Spool> {
  const file = path.join(os.tmpdir(), `engawa-import-${randomUUID()}`);
  const fd = fs.openSync(file, "wx+", 0o600);
  fs.unlinkSync(file);
  const messages = new Map<string, Spooled>();
  let [offset, repeats] = [0, 0];
  try {
    for await (const message of source) {
      const { id, kind, timestamp, skip, content } = message;
      const [plain, ownSource] = [sourceOf(id), sourceOf(`${id} ${content}`)];
      if (messages.get(plain)?.ownSource === ownSource || messages.has(ownSource)) {
        repeats++;
        continue;
      }
      const bytes = Buffer.from(JSON.stringify(message));
      fs.writeFileSync(fd, bytes);
      const source = messages.has(plain) ? ownSource : plain;
      const parents = message.parents.slice(0, MOST_PARENTS).map(sourceOf);
      const isEmpty = kind === "comment" && !content.trim();
      messages.set(source, {
        source,
        ownSource,
        kind,
        timestamp,
        parents,
        offset,
        length: bytes.length,
        skip: skip ?? (isEmpty ? "no text" : undefined),
      });
      offset += bytes.length;
      progress?.(messages.size);
    }
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
  return {
    messages,
    repeats,
    read(message: Spooled): Message {
      const bytes = Buffer.alloc(message.length);
      fs.readSync(fd, bytes, 0, message.length, message.offset);
      return JSON.parse(bytes.toString());
    },
    close: () => fs.closeSync(fd),
  };
}
