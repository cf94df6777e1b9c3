// The record of what moderators did.
import type { Store } from "../store/store.js";

/** Who acts, and why. */
export interface Actor {
  moderator: string;
  reason: string;
}

/** `target` is an item, a ban's id, a signature or a moderator's name: never an address or a visitor's words. */
export function logAction(
  { store, now }: { store: Store; now(): number },
  actor: Actor,
  action: string,
  target: string,
): Promise<void> {
  return store.ledgers.log.append({
    timestamp: now() / 1000,
    moderator: actor.moderator,
    action,
    target,
    reason: actor.reason,
  });
}
