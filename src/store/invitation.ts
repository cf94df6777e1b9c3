// Stores the salt of a members-only forum's invitation. It is empty until the invitation is first renewed.
import { randomBytes } from "node:crypto";
import type { Store } from "./store.js";
import { cachedUntilChanged, readText } from "./text-file.js";

const readers = new WeakMap<Store, () => string>();

export function invitationSalt(store: Store): string {
  const file = store.layout.place("invitation");
  const read = readers.get(store) ?? cachedUntilChanged(file, () => readText(file).trim());
  readers.set(store, read);
  return read();
}

export const replaceInvitationSalt = ({ disk, layout }: Store): Promise<void> =>
  disk.replaceFile(layout.place("invitation"), `${randomBytes(16).toString("hex")}\n`);
