// Shares work between the requests that one turn of the event loop takes up, all of which had arrived before it.

/** Calls `read` at most once a turn. */
export function oncePerTurn<Value extends object>(read: () => Value): () => Value {
  let value: Value | undefined;
  const forget = (): void => {
    value = undefined;
  };
  return () => {
    if (!value) setImmediate(forget);
    value ??= read();
    return value;
  };
}
