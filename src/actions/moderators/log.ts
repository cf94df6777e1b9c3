// The moderation log: an audit trail of what moderators did.
import type { Writer } from "../writer.js";

/** Who acts, and why. */
export interface Actor {
  moderator: string;
  reason: string;
}

/** `target` is an item, a ban's id, a signature or a moderator's name: never an IP address or a visitor's words. */
export function logAction({ ledgers, now }: Writer, actor: Actor, action: string, target: string): Promise<void> {
  return ledgers.log.append({
    timestamp: now() / 1000,
    moderator: actor.moderator,
    action,
    target,
    reason: actor.reason,
  });
}
