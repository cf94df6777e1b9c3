// Compare-and-set for use cases: lets a caller read state, or refuse, under the same change lock as the write.
import { hash } from "node:crypto";
import { type Item, isPost, openingItem } from "../../model/ids.js";
import { Failure } from "../../platform/errors.js";
import type { Forum } from "../forum.js";

/** Undoing the action now would also undo what someone did after it. */
export class ChangedSince extends Failure {
  constructor() {
    super("This has changed since, and cannot be undone.");
  }
}

/** Differs after every rewrite of the item, so two removals of one post are told apart. */
export function versionOf({ store: { items } }: Forum, item: Item): string {
  const stamps = items.stamp(item) + (isPost(item) ? "" : items.stamp(openingItem(item.topic)));
  return hash("sha256", stamps).slice(0, 12);
}

/** The same forum, but each of its changes runs inside `around`, which is itself under the change lock. */
function withHook(forum: Forum, around: <Result>(change: () => Promise<Result>) => Promise<Result>): Forum {
  const { store } = forum;
  return { ...forum, store: { ...store, change: (work) => store.change((writable) => around(() => work(writable))) } };
}

/** The same forum, but each change rejects with `ChangedSince` unless `read` returns `expected`. */
export function withPrecondition(forum: Forum, read: () => unknown, expected: unknown): Forum {
  return withHook(forum, (change) => (read() === expected ? change() : Promise.reject(new ChangedSince())));
}

/** What `read` returned just before and just after the writes of `act`. Undefined if `act` changed nothing. */
export async function captureBeforeAndAfter<State>(
  forum: Forum,
  read: () => State,
  act: (forum: Forum) => Promise<boolean>,
): Promise<{ before: State; after: State } | undefined> {
  let seen: { before: State; after: State } | undefined;
  const observed = withHook(forum, async (change) => {
    const before = seen ? seen.before : read();
    const result = await change();
    seen = { before, after: read() };
    return result;
  });
  return (await act(observed)) ? seen : undefined;
}
