// Notes the earlier values of what a writer changes, in items, ledgers and the rules, so that they can be restored.
import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { type Item, parseItem } from "../../model/ids.js";
import { wholeOf } from "../../model/opening.js";
import { mainRecordOf, revisionOf } from "../../model/submission.js";
import { attempt } from "../../platform/errors.js";
import type { WritableLedger } from "../../store/ledgers.js";
import { readLines } from "../../store/text-file.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import type { Replacement, Writer } from "../writer.js";

export interface Note {
  /** The items whose words the earlier value may quote, each with a hash of those words. */
  quotes: [item: Item, revision: string][];
  /** Whether the value is still as the writer left it. */
  isCurrent(): boolean;
  restore(writer: Writer): Promise<unknown>;
}

/** A change of one of these erases or replaces an author's words, which must not be kept. */
const ERASING_FIELDS = ["content", "pictures", "author", "edited", "erased"];
/** These are independent of a topic's other fields: it can be unpinned although it has been locked since. */
const SETTING_FIELDS = ["locked", "pinned", "title", "board"];

const wordsOf = (forum: Forum, item: Item): string => revisionOf(wholeOf(readSubmission(forum, item)));

/** Whether words that a note may quote have been erased or edited. With `topic`, it looks only in that one. */
export const quotesOldWords = (forum: Forum, { quotes }: Note, topic?: number): boolean =>
  quotes.some(([item, revision]) => (!topic || item.topic === topic) && wordsOf(forum, item) !== revision);

function noteOf(forum: Forum, items: Item[], read: () => unknown, restore: Note["restore"]): Note {
  const digest = (): string => hash("sha256", JSON.stringify(read()));
  const left = digest();
  return { quotes: items.map((item) => [item, wordsOf(forum, item)]), isCurrent: () => digest() === left, restore };
}

/** Undefined if the replacement cannot be undone. */
function earlierFieldsOf({ before, after }: Replacement): Record<string, unknown> | undefined {
  if (!before) return undefined;
  const names = Object.keys({ ...before, ...after }).filter((name) => !isDeepStrictEqual(before[name], after[name]));
  if (names.some((name) => ERASING_FIELDS.includes(name))) return undefined;
  return Object.fromEntries(names.map((name) => [name, before[name]]));
}

function noteOfItem(forum: Forum, item: Item, earlier: Record<string, unknown>): Note {
  const record = () => mainRecordOf(readSubmission(forum, item));
  // Two removals leave the same fields, so only the file's stamp tells a later verdict from this one.
  const read = SETTING_FIELDS.some((name) => name in earlier)
    ? () => Object.keys(earlier).map((name) => record()?.[name])
    : () => forum.store.items.stamp(item);
  return noteOf(forum, [item], read, (writer) => {
    const current = record();
    return writer.rewrite(current ? [[item, { ...current, ...earlier }]] : []);
  });
}

/** `earlier` has the entries that had one of the `keys`, each with its place in the ledger. */
function noteOfEntries<Entry extends object>(
  forum: Forum,
  ledger: WritableLedger<Entry>,
  keyOf: (entry: Entry) => string,
  keys: Set<string>,
  earlier: [at: number, entry: Entry][],
): Note {
  const items = earlier.flatMap(([, entry]) => ("item" in entry && parseItem(String(entry.item))) || []);
  const read = (): Entry[] => ledger.read().filter((entry) => keys.has(keyOf(entry)));
  return noteOf(forum, items, read, () =>
    ledger.update((known) => {
      const restored = known.filter((entry) => !keys.has(keyOf(entry)));
      for (const [at, entry] of earlier) restored.splice(at, 0, entry);
      return restored;
    }),
  );
}

/** `keyOf` says what an entry is about. Entries with one key are compared and restored together. */
function followLedger<Entry extends object>(
  forum: Forum,
  ledger: WritableLedger<Entry>,
  keyOf: (entry: Entry) => string,
): () => Note[] {
  const before = ledger.read();
  function keysOnlyIn(entries: Entry[], others: Entry[]): string[] {
    const lines = new Set(others.map((entry) => JSON.stringify(entry)));
    return entries.filter((entry) => !lines.has(JSON.stringify(entry))).map(keyOf);
  }
  return () => {
    const after = ledger.read();
    const keys = new Set(after === before ? [] : [...keysOnlyIn(before, after), ...keysOnlyIn(after, before)]);
    if (keys.size === 0) return [];
    const earlier = [...before.entries()].filter(([, entry]) => keys.has(keyOf(entry)));
    return [noteOfEntries(forum, ledger, keyOf, keys, earlier)];
  };
}

function followRules(forum: Forum): () => Note[] {
  const file = forum.store.layout.place("rules");
  const read = (): string => attempt(() => readLines(file).join("\n")).value ?? "";
  const before = read();
  return () => (read() === before ? [] : [noteOf(forum, [], read, () => forum.store.disk.replaceFile(file, before))]);
}

// Not inline, since a closure in `startNotes` would keep the writer in memory, and with it whole records.
const KEYS = {
  ban: ({ range }: { range: string }) => range,
  trust: ({ signature }: { signature: string }) => signature,
  report: (report: object) => JSON.stringify(report),
  example: ({ item, text }: { item?: string; text?: string }) => item ?? text ?? "",
};

/** Call the result when the writer is done, still under its lock. It returns no notes if words were erased. */
export function startNotes(forum: Forum, { ledgers, replaced }: Writer): () => Note[] {
  const followed = [
    followLedger(forum, ledgers.bans, KEYS.ban),
    followLedger(forum, ledgers.trusted, KEYS.trust),
    followLedger(forum, ledgers.reports, KEYS.report),
    followLedger(forum, ledgers.spam, KEYS.example),
    followLedger(forum, ledgers.spamPictures, KEYS.example),
    followRules(forum),
  ];
  return () => {
    const notes: Note[] = [];
    for (const replacement of replaced) {
      const earlier = earlierFieldsOf(replacement);
      if (!earlier) return [];
      notes.push(noteOfItem(forum, replacement.item, earlier));
    }
    return [...notes, ...followed.flatMap((notesOf) => notesOf())];
  };
}
