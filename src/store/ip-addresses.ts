// Stores posters' IP addresses apart from their posts, in one file per hour, so that expiry is deleting a file.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import { LRUCache } from "lru-cache";
import { formatItem, type Item } from "../model/ids.js";
import { attempt, ignoreMissing } from "../platform/errors.js";
import { makeFolder, namesIn, stampAt } from "../platform/files.js";
import type { Clock } from "./clock.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

export interface IpAddresses {
  record(item: Item, timestamp: number, address: string): Promise<void>;
  /** The IP address from which an item was last posted or edited in that hour; empty once it has expired. */
  find(item: Item, timestamp: number): string;
  /** Every stored IP address, with its item. An item that was edited from another address has several. */
  all(): [item: string, address: string][];
  /** Notes the item that a ban is for. That tells the item's address, so it expires with it. */
  recordBan(id: string, item: Item, timestamp: number): Promise<void>;
  /** The items that bans were made for, by the bans' ids. */
  bannedItems(): Map<string, string>;
  /** A random salt for the hour of `timestamp`. It expires with the addresses, which makes its hashes untraceable. */
  salt(timestamp: number): string;
  /** Erases the addresses of these items. */
  forget(items: Item[]): void;
  /** Deletes the expired files. Returns whether there were any. */
  deleteExpired(): boolean;
}

const FILE_NAME = /^\d{4}-\d\d-\d\dT\d\d/;

export function openIpAddresses(
  layout: Layout,
  disk: Disk,
  retentionDays: () => number,
  now: () => number,
  asPast: Clock["asPast"],
  namesOf: (item: Item) => Item[],
): IpAddresses {
  const folder = layout.place("addresses");
  const lifetime = (): number => retentionDays() * 86_400;
  const parsedFiles = new LRUCache<string, Map<string, string>>({ max: 8 });
  const salts = new LRUCache<string, string>({ max: 2 });

  const fileNameAt = (timestamp: number, extension = ".txt"): string =>
    new Date(timestamp * 1000).toISOString().slice(0, 13) + extension;
  const hourOf = (name: string): number => Date.parse(`${name.slice(0, 13)}:00Z`) / 1000 || 0;
  const isExpired = (name: string): boolean =>
    retentionDays() === 0 || asPast(hourOf(name), lifetime()) + lifetime() <= now() / 1000;

  const readEntries = (name: string): [string, string][] =>
    Array.from(readText(`${folder}/${name}`).matchAll(/^(\S+) (\S+)$/gm), ([, item = "", address = ""]) => [
      item,
      address,
    ]);

  const allEntries = (extension: string): [string, string][] =>
    namesIn(folder).flatMap((name) => (name.endsWith(extension) && !isExpired(name) ? readEntries(name) : []));

  /** If addresses are not stored, or the file cannot be written, the salt lasts only as long as this process. */
  function loadSalt(file: string): string {
    const stored = retentionDays() > 0 && attempt(() => readText(file).trim()).value;
    if (stored) return stored;
    const salt = randomUUID();
    if (retentionDays() > 0) {
      attempt(() => {
        makeFolder(folder, disk.handOver);
        fs.writeFileSync(file, `${salt}\n`);
        disk.handOver(file);
      });
    }
    return salt;
  }

  function readCached(name: string): Map<string, string> {
    const key = `${name} ${stampAt(`${folder}/${name}`)}`;
    let addresses = parsedFiles.get(key);
    if (!addresses) {
      addresses = new Map(readEntries(name));
      parsedFiles.set(key, addresses);
    }
    return addresses;
  }

  return {
    async record(item: Item, timestamp: number, address: string): Promise<void> {
      if (retentionDays() > 0)
        await disk.appendUnsynced(`${folder}/${fileNameAt(timestamp)}`, `${formatItem(item)} ${address}`);
    },
    find(item: Item, timestamp: number): string {
      const name = fileNameAt(timestamp);
      if (isExpired(name)) return "";
      // An address stays filed under the name that a moved post had at the time.
      const addresses = readCached(name);
      return namesOf(item).reduce((last, filed) => addresses.get(formatItem(filed)) ?? last, "");
    },
    all: () => allEntries(".txt"),
    recordBan: (id, item, timestamp) =>
      disk.appendUnsynced(`${folder}/${fileNameAt(timestamp, ".bans")}`, `${id} ${formatItem(item)}`),
    bannedItems: () => new Map(allEntries(".bans")),
    salt(timestamp: number): string {
      const name = fileNameAt(timestamp, ".salt");
      const salt = salts.get(name) ?? loadSalt(`${folder}/${name}`);
      salts.set(name, salt);
      return salt;
    },
    forget(items: Item[]): void {
      const names = new Set(items.map(formatItem));
      for (const file of namesIn(folder).filter((name) => name.endsWith(".txt"))) {
        // Overwrites the lines in place. Replacing the file would lose what a poster appends meanwhile, without a lock.
        ignoreMissing(() => {
          const fd = fs.openSync(`${folder}/${file}`, "r+");
          try {
            for (const { 0: line, 1: item = "", index } of fs.readFileSync(fd, "latin1").matchAll(/^(\S+) \S+$/gm))
              if (names.has(item)) fs.writeSync(fd, " ".repeat(line.length), index);
          } finally {
            fs.closeSync(fd);
          }
        });
      }
      parsedFiles.clear();
    },
    deleteExpired(): boolean {
      const expired = namesIn(folder).filter((name) => FILE_NAME.test(name) && isExpired(name));
      for (const name of expired) fs.rmSync(`${folder}/${name}`, { force: true });
      parsedFiles.clear();
      return expired.length > 0;
    },
  };
}
