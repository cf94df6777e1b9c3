// Lets the requests that one turn of the event loop takes up share work. All of them had arrived before that turn.
import { setImmediate } from "node:timers/promises";

/** Calls `read` at most once a turn. */
export function oncePerTurn<Value extends object>(read: () => Value): () => Value {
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

/** Those who wait for this go on in step, each doing one stage before any does the next: the caches stay warm. */
export const endOfTurn: () => Promise<void> = oncePerTurn(() => setImmediate());

/** Gives a function that collects values by key. At the end of the turn, `use` gets each key's values at once. */
export function gatheredPerTurn(
  use: (key: string, values: string[]) => void,
): (key: string, value: string) => Promise<void> {
  const batches = new Map<string, { values: string[]; done: Promise<void> }>();
  return (key, value) => {
    let batch = batches.get(key);
    if (!batch) {
      const values: string[] = [];
      const done = endOfTurn().then(() => {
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
