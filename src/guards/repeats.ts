// Remembers in which topics a text has lately been posted.
import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";

// People do write "Thank you!" in many topics.
const SHORTEST = 25;
const MEMORY_MS = 24 * 3_600_000;

export interface Repeats {
  /** In how many topics the text would stand, with this one. A new topic is 0. */
  spread(text: string, topic: number): number;
  remember(text: string, topic: number): void;
}

export function createRepeats(now: () => number): Repeats {
  const seen = new LRUCache<string, { topics: number[]; time: number }>({
    maxSize: 10_000,
    sizeCalculation: () => 1,
  });

  function withTopic(text: string, topic: number): { key: string; topics: number[] } | undefined {
    const essence = text.toLowerCase().replace(/[\s\p{P}\p{Cf}]+/gu, "");
    if (text.length < SHORTEST) return undefined;
    const key = hash("sha1", essence);
    const known = seen.get(key);
    const earlier = known && known.time > now() - MEMORY_MS ? known.topics : [];
    return { key, topics: [...new Set([...earlier, topic])].slice(-100) };
  }

  return {
    spread: (text, topic) => withTopic(text, topic)?.topics.length ?? 0,
    remember(text: string, topic: number): void {
      const entry = withTopic(text, topic);
      if (entry) seen.set(entry.key, { topics: entry.topics, time: now() });
    },
  };
}
