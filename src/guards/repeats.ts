// Counts how often a text has been posted recently.
import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";

const SHORT_TEXT_LENGTH = 25;
const HOST_NAME = /[a-z\d]\.[a-z]{2}/;
const WINDOW_MS = 24 * 3_600_000;
const MAX_COPIES = 100;

/** People do write "Thank you!" in many topics, and many of them in one. */
export const isShortText = (text: string): boolean => text.length < SHORT_TEXT_LENGTH && !HOST_NAME.test(text);

export interface Copy {
  text: string;
  /** Undefined for a new topic. */
  topic: number | undefined;
  network: string;
  /** The item, as `formatItem` writes it; missing until it is stored. */
  item?: string;
}

export interface Tally {
  /** How many copies there are, with this one. An edit is no new copy. */
  copies: number;
  /** Such a text counts only within one topic and from one network. */
  isShort: boolean;
  /**
   * Counts this copy at once, so that concurrent ones see each other. Call the result with its id, or undefined if it
   * was not stored.
   */
  add(): (storedAs: string | undefined) => void;
}

export function createRepeatCounter(now: () => number): (copy: Copy) => Tally {
  const seen = new LRUCache<string, { item: string | undefined; time: number }[]>({
    maxSize: 20_000,
    sizeCalculation: (copies) => copies.length || 1,
  });

  return ({ text, topic, network, item }) => {
    const isShort = isShortText(text);
    const normalized = text.toLowerCase().replace(/[\s\p{P}\p{Cf}]+/gu, "") || text;
    const key = hash("sha1", isShort ? `${topic} ${network} ${normalized}` : normalized);
    // The clock may have been set back.
    const isRecent = (time: number): boolean => Math.abs(now() - time) < WINDOW_MS;
    const others = (seen.get(key) ?? []).filter((copy) => isRecent(copy.time) && !(item && copy.item === item));
    return {
      isShort,
      // Two short copies count as one.
      copies: Math.ceil((others.length + 1) / (isShort ? 2 : 1)),
      add() {
        const copy = { item, time: now() };
        seen.set(key, [...others, copy].slice(-MAX_COPIES));
        return (storedAs) => {
          copy.item = storedAs;
          if (!storedAs) copy.time = 0;
        };
      },
    };
  };
}
