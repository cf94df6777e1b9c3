// Makes submissions idempotent: a form that is sent twice is one post. A submission's key is derived from its content,
// and its file stores the key's hash.
import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { itemWithKey } from "../../catalog/queries.js";
import type { Problem } from "../../model/forms.js";
import type { Item } from "../../model/ids.js";
import type { ItemRecord } from "../../model/records.js";
import { mainRecordOf, recordsOf } from "../../model/submission.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";

/** Without a captcha token, the same words from the same sender count as one submission for this long. */
export const SAME_WORDS_SECONDS = 600;

export type SubmitOutcome = { problems: Problem[] } | { problems?: undefined; item: Item; key: string };

export const hashOfKey = (key: string): string => hash("sha256", key, "base64url").slice(0, 27);

export interface Idempotency {
  /** While `store` runs, other calls with the same key share its outcome. */
  run(key: string, store: () => Promise<SubmitOutcome>): Promise<SubmitOutcome>;
  /** The item that was stored with this key, at any time. */
  findByToken(key: string): Item | undefined;
  /** The item that was recently stored with this key, unless its author has since edited it, or it was erased. */
  findByWords(key: string): Item | undefined;
  /** `words` is a key made without the captcha token, the passphrase and the marks. */
  noteWords(words: string, key: string): void;
  /** The state of the item that was recently stored with these words, unless it has since been edited or erased. */
  stateOfWords(words: string): ItemRecord["state"];
  /** Resolves when nothing is being stored. */
  idle(): Promise<unknown>;
}

export function createIdempotency(forum: Forum): Idempotency {
  const inFlight = new Map<string, Promise<SubmitOutcome>>();
  // The catalog may not have these yet, while another process holds its write lock or while it is rebuilt.
  const recent = new LRUCache<string, Item>({ maxSize: 2000, sizeCalculation: () => 1 });
  const keysByWords = new LRUCache<string, string>({
    maxSize: 2000,
    sizeCalculation: () => 1,
    ttl: SAME_WORDS_SECONDS * 1000,
    ttlAutopurge: true,
  });

  function findByToken(key: string): Item | undefined {
    const keyHash = hashOfKey(key);
    const stored = recent.get(key) ?? itemWithKey(forum.catalog, keyHash);
    const item = stored && forum.store.items.present(stored);
    const isStillThere = item && recordsOf(readSubmission(forum, item)).some(({ key_hash }) => key_hash === keyHash);
    return isStillThere ? item : undefined;
  }

  function findByWords(key: string): Item | undefined {
    const item = findByToken(key);
    const since = forum.now() / 1000 - SAME_WORDS_SECONDS;
    const parts = item ? recordsOf(readSubmission(forum, item)) : [];
    // A retry must not bring back what a moderator's edit took out.
    const isByAuthor = !parts.some(({ moderator_edited }) => moderator_edited);
    const isPast = parts.some(({ timestamp, erased, edited }) => timestamp < since || erased || (edited && isByAuthor));
    return isPast ? undefined : item;
  }

  return {
    findByToken,
    findByWords,
    noteWords: (words, key) => void keysByWords.set(words, key),
    stateOfWords(words: string): ItemRecord["state"] {
      const key = keysByWords.get(words);
      const item = key && findByWords(key);
      if (!item) return undefined;
      const submission = readSubmission(forum, item);
      if (recordsOf(submission).some(({ edited }) => edited)) return undefined;
      return mainRecordOf(submission)?.state ?? "public";
    },
    run(key, store): Promise<SubmitOutcome> {
      let outcome = inFlight.get(key);
      if (!outcome) {
        outcome = store()
          .then((result) => {
            if (!result.problems) recent.set(result.key, result.item);
            return result;
          })
          .finally(() => inFlight.delete(key));
        inFlight.set(key, outcome);
      }
      return outcome;
    },
    idle: () => Promise.allSettled(inFlight.values()),
  };
}
