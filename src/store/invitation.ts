// Stores the salt of a members-only forum's invitation. It is empty until the invitation is first renewed.
import { randomBytes } from "node:crypto";
import { oncePerIteration } from "../platform/event-loop.js";
import type { Store } from "./store.js";
import { cachedUntilChanged, readText } from "./text-file.js";

const readers = new WeakMap<Store, () => { salt: string }>();

/** Constant within an iteration of the event loop, so that no request passes with the old token and is shown the new. */
export function invitationSalt(store: Store): string {
  const file = store.layout.place("invitation");
  const read =
    readers.get(store) ?? oncePerIteration(cachedUntilChanged(file, () => ({ salt: readText(file).trim() })));
  readers.set(store, read);
  return read().salt;
}

export const replaceInvitationSalt = ({ disk, layout }: Store): Promise<void> =>
  disk.replaceFile(layout.place("invitation"), `${randomBytes(16).toString("hex")}\n`);
