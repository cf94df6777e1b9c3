// Notes the earlier values of what a writer changes, in items, ledgers, rules and questions, so that they can be restored.
import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { LRUCache } from "lru-cache";
import { formatItem, type Item, parseItem } from "../../model/ids.js";
import { wholeOf } from "../../model/opening.js";
import type { ItemRecord } from "../../model/records.js";
import { mainRecordOf, revisionOf } from "../../model/submission.js";
import { attempt } from "../../platform/errors.js";
import type { WritableLedger } from "../../store/ledgers.js";
import { readLines } from "../../store/text-file.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import type { Writer } from "../writer.js";

export interface Note {
  /** The items whose words the earlier value may quote, each with a hash of those words. */
  quotes: [item: Item, revision: string][];
  /** Whether the value is still as the writer left it. */
  isCurrent(): boolean;
  restore(writer: Writer): Promise<unknown>;
}

type AnyLedger = WritableLedger<object>;

const NOTED_LEDGERS = ["bans", "trusted", "reports", "spam", "spamPictures"] as const;
const NOTED_FILES = ["rules", "questions"] as const;
/** A change of one of these erases or replaces an author's words, which must not be kept. */
const ERASING_FIELDS = ["content", "pictures", "edited", "erased"];
/** These are independent of a topic's other fields: it can be unpinned although it has been locked since. */
const SETTING_FIELDS = ["locked", "pinned", "title", "board", "author", "signature", "solution"];
/** Their earlier values quote nobody, so they can be restored after an edit too. */
const WORDLESS_FIELDS = ["locked", "pinned", "board", "state", "undo_to", "solution"];

/** For the stamp of a file that was restored, its stamp before the change: it is that version again. */
const restoredStamps = new LRUCache<string, string>({ max: 10_000 });

function stampOf({ store }: Forum, item: Item): string {
  const stamp = store.items.stamp(item);
  return restoredStamps.get(stamp) ?? stamp;
}

/** A moderator's new title erases nobody's words, so all such titles count as one. */
function wordsOf(forum: Forum, item: Item): string {
  const { topic, ...rest } = wholeOf(readSubmission(forum, item));
  return revisionOf({ ...rest, topic: topic?.retitled ? { ...topic, title: "retitled" } : topic });
}

/** Whether words that a note may quote have been erased or edited. With `topic`, it looks only in that one. */
export const quotesOldWords = (forum: Forum, { quotes }: Note, topic?: number): boolean =>
  quotes.some(([item, revision]) => (!topic || item.topic === topic) && wordsOf(forum, item) !== revision);

// Each kind of note is made in a function of its own, so that its closures hold the earlier value and nothing more.
function noteOf(forum: Forum, items: Item[], read: () => unknown, restore: Note["restore"]): Note {
  const digest = (): string => hash("sha256", JSON.stringify(read()));
  const left = digest();
  return { quotes: items.map((item) => [item, wordsOf(forum, item)]), isCurrent: () => digest() === left, restore };
}

function noteOfItem(forum: Forum, item: Item, earlier: Record<string, unknown>, earlierStamp?: string): Note {
  const record = (): ItemRecord | undefined => mainRecordOf(readSubmission(forum, item));
  // Two removals leave the same fields, so only the file's stamp tells a later verdict from this one.
  const read = SETTING_FIELDS.some((name) => name in earlier)
    ? () => Object.keys(earlier).map((name) => record()?.[name])
    : () => stampOf(forum, item);
  const isWordless = Object.entries(earlier).every(([name, value]) => !value || WORDLESS_FIELDS.includes(name));
  const left = stampOf(forum, item);
  return noteOf(forum, isWordless ? [] : [item], read, async (writer) => {
    const [current, isUntouched] = [record(), stampOf(forum, item) === left];
    await writer.rewrite(current ? [[item, { ...current, ...earlier }]] : []);
    if (isUntouched) restoredStamps.set(forum.store.items.stamp(item), earlierStamp);
  });
}

/** `earlier` has the entries that had one of the `keys`, each with its place in the ledger. */
function noteOfEntries(forum: Forum, ledger: AnyLedger, keys: Set<string>, earlier: [number, object][]): Note {
  const isNoted = (entry: object): boolean => keys.has(ledger.keyOf(entry));
  const items = earlier.flatMap(([, entry]) => ("item" in entry && parseItem(String(entry.item))) || []);
  const restored = (known: object[]): object[] =>
    earlier.reduce(
      (all, [at, entry]) => all.toSpliced(at, 0, entry),
      known.filter((entry) => !isNoted(entry)),
    );
  const read = (): object[] => ledger.read().filter(isNoted);
  return noteOf(forum, items, read, () => ledger.update(restored));
}

function entriesByKey({ keyOf }: AnyLedger, entries: object[]): Map<string, object[]> {
  const groups = new Map<string, object[]>();
  for (const entry of entries) groups.set(keyOf(entry), [...(groups.get(keyOf(entry)) ?? []), entry]);
  return groups;
}

function notesOfLedger(forum: Forum, ledger: AnyLedger, before: object[]): Note[] {
  const after = ledger.read();
  if (after === before) return [];
  const [old, now] = [entriesByKey(ledger, before), entriesByKey(ledger, after)];
  const keys = new Set([...old.keys(), ...now.keys()].filter((key) => !isDeepStrictEqual(old.get(key), now.get(key))));
  const earlier = [...before.entries()].filter(([, entry]) => keys.has(ledger.keyOf(entry)));
  return [noteOfEntries(forum, ledger, keys, earlier)];
}

const textOf = (file: string): string => attempt(() => readLines(file).join("\n")).value ?? "";

const noteOfFile = (forum: Forum, file: string, earlier: string): Note =>
  noteOf(
    forum,
    [],
    () => textOf(file),
    () => forum.store.disk.replaceFile(file, earlier),
  );

export interface Noting extends Pick<Writer, "rewrite"> {
  /** Call it when the writer is done, still under its lock. It returns no notes if words were erased. */
  finish(): Note[];
}

export function startNotes(forum: Forum, { ledgers, replaced, rewrite }: Writer): Noting {
  const snapshots = NOTED_LEDGERS.map((name): [AnyLedger, object[]] => [ledgers[name], ledgers[name].read()]);
  const files = NOTED_FILES.map((name) => forum.store.layout.place(name));
  const texts = new Map(files.map((file) => [file, textOf(file)]));
  const stamps = new Map<string, string>();
  function finish(): Note[] {
    const notes: Note[] = [];
    for (const { item, before, after } of replaced) {
      const fields = Object.keys({ ...before, ...after }).filter(
        (name) => !isDeepStrictEqual(before?.[name], after[name]),
      );
      if (!before || fields.some((name) => ERASING_FIELDS.includes(name))) return [];
      const earlier = Object.fromEntries(fields.map((name) => [name, before[name]]));
      notes.push(noteOfItem(forum, item, earlier, stamps.get(formatItem(item))));
    }
    for (const [ledger, before] of snapshots) notes.push(...notesOfLedger(forum, ledger, before));
    for (const [file, before] of texts) if (textOf(file) !== before) notes.push(noteOfFile(forum, file, before));
    return notes;
  }
  return {
    finish,
    rewrite(rewrites): Promise<void> {
      for (const [item] of rewrites) stamps.set(formatItem(item), stampOf(forum, item));
      return rewrite(rewrites);
    },
  };
}
