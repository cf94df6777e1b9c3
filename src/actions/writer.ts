// Changes items and ledgers under the change lock, so that no other write comes between a check and what relies on it.
import { type Item, openingItem } from "../model/ids.js";
import type { ItemRecord } from "../model/records.js";
import type { Submission } from "../model/submission.js";
import { errorMessage, Failure } from "../platform/errors.js";
import type { WritableLedgers } from "../store/ledgers.js";
import type { Forum } from "./forum.js";

export type Rewrite = [item: Item, record: ItemRecord];

export interface Writer {
  now(): number;
  ledgers: WritableLedgers;
  /** Replaces files, one after the other. */
  rewrite(rewrites: Rewrite[]): Promise<void>;
}

/** The folder of the forum or of a topic has had its write permission taken away. */
export class WriteProtected extends Failure {}

export function requireWritable({ store }: Pick<Forum, "store">, topic?: number): void {
  if (store.isReadOnly()) throw new WriteProtected("The forum's folder is read-only.");
  if (topic && store.items.isProtected(topic))
    throw new WriteProtected(`The folder of topic ${topic} is write-protected. Unlock the topic first.`);
}

/** Runs `work` under the change lock, so no process changes what it reads until it is done. Calls must not nest. */
export async function withWriter<Result>(forum: Forum, work: (writer: Writer) => Promise<Result>): Promise<Result> {
  requireWritable(forum);
  const changedTopics = new Set<number>();
  try {
    return await forum.store.change(({ items, ledgers }) =>
      work({
        now: forum.now,
        ledgers,
        async rewrite(rewrites: Rewrite[]): Promise<void> {
          for (const [item, record] of rewrites) {
            requireWritable(forum, item.topic);
            changedTopics.add(item.topic);
            await items.replace(item, record);
          }
        },
      }),
    );
  } finally {
    // Outside the lock, since a command may have to wait for the catalog.
    for (const topic of changedTopics) await publishChange(forum, topic);
  }
}

/** Tells this process's catalog, and a running server, that a topic's files have changed. */
export async function publishChange({ indexer, catalog, store, log }: Forum, topic: number): Promise<void> {
  await indexer.syncAfterWrite(topic);
  catalog.commit();
  await store.changes
    .announce(topic)
    .catch((error) => log.warn("A running server will see this change late", { cause: errorMessage(error) }));
}

/**
 * The rewrites for an item and, for a topic, its opening post. The post goes first: the topic's file commits the
 * change.
 */
export function rewritesWithOpening(
  { item, topic, post }: Submission,
  change: (record: ItemRecord) => ItemRecord | undefined,
): Rewrite[] {
  const targets = item.post
    ? ([[item, post]] as const)
    : ([
        [openingItem(item.topic), post],
        [item, topic],
      ] as const);
  return targets.flatMap(([target, record]): Rewrite[] => {
    const changed = record && change(record);
    return changed ? [[target, changed]] : [];
  });
}

export const itemsOf = (rewrites: Rewrite[]): Item[] => rewrites.map(([item]) => item);
