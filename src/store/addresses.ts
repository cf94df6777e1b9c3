// Posters' addresses, apart from their posts: a file an hour, so that forgetting is deleting a file.
import fs from "node:fs";
import { LRUCache } from "lru-cache";
import { formatItem, type Item } from "../model/ids.js";
import { namesIn, stampAt } from "../platform/files.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

export interface Addresses {
  keep(item: Item, timestamp: number, address: string): Promise<void>;
  /** The address from which an item of that time came; empty once it is forgotten. */
  find(item: Item, timestamp: number): string;
  /** Every kept address, by item. */
  all(): Map<string, string>;
  /** Deletes what is due, and says whether anything was. */
  expire(): boolean;
}

const DAY_MS = 86_400_000;

export function openAddresses(layout: Layout, disk: Disk, days: number, now: () => number): Addresses {
  const folder = layout.place("addresses");
  const parsed = new LRUCache<string, Map<string, string>>({ max: 8 });

  const nameOf = (milliseconds: number): string => `${new Date(milliseconds).toISOString().slice(0, 13)}.txt`;
  const isDue = (name: string): boolean => days === 0 || name <= nameOf(now() - days * DAY_MS);

  function read(name: string): Map<string, string> {
    const key = `${name} ${stampAt(`${folder}/${name}`)}`;
    let addresses = parsed.get(key);
    if (!addresses) {
      const lines = readText(`${folder}/${name}`).matchAll(/^(\S+) (\S+)$/gm);
      addresses = new Map(Array.from(lines, ([, item = "", address = ""]) => [item, address]));
      parsed.set(key, addresses);
    }
    return addresses;
  }

  return {
    async keep(item: Item, timestamp: number, address: string): Promise<void> {
      if (days > 0) await disk.jot(`${folder}/${nameOf(timestamp * 1000)}`, `${formatItem(item)} ${address}`);
    },
    find(item: Item, timestamp: number): string {
      const name = nameOf(timestamp * 1000);
      return isDue(name) ? "" : (read(name).get(formatItem(item)) ?? "");
    },
    all: () => new Map(namesIn(folder).flatMap((name) => (isDue(name) ? [] : [...read(name)]))),
    expire(): boolean {
      const due = namesIn(folder).filter(isDue);
      for (const name of due) fs.rmSync(`${folder}/${name}`, { force: true });
      parsed.clear();
      return due.length > 0;
    },
  };
}
