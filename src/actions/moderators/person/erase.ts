// Erases what was found of one person, or only their name. The ledgers go first and the records with the name last, so
// that a second run finds whatever a crash has left.
import { setTimeout } from "node:timers/promises";
import { recordWithoutSpamWords, withoutSpamWords } from "../../../model/hold-reasons.js";
import { type Item, isPost, isTopic } from "../../../model/ids.js";
import { aliasesOf, type Part, wholeOf } from "../../../model/opening.js";
import { nameFinderOf, type Person, partsBy } from "../../../model/person.js";
import { type ItemRecord, tombstone } from "../../../model/records.js";
import type { Progress } from "../../../platform/slices.js";
import type { Forum } from "../../forum.js";
import { eraseOrphansAfterCrash } from "../../pictures/orphans.js";
import { forgetSpamPictures } from "../../pictures/spam.js";
import { readSubmission } from "../../readers/read.js";
import { WriteProtected, type Writer, withWriter } from "../../writer.js";
import { eraseQuotations, hasReplies, withoutTitle } from "../erase.js";
import { type Actor, moderate } from "../log.js";
import { namesOf, type Traces } from "./find.js";
import { cleanLedgers, countLedgerEntries } from "./ledgers.js";

/** How many items are erased each time the change lock is taken. Posters wait for that lock. */
const BATCH_SIZE = 4;
/** Between batches. A post takes many turns of the event loop, and indexing an erasure makes each of them long. */
const PAUSE_MS = 10;

export interface Preview {
  /** `hidden` of the topics and replies are held or removed, and `entries` are lines of the ledgers. */
  counts: Record<"topics" | "replies" | "hidden" | "pictures" | "entries", number>;
  /** The signatures that go with the name, or the names that go with the signature. */
  related: Traces["bylines"];
  /** Some of what has the name has a signature, and not all of it the same. */
  mayBeSeveral: boolean;
}

export function previewOf(forum: Forum, traces: Traces, nameOnly: boolean): Preview {
  const { person, items, pictures, bylines } = traces;
  const topics = items.filter(({ item }) => isTopic(item)).length;
  const hidden = items.filter(({ state }) => state !== "public").length;
  const entries = countLedgerEntries(forum, traces, nameOnly);
  const related = bylines.filter(({ by }) => by !== person.by);
  return {
    counts: { topics, replies: items.length - topics, hidden, pictures, entries },
    related,
    mayBeSeveral: person.by === "author" && related.some(({ count }) => count < items.length),
  };
}

export interface Erased {
  count: number;
  /** What is left, since a folder is write-protected. */
  refused: Item[];
}

/** A topic stays for other people's replies, and is no more visible than it was. */
function withoutWords(forum: Forum, [item, record]: Part): ItemRecord {
  if (record.type === "post") return tombstone(record);
  if (!record.vacated && !hasReplies(forum, item.topic, record)) return tombstone(record);
  const { state, url } = record;
  const undo_to = state === "removed" ? (record.undo_to ?? "public") : undefined;
  return { ...withoutTitle(record), state, undo_to, held_for: withoutSpamWords(record.held_for), url };
}

/** There is no mark of an edit, which would single out the person's posts. */
const withoutName = (record: ItemRecord, strike: (text: string) => string): ItemRecord => ({
  ...(recordWithoutSpamWords(record) ?? record),
  author: undefined,
  signature: undefined,
  moderator_message: record.moderator_message ? strike(record.moderator_message) : undefined,
});

/** The person's records of an item, wherever it is now. A merged topic's own file stays where it was. */
function partsAt(forum: Forum, person: Person, found: Item): Part[] {
  const place = forum.store.items.present(found);
  const current = readSubmission(forum, place);
  if (isPost(found) || isTopic(place)) return partsBy(person, wholeOf(current));
  const parts = partsBy(person, { ...readSubmission(forum, found), post: current.post });
  return parts.map(([item, record]) => [isPost(item) ? place : item, record]);
}

/** An imported topic has the name of its earliest mail, but the title and the opening post of its first imported one. */
function isOpenedByAnother(forum: Forum, parts: Part[]): boolean {
  const opening = parts[0] && parts.every(([item]) => isTopic(item)) && readSubmission(forum, parts[0][0]).post;
  return Boolean(opening && !opening.erased);
}

/** Only the items in `traces` are touched, wherever they are now, and only while they are still the person's. */
export async function erasePerson(
  forum: Forum,
  traces: Traces,
  nameOnly: boolean,
  actor: Actor,
  progress?: Progress,
): Promise<Erased> {
  const { items, addresses } = forum.store;
  const { strike } = nameFinderOf(namesOf(traces));
  const result: Erased = { count: 0, refused: [] };
  // A topic comes after its replies, to see whether any are left.
  const targets = traces.items.map(({ item }) => item).reverse();

  async function eraseBatch(writer: Writer, batch: Item[]): Promise<void> {
    const aliases = batch
      .flatMap((found) => partsAt(forum, traces.person, found))
      .flatMap(([item]) => aliasesOf(readSubmission(forum, item)));
    if (!nameOnly) {
      await eraseQuotations(writer, aliases);
      for (const item of aliases) await forgetSpamPictures(writer, readSubmission(forum, item));
      addresses.forget(aliases.flatMap(items.namesOf));
    }
    for (const found of batch) {
      const parts = partsAt(forum, traces.person, found);
      const keepsWords = nameOnly || isOpenedByAnother(forum, parts);
      try {
        for (const part of parts)
          await writer.rewrite([[part[0], keepsWords ? withoutName(part[1], strike) : withoutWords(forum, part)]]);
        result.count += Number(parts.length > 0);
      } catch (error) {
        if (!(error instanceof WriteProtected)) throw error;
        result.refused.push(found);
      }
    }
  }

  await moderate(forum, { ...actor, reason: strike(actor.reason), isFinal: true }, async (writer) => {
    const hadEntries = await cleanLedgers(forum, writer.ledgers, traces, nameOnly);
    if (hadEntries || targets.length > 0)
      await writer.log(nameOnly ? "erase name" : "erase person", `${targets.length} item(s)`);
  });
  await eraseOrphansAfterCrash(forum);
  for (let start = 0; start < targets.length; start += BATCH_SIZE) {
    progress?.(start, targets.length);
    await withWriter(forum, (writer) => eraseBatch(writer, targets.slice(start, start + BATCH_SIZE)));
    await setTimeout(PAUSE_MS);
  }
  // A verdict or a report may have named them meanwhile.
  await withWriter(forum, ({ ledgers }) => cleanLedgers(forum, ledgers, traces, nameOnly));
  return result;
}
