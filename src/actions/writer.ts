// Changes items and ledgers under the change lock, so that no other write comes between a check and what relies on it.
import { formatItem, type Item, isPost } from "../model/ids.js";
import { homeOf } from "../model/moves.js";
import type { ItemRecord } from "../model/records.js";
import { errorMessage, Failure } from "../platform/errors.js";
import type { WritableItems } from "../store/items.js";
import type { WritableLedgers } from "../store/ledgers.js";
import type { Forum } from "./forum.js";

/** How long a moderator waits at most for a large move to be indexed, so that the next page shows all of it. */
const MOVE_INDEXING_MS = 20_000;

export type Rewrite = [item: Item, record: ItemRecord];

export interface Writer {
  now(): number;
  items: Pick<WritableItems, "namesOf" | "createPointer">;
  ledgers: WritableLedgers;
  /** Replaces files, one after the other. */
  rewrite(rewrites: Rewrite[]): Promise<void>;
  amend: WritableItems["amend"];
  /** What `rewrite` has replaced so far. `before` is missing if the file was damaged. */
  replaced: { item: Item; before: ItemRecord | undefined; after: ItemRecord }[];
}

/** What is enough to erase an item's words from the ledgers. */
export type LedgerWriter = Pick<Writer, "items" | "ledgers">;

/** The names under which the ledgers may have these items, from before any move too. */
export const namesInLedgers = ({ items: { namesOf } }: LedgerWriter, items: Item[]): Set<string | undefined> =>
  new Set(items.flatMap(namesOf).map(formatItem));

/** The folder of the forum or of a topic has had its write permission taken away. */
export class WriteProtected extends Failure {}

export function requireWritable({ store }: Pick<Forum, "store">, topic?: number): void {
  if (store.isReadOnly()) throw new WriteProtected("The forum's folder is read-only.");
  if (topic && store.items.isProtected(topic))
    throw new WriteProtected(`The folder of topic ${topic} is write-protected. Unlock the topic first.`);
}

function requireStillThere(forum: Forum, item: Item): void {
  const post = forum.store.items.loadPost(item).value;
  if (post?.vacated) throw new Failure(`${formatItem(item)} is now ${formatItem(forum.store.items.present(item))}.`);
  requireWritable(forum, homeOf(item, post).topic);
}

/** Runs `work` under the change lock, so no process changes what it reads until it is done. Calls must not nest. */
export async function withWriter<Result>(forum: Forum, work: (writer: Writer) => Promise<Result>): Promise<Result> {
  requireWritable(forum);
  const changedTopics = new Set<number>();
  const replaced: Writer["replaced"] = [];
  let timeoutMs: number | undefined;
  try {
    return await forum.store.change(({ items, ledgers }) =>
      work({
        now: forum.now,
        items,
        ledgers,
        replaced,
        amend(item, change): Promise<void> {
          requireWritable(forum, item.topic);
          changedTopics.add(item.topic);
          timeoutMs = MOVE_INDEXING_MS;
          return items.amend(item, change);
        },
        async rewrite(rewrites: Rewrite[]): Promise<void> {
          for (const [item, after] of rewrites) {
            requireWritable(forum, item.topic);
            if (isPost(item)) requireStillThere(forum, item);
            changedTopics.add(item.topic);
            replaced.push({ item, before: await items.replace(item, after), after });
          }
        },
      }),
    );
  } finally {
    // Outside the lock, since a command may have to wait for the catalog.
    // Last first: that is where moved posts have arrived, and readers miss them until it is indexed.
    for (const topic of [...changedTopics].reverse()) await publishChange(forum, topic, timeoutMs);
  }
}

/** Tells this process's catalog, and a running server, that a topic's files have changed. */
export async function publishChange(
  { indexer, catalog, store, log }: Forum,
  topic: number,
  timeoutMs?: number,
): Promise<void> {
  await indexer.syncAfterWrite(topic, timeoutMs);
  catalog.commit();
  await store.changes
    .announce(topic)
    .catch((error) => log.warn("A running server will see this change late", { cause: errorMessage(error) }));
}
