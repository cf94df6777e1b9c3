// Changes existing items: under the change lock, from the files as they are then.
import { type Item, openingItem } from "../model/ids.js";
import type { ItemRecord } from "../model/records.js";
import type { Submission } from "../model/submission.js";
import { errorMessage, Failure } from "../platform/errors.js";
import type { Forum } from "./forum.js";
import { readSubmission } from "./read.js";
import { unlearn } from "./spam.js";

export type Rewrite = [item: Item, record: ItemRecord];

export function requireWritable({ store }: Pick<Forum, "store">): void {
  if (store.isReadOnly()) throw new Failure("The forum's folder is read-only.");
}

/** `decide` gives the files to replace, in order. Resolves to the item as it was before, and what was written. */
export async function revise(
  forum: Forum,
  item: Item,
  decide: (current: Submission) => Rewrite[],
): Promise<{ before: Submission; written: Item[] }> {
  const { store } = forum;
  requireWritable(forum);
  return store.locks.exclusively(async () => {
    const before = readSubmission(forum, item);
    const rewrites = decide(before);
    if (rewrites.length === 0) return { before, written: [] };
    if (store.items.isProtected(item.topic)) {
      throw new Failure(`The folder of topic ${item.topic} is write-protected. Unlock the topic first.`);
    }
    try {
      for (const [target, record] of rewrites) await store.items.replace(target, record);
    } finally {
      await publishChange(forum, item.topic);
    }
    return { before, written: rewrites.map(([target]) => target) };
  });
}

/** Tells this process's catalog, and a running server, that a topic's files have changed. */
export async function publishChange({ indexer, catalog, store, log }: Forum, topic: number): Promise<void> {
  await indexer.noteChange(topic);
  catalog.commit();
  await store.changes
    .announce(topic)
    .catch((error) => log.warn("A running server will see this change late", { cause: errorMessage(error) }));
}

/** Rewrites an item, and with a topic its opening post. That one goes first: the topic's file completes the change. */
export function withOpening(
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

/** Erased words must also leave the spam examples, where an opening post may stand under its topic's number. */
export function forgetWords(forum: Forum, items: Item[]): Promise<void> {
  const topics = items.filter(({ post }) => post === 1).map(({ topic }) => ({ topic, post: 0 }));
  return unlearn(forum.store, [...items, ...topics]);
}
