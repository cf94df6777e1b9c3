// A cache from which a scan, such as a crawler's, cannot evict what is in use. It follows W-TinyLFU: a new value goes
// into a small LRU window, and from there into the main part only if it is used more than what it would evict.
import { LRUCache } from "lru-cache";

const WINDOW_SHARE = 1 / 6;
/** A use counts half as much after this long. */
const HALF_LIFE_MS = 600_000;
/** How many evicted keys keep their count, so that a value that is used now and then earns its place. */
const REMEMBERED_KEYS = 10_000;

export interface ScanResistantCache<Value> {
  /** Counts a use. */
  get(key: string): Value | undefined;
  /** Like `get`, without counting a use. */
  peek(key: string): Value | undefined;
  /** Counts a use if the key is not in the cache, since `get` could not. */
  set(key: string, value: Value, size: number): void;
}

interface Usage {
  count: number;
  countedAt: number;
}

interface Slot<Value> {
  value: Value;
  size: number;
  usage: Usage;
}

/** `now` is in milliseconds. */
export function createScanResistantCache<Value>(maxSize: number, now: () => number): ScanResistantCache<Value> {
  const sizeCalculation = ({ size }: Slot<Value>): number => size;
  const evicted = new LRUCache<string, Usage>({ maxSize: REMEMBERED_KEYS, sizeCalculation: () => 1 });
  const window = new LRUCache<string, Slot<Value>>({
    maxSize: Math.floor(maxSize * WINDOW_SHARE),
    sizeCalculation,
    dispose: (slot, key, reason) => reason === "evict" && offerToMain(key, slot),
  });
  const main = new LRUCache<string, Slot<Value>>({
    maxSize: maxSize - window.maxSize,
    sizeCalculation,
    dispose: ({ usage }, key, reason) => reason === "evict" && evicted.set(key, usage),
  });

  const countOf = ({ count, countedAt }: Usage, time = now()): number =>
    count * 2 ** (Math.min(0, countedAt - time) / HALF_LIFE_MS);

  function countUse(usage: Usage): Usage {
    const time = now();
    usage.count = countOf(usage, time) + 1;
    usage.countedAt = time;
    return usage;
  }

  /** The admission policy: main has room, or all that the slot would evict is used less. One use alone evicts nothing. */
  function isAdmitted({ size, usage }: Slot<Value>): boolean {
    const count = countOf(usage);
    let missing = main.calculatedSize + size - main.maxSize;
    for (const key of main.rkeys()) {
      if (missing <= 0 || count <= 1) break;
      const victim = main.peek(key);
      if (victim && countOf(victim.usage) >= count) {
        // Marks it as recently used, so that the next candidate is compared with another entry.
        main.get(key);
        break;
      }
      missing -= victim?.size ?? 0;
    }
    return missing <= 0;
  }

  function offerToMain(key: string, slot: Slot<Value>): void {
    if (isAdmitted(slot)) main.set(key, slot);
    else evicted.set(key, slot.usage);
  }

  const slotOf = (key: string): Slot<Value> | undefined => main.peek(key) ?? window.peek(key);

  return {
    peek: (key) => slotOf(key)?.value,
    get(key: string): Value | undefined {
      const slot = main.get(key) ?? window.get(key);
      if (slot) countUse(slot.usage);
      return slot?.value;
    },
    set(key: string, value: Value, size: number): void {
      const usage = slotOf(key)?.usage ?? countUse(evicted.get(key) ?? { count: 0, countedAt: 0 });
      for (const part of [main, window, evicted]) part.delete(key);
      if (size <= window.maxSize) window.set(key, { value, size, usage });
      else offerToMain(key, { value, size, usage });
    },
  };
}
