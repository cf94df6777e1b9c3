// Batches the work of the requests that one iteration of the event loop handles. All of them had arrived before it began.
import { setImmediate } from "node:timers/promises";

/** Calls `read` at most once in each iteration. */
export function oncePerIteration<Value extends object>(read: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    if (!value) {
      void setImmediate().then(() => {
        value = undefined;
      });
    }
    value ??= read();
    return value;
  };
}

/** Resolves at the next setImmediate, so that concurrent requests are batched: all do one stage before any does the next. */
export const nextImmediate: () => Promise<void> = oncePerIteration(() => setImmediate());

/** Returns a function that collects values by key. At the end of the iteration, `use` gets each key's values at once. */
export function batchedPerIteration(
  use: (key: string, values: string[]) => void,
): (key: string, value: string) => Promise<void> {
  const batches = new Map<string, { values: string[]; done: Promise<void> }>();
  return (key, value) => {
    let batch = batches.get(key);
    if (!batch) {
      const values: string[] = [];
      const done = nextImmediate().then(() => {
        batches.delete(key);
        use(key, values);
      });
      batch = { values, done };
      batches.set(key, batch);
    }
    batch.values.push(value);
    return batch.done;
  };
}
