// The ledgers: the moderators' JSON Lines files. An invalid line is skipped when reading, and preserved by every
// rewrite.
import { z } from "zod";
import { parseJson } from "../model/json.js";
import type { Log } from "../platform/log.js";
import type { Disk } from "./disk.js";
import { type Layout, PLACES } from "./layout.js";
import { cachedUntilChanged, readLines } from "./text-file.js";

const moderator = z.looseObject({
  name: z.string(),
  password: z.string().optional(),
  owner: z.boolean().optional().catch(undefined),
  /** The hash of the one-time link that the moderator last used. */
  link: z.string().optional().catch(undefined),
  /** The moderator was added with the sign-in form available, or has signed in with it. */
  uses_form: z.boolean().optional().catch(undefined),
});
const ban = z.looseObject({
  id: z.string(),
  range: z.string(),
  reason: z.string(),
  expires: z.number().nullable(),
});
const trust = z.looseObject({ signature: z.string() });
const report = z.looseObject({ item: z.string(), reason: z.string(), timestamp: z.number() });
const logEntry = z.looseObject({
  timestamp: z.number(),
  moderator: z.string(),
  action: z.string(),
  target: z.string(),
  reason: z.string(),
});
const spamPicture = z.looseObject({ item: z.string(), fingerprint: z.string() });
export const spamExampleSchema = z.object({
  text: z.string(),
  spam: z.boolean(),
  author: z.string().optional(),
  item: z.string().optional(),
  /** The text is that of a rejected edit of the item. */
  edit: z.boolean().optional(),
});

export type Moderator = z.infer<typeof moderator>;
export type Ban = z.infer<typeof ban>;
export type Report = z.infer<typeof report>;
export type LogEntry = z.infer<typeof logEntry>;
export type SpamExample = z.infer<typeof spamExampleSchema>;

export interface Ledger<Entry> {
  name: string;
  /** Cached: returns the same array while the file is unchanged. */
  read(): Entry[];
  /** The numbers of the invalid lines, counted from 1. */
  badLineNumbers(): number[];
}

export interface WritableLedger<Entry> extends Ledger<Entry> {
  /** Replaces the entries with the result of `change`. Returns whether they changed. */
  update(change: (entries: Entry[]) => Entry[]): Promise<boolean>;
  append(entry: Entry): Promise<void>;
  /** What an entry is about. Undo compares and restores the entries with one key together. */
  keyOf(entry: Entry): string;
}

interface Entries {
  moderators: Moderator;
  bans: Ban;
  trusted: z.infer<typeof trust>;
  reports: Report;
  log: LogEntry;
  spam: SpamExample;
  spamPictures: z.infer<typeof spamPicture>;
}

export type Ledgers = { [Name in keyof Entries]: Ledger<Entries[Name]> };
export type WritableLedgers = { [Name in keyof Entries]: WritableLedger<Entries[Name]> };

export function openLedgers(layout: Layout, disk: Disk, log: Log): WritableLedgers {
  function ledger<Entry>(
    baseName: string,
    schema: z.ZodType<Entry>,
    keyOf: (entry: Entry) => string = JSON.stringify,
  ): WritableLedger<Entry> {
    const name = `${PLACES.moderation}/${baseName}.jsonl`;
    const file = `${layout.root}/${name}`;

    function parse(): { entries: Entry[]; bad: Map<number, string> } {
      const entries: Entry[] = [];
      const bad = new Map<number, string>();
      for (const [index, line] of readLines(file).entries()) {
        const { value } = parseJson(line, schema);
        if (value) entries.push(value);
        else if (line.trim()) bad.set(index + 1, line);
      }
      for (const line of bad.keys()) log.warn("A damaged line is skipped", { file: name, line });
      return { entries, bad };
    }
    const current = cachedUntilChanged(file, parse);

    return {
      name,
      keyOf,
      read: () => current().entries,
      badLineNumbers: () => [...current().bad.keys()],
      async update(change): Promise<boolean> {
        const { entries, bad } = current();
        const changed = change(entries);
        if (changed.length === entries.length && changed.every((entry, at) => entry === entries[at])) return false;
        const lines = [...bad.values(), ...changed.map((entry) => JSON.stringify(entry))];
        await disk.replaceFile(file, lines.map((line) => `${line}\n`).join(""));
        return true;
      },
      append: (entry) => disk.appendDurably(file, JSON.stringify(entry)),
    };
  }

  return {
    moderators: ledger("moderators", moderator),
    bans: ledger("bans", ban, ({ range }) => range),
    trusted: ledger("trusted", trust),
    reports: ledger("reports", report),
    log: ledger("log", logEntry),
    spam: ledger("spam", spamExampleSchema, ({ item, text }) => item ?? text),
    spamPictures: ledger("spam-pictures", spamPicture),
  };
}
