// How a command tells a running server what it changed: it appends a line each to a file that the server polls.
// The file is in the forum folder because the two may run as different users, with different catalogs.
import fs from "node:fs";
import { formatItem, type Item, parseItem } from "../model/ids.js";
import { attempt } from "../platform/errors.js";
import { stampAt, statOf } from "../platform/files.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";

/** The server polls at most this often, so a request that arrives this long after an announcement sees the change. */
export const CHANGE_POLL_MS = 20;

/** The number of the topic that changed, or "everything". */
export type Change = number | "everything";

/** A write to one item's files, with the stamps of its topic's folder just before and just after. */
export interface Write {
  post: number;
  from: string;
  to: string;
}

export interface Changes {
  announce(change: Change): Promise<void>;
  /** Runs the synchronous step that renames or deletes an item's files, and announces it as a `Write`. */
  track(item: Item, step: () => void): void;
  /** The writes that are not indexed yet, oldest first, by topic. The indexer takes them out. */
  writes: Map<number, Write[]>;
  /** Adds the writes that other processes have announced to `writes`. It does nothing before `createReader`. */
  receive(): void;
  /** Returns a function that reads the changes announced since its last call. */
  createReader(): () => Change[];
  clear(): void;
}

export function openChanges(layout: Layout, disk: Disk): Changes {
  const file = layout.place("changes");
  const size = (): number => statOf(file)?.size ?? 0;
  const writes = new Map<number, Write[]>();
  const received = new Set<Change>();
  let offset: number | undefined;

  function addWrite({ topic, post }: Item, from: string, to: string): void {
    if (!writes.get(topic)?.push({ post, from, to })) writes.set(topic, [{ post, from, to }]);
  }

  function receive(): void {
    if (offset === undefined) return;
    const [start, end] = [offset, size()];
    if (end === start) return;
    offset = end;
    // A file that has shrunk, or cannot be read, may have held anything.
    const text = attempt(() => readBetween(file, start, end)).value ?? "everything";
    for (const line of text.trim().split("\n")) {
      const [name = "", from, to] = line.split(" ");
      const item = parseItem(name);
      if (item && from && to) addWrite(item, from, to);
      received.add(item?.topic ?? "everything");
    }
  }

  return {
    writes,
    receive,
    announce: (change) => disk.appendUnsynced(file, String(change)),
    clear: () => fs.rmSync(file, { force: true }),
    track(item: Item, step: () => void): void {
      receive();
      const from = stampAt(layout.topicFolder(item.topic));
      step();
      const to = stampAt(layout.topicFolder(item.topic));
      addWrite(item, from, to);
      // At once, since a server that sees the new stamp without this line scans the topic.
      attempt(() => disk.appendNow(file, `${formatItem(item)} ${from} ${to}`));
    },
    createReader(): () => Change[] {
      offset = size();
      return () => {
        receive();
        const changes = [...received];
        received.clear();
        return changes;
      };
    },
  };
}

function readBetween(file: string, start: number, end: number): string {
  const bytes = Buffer.alloc(end - start);
  const fd = fs.openSync(file, "r");
  try {
    return bytes.toString("latin1", 0, fs.readSync(fd, bytes, 0, bytes.length, start));
  } finally {
    fs.closeSync(fd);
  }
}
