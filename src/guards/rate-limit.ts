// A sliding-window rate limit: how often one network may do something within a minute.
import { LRUCache } from "lru-cache";

const WINDOW_MS = 60_000;
const MAX_NETWORKS = 20_000;

export interface RateLimit {
  /** Seconds until this network may act again; 0 if it may now. */
  secondsToWait(network: string): number;
  /** Counts one use, and returns a function that refunds it. */
  count(network: string): () => void;
}

/** A limit of 0 means unlimited. One that follows the settings is a function. */
export function createRateLimit(limit: number | (() => number), now: () => number): RateLimit {
  const perMinute = typeof limit === "number" ? (): number => limit : limit;
  const timestamps = new LRUCache<string, number[]>({ maxSize: MAX_NETWORKS, sizeCalculation: () => 1 });

  function recent(network: string): number[] {
    const times = timestamps.get(network) ?? [];
    const time = now();
    // Times ahead of the clock are dropped too, in case it was set back.
    while (times[0] !== undefined && (times[0] <= time - WINDOW_MS || times[0] > time)) times.shift();
    return times;
  }

  return {
    secondsToWait(network: string): number {
      const oldest = perMinute() > 0 ? recent(network).at(-perMinute()) : undefined;
      return oldest === undefined ? 0 : Math.ceil((oldest + WINDOW_MS - now()) / 1000);
    },
    count(network: string): () => void {
      if (perMinute() === 0) return () => {};
      const times = recent(network);
      const time = now();
      times.push(time);
      timestamps.set(network, times);
      return () => {
        const at = times.lastIndexOf(time);
        if (at >= 0) times.splice(at, 1);
      };
    },
  };
}
