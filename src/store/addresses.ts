// Posters' addresses, apart from their posts: a file an hour, so that forgetting is deleting a file.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import { LRUCache } from "lru-cache";
import { formatItem, type Item } from "../model/ids.js";
import { attempt } from "../platform/errors.js";
import { makeFolder, namesIn, stampAt } from "../platform/files.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

export interface Addresses {
  keep(item: Item, timestamp: number, address: string): Promise<void>;
  /** The address from which an item of that time was last posted or edited; empty once it is forgotten. */
  find(item: Item, timestamp: number): string;
  /** Every kept address, with its item. An item that was edited from elsewhere has several. */
  all(): [item: string, address: string][];
  /** A random text for the hour of that time. It is forgotten with the addresses, and so is any hash made with it. */
  salt(timestamp: number): string;
  /** Deletes what is due, and says whether anything was. */
  expire(): boolean;
}

const DAY_MS = 86_400_000;

export function openAddresses(layout: Layout, disk: Disk, days: number, now: () => number): Addresses {
  const folder = layout.place("addresses");
  const parsed = new LRUCache<string, Map<string, string>>({ max: 8 });
  const salts = new LRUCache<string, string>({ max: 2 });

  const nameOf = (milliseconds: number): string => `${new Date(milliseconds).toISOString().slice(0, 13)}.txt`;
  const isDue = (name: string): boolean => days === 0 || name <= nameOf(now() - days * DAY_MS);

  const linesOf = (name: string): [string, string][] =>
    Array.from(readText(`${folder}/${name}`).matchAll(/^(\S+) (\S+)$/gm), ([, item = "", address = ""]) => [
      item,
      address,
    ]);

  /** Where no addresses are kept, or the file cannot be written, the salt lasts only as long as this process. */
  function loadSalt(file: string): string {
    const stored = days > 0 && attempt(() => readText(file).trim()).value;
    if (stored) return stored;
    const salt = randomUUID();
    if (days > 0) {
      attempt(() => {
        makeFolder(folder, disk.handOver);
        fs.writeFileSync(file, `${salt}\n`);
        disk.handOver(file);
      });
    }
    return salt;
  }

  function read(name: string): Map<string, string> {
    const key = `${name} ${stampAt(`${folder}/${name}`)}`;
    let addresses = parsed.get(key);
    if (!addresses) {
      addresses = new Map(linesOf(name));
      parsed.set(key, addresses);
    }
    return addresses;
  }

  return {
    async keep(item: Item, timestamp: number, address: string): Promise<void> {
      if (days > 0)
        await disk.appendUnsynced(`${folder}/${nameOf(timestamp * 1000)}`, `${formatItem(item)} ${address}`);
    },
    find(item: Item, timestamp: number): string {
      const name = nameOf(timestamp * 1000);
      return isDue(name) ? "" : (read(name).get(formatItem(item)) ?? "");
    },
    all: () => namesIn(folder).flatMap((name) => (isDue(name) ? [] : linesOf(name))),
    salt(timestamp: number): string {
      const name = nameOf(timestamp * 1000).replace(".txt", ".salt");
      const salt = salts.get(name) ?? loadSalt(`${folder}/${name}`);
      salts.set(name, salt);
      return salt;
    },
    expire(): boolean {
      const due = namesIn(folder).filter(isDue);
      for (const name of due) fs.rmSync(`${folder}/${name}`, { force: true });
      parsed.clear();
      return due.length > 0;
    },
  };
}
