// Sign-in passes. Where all visitors share one IP address, a pass gives a moderator a sign-in rate limit apart from
// strangers' guesses. It grants no access by itself.
import { timingSafeEqual } from "node:crypto";
import { Failure } from "../../platform/errors.js";
import { serverLinks } from "../../render/links.js";
import type { Forum } from "../forum.js";
import { findModerator } from "./accounts.js";

/** An HMAC that changes with the password. An unknown name has a pass too, which is never handed out. */
export function passOf(forum: Forum, name: string): string {
  const moderator = findModerator(forum, name);
  return forum.store
    .hmac("sign-in pass", JSON.stringify([moderator?.name, moderator?.password]))
    .toString("base64url", 0, 18);
}

export function isPassOf(forum: Forum, name: string, text: string): boolean {
  const [given, own] = [Buffer.from(text), Buffer.from(passOf(forum, name))];
  return given.length === own.length && timingSafeEqual(given, own);
}

/** The desk's URL with the pass; only its path, if `base_url` is not set. */
export function passLink(forum: Forum, name: string): string {
  if (forum.config.use_addresses)
    throw new Failure("This forum tells guessers apart by address. A link is needed only with use_addresses = false.");
  if (!findModerator(forum, name)) throw new Failure(`There is no moderator "${name}".`);
  const { origin, base } = serverLinks(forum.config.base_url).published;
  return `${origin}${base}/mod/?pass=${passOf(forum, name)}`;
}
