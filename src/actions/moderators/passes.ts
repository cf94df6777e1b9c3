// Where all visitors share one address, a pass tells a moderator's tries from strangers' guesses. It opens nothing by itself.
import { timingSafeEqual } from "node:crypto";
import { hasName } from "../../guards/sign-in.js";
import { Failure } from "../../platform/errors.js";
import { serverLinks } from "../../render/links.js";
import type { Forum } from "../forum.js";

/** A new password gives a new pass. An unknown name has one too, which nobody is ever given. */
export function passOf({ store }: Forum, name: string): string {
  const moderator = store.ledgers.moderators.read().find((known) => hasName(known, name));
  return store
    .sign("sign-in pass", JSON.stringify([moderator?.name, moderator?.password]))
    .toString("base64url", 0, 18);
}

export function isPassOf(forum: Forum, name: string, text: string): boolean {
  const [given, own] = [Buffer.from(text), Buffer.from(passOf(forum, name))];
  return given.length === own.length && timingSafeEqual(given, own);
}

/** The desk's address with the pass; only its path, without `base_url`. */
export function passLink(forum: Forum, name: string): string {
  if (forum.config.use_addresses)
    throw new Failure("This forum tells guessers apart by address. A link is needed only with use_addresses = false.");
  if (!forum.store.ledgers.moderators.read().some((known) => hasName(known, name)))
    throw new Failure(`There is no moderator "${name}".`);
  const { origin, base } = serverLinks(forum.config.base_url).published;
  return `${origin}${base}/mod/?pass=${passOf(forum, name)}`;
}
