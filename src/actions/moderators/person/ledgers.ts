// Takes one person's name out of the moderators' ledgers.
import { formatItem, parseItem } from "../../../model/ids.js";
import { aliasesOf } from "../../../model/opening.js";
import { comparableName, nameFinderOf } from "../../../model/person.js";
import type { Ledgers, LogEntry, WritableLedger, WritableLedgers } from "../../../store/ledgers.js";
import type { Forum } from "../../forum.js";
import { namesOf, type Traces } from "./find.js";

type Cleaned = "log" | "spam" | "reports" | "bans" | "trusted";
type EntryOf<Name extends Cleaned> = ReturnType<Ledgers[Name]["read"]>[number];
/** Each returns the entry itself if it stays as it is, and nothing if it goes. */
type Cleaners = { [Name in Cleaned]: (entry: EntryOf<Name>) => EntryOf<Name> | undefined };

function changed<Entry extends object>(entry: Entry, fields: Partial<Entry>): Entry {
  const isSame = Object.entries(fields).every(([name, value]) => Reflect.get(entry, name) === value);
  return isSame ? entry : { ...entry, ...fields };
}

function cleanersOf({ store: { ledgers, items } }: Forum, traces: Traces, nameOnly: boolean): Cleaners {
  const names = new Set(namesOf(traces));
  // Anyone can type another's signature as a name.
  const signatures = new Set(namesOf(traces, "signature"));
  const { strike, find } = nameFinderOf([...names]);
  const erased = new Set(nameOnly ? [] : traces.items.map(({ item }) => formatItem(item)));
  function isErased(target: string): boolean {
    const named = parseItem(target);
    const item = named && items.present(named);
    const topic = item && items.topic(item.topic).value;
    return Boolean(item && aliasesOf({ item, topic }).some((alias) => erased.has(formatItem(alias))));
  }
  // Otherwise a moderator could take their own actions out of the log.
  const accounts = new Set(ledgers.moderators.read().map(({ name }) => name));
  const strikeWhole = (name: string): string =>
    names.has(comparableName(name)) && !accounts.has(name) ? strike(name) : name;
  const titlesOf = ({ from, to }: LogEntry): Partial<LogEntry> =>
    typeof from === "string" && typeof to === "string" ? { from: strike(from), to: strike(to) } : {};
  return {
    log: (entry) =>
      changed(entry, {
        moderator: strikeWhole(entry.moderator),
        target: strikeWhole(entry.target),
        // A reason may quote the item that it is about.
        reason: entry.reason && isErased(entry.target) ? "" : strike(entry.reason),
        ...(entry.action.endsWith("retitle") && titlesOf(entry)),
      }),
    spam(example) {
      const isNamed = find(example.author ?? "") !== undefined;
      if (isNamed && !nameOnly && traces.person.value === comparableName(example.author)) return undefined;
      return changed(example, { text: strike(example.text), author: isNamed ? undefined : example.author });
    },
    reports: (report) => changed(report, { reason: strike(report.reason) }),
    bans: (ban) => changed(ban, { reason: strike(ban.reason) }),
    trusted: (entry) => (signatures.has(entry.signature) ? undefined : entry),
  };
}

const CLEANED: Cleaned[] = ["log", "spam", "reports", "bans", "trusted"];

/** How many entries `cleanLedgers` would change or drop. */
export function countLedgerEntries(forum: Forum, traces: Traces, nameOnly: boolean): number {
  const cleaners = cleanersOf(forum, traces, nameOnly);
  const ledgers: { [Name in Cleaned]: { read(): EntryOf<Name>[] } } = forum.store.ledgers;
  const count = <Name extends Cleaned>(name: Name): number =>
    ledgers[name].read().filter((entry) => cleaners[name](entry) !== entry).length;
  return CLEANED.reduce((sum, name) => sum + count(name), 0);
}

/** The caller holds the change lock. Returns whether any ledger changed. */
export async function cleanLedgers(
  forum: Forum,
  writable: WritableLedgers,
  traces: Traces,
  nameOnly: boolean,
): Promise<boolean> {
  const cleaners = cleanersOf(forum, traces, nameOnly);
  const ledgers: { [Name in Cleaned]: WritableLedger<EntryOf<Name>> } = writable;
  const clean = <Name extends Cleaned>(name: Name): Promise<boolean> =>
    ledgers[name].update((entries) => entries.flatMap((entry) => cleaners[name](entry) ?? []));
  let hasChanged = false;
  for (const name of CLEANED) hasChanged = (await clean(name)) || hasChanged;
  return hasChanged;
}
