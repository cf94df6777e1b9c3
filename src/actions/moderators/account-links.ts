// Makes, finds and ends the one-time links at which someone chooses a password: for the set-up, for an invited
// moderator, and for one who has forgotten theirs. Only the hash of a link's random token is stored.
import { hash, randomBytes } from "node:crypto";
import { hasName } from "../../guards/sign-in.js";
import { type AccountLink, accountLinksOf } from "../../store/account-links.js";
import type { Forum } from "../forum.js";
import { type Actor, type ModeratorWriter, moderate } from "./log.js";

export type LinkPurpose = Pick<AccountLink, "kind" | "by" | "about">;
export type LiveLink = AccountLink & { id: string };

export const LINK_DAYS = { start: 1, setup: 1, invitation: 7, password: 1 } as const;

/**
 * A hash of what the link relies on. Using a link changes that, so the one write that stores the password also spends
 * the link, whatever crashes after it.
 */
function sealOf({ store }: Forum, id: string, { kind, by, about }: LinkPurpose): string {
  const moderators = store.ledgers.moderators.read();
  const owners = moderators.filter(({ owner }) => owner);
  const reliesOn = {
    start: moderators.length,
    setup: owners.map(({ name }) => name).sort(),
    invitation: undefined,
    password: moderators.find((known) => hasName(known, about))?.password,
  }[kind];
  const isUsed = moderators.some(({ link }) => link === id);
  const isByOwner = owners.some((owner) => hasName(owner, by));
  return store.hmac("account link", JSON.stringify([kind, reliesOn, isUsed, isByOwner])).toString("base64url");
}

function linkById(forum: Forum, id: string): LiveLink | undefined {
  const link = accountLinksOf(forum.store).find(id);
  return link && link.expires > forum.now() / 1000 && link.seal === sealOf(forum, id, link)
    ? { ...link, id }
    : undefined;
}

export const findLink = (forum: Forum, token: string): LiveLink | undefined => linkById(forum, hash("sha256", token));

/** Whether a moderator has their password from it, as after a second tap on its form's button. */
export const isUsedLink = ({ store }: Forum, token: string): boolean =>
  store.ledgers.moderators.read().some(({ link }) => link === hash("sha256", token));

export const liveLinks = (forum: Forum): LiveLink[] =>
  accountLinksOf(forum.store)
    .ids()
    .flatMap((id) => linkById(forum, id) ?? []);

async function deleteEndedLinks(forum: Forum): Promise<void> {
  const accountLinks = accountLinksOf(forum.store);
  for (const id of accountLinks.ids()) if (!linkById(forum, id)) await accountLinks.delete(id);
}

/** `moderate` for moderators and links. Ended links are deleted, or taking a change back would revive them. */
export const changeAccounts = <Result>(
  forum: Forum,
  actor: Actor,
  work: (writer: ModeratorWriter) => Promise<Result>,
): Promise<Result> =>
  moderate(forum, actor, async (writer) => {
    await deleteEndedLinks(forum);
    return work(writer).finally(() => deleteEndedLinks(forum));
  });

/** A restart must not end the link that `engawa setup` has printed. */
function replaces({ kind, about }: LinkPurpose, old: LinkPurpose): boolean {
  if (kind === "setup" && old.kind === "start") return true;
  return kind !== "invitation" && kind === old.kind && about === old.about;
}

/** Returns the token. Call it inside `changeAccounts`. */
export async function createLink(forum: Forum, purpose: LinkPurpose): Promise<string> {
  const accountLinks = accountLinksOf(forum.store);
  for (const old of liveLinks(forum)) if (replaces(purpose, old)) await accountLinks.delete(old.id);
  // Hexadecimal, since chat programs drop a final "-" or "_" from a link.
  const token = randomBytes(16).toString("hex");
  const id = hash("sha256", token);
  const expires = Math.floor(forum.now() / 1000) + LINK_DAYS[purpose.kind] * 86_400;
  accountLinks.save(id, { ...purpose, expires, seal: sealOf(forum, id, purpose) });
  return token;
}
