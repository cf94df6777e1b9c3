// Adds and removes moderators.
import { hashPassword } from "../guards/passwords.js";
import { Failure } from "../platform/errors.js";
import type { Forum } from "./forum.js";
import { type Actor, logAction } from "./moderation-log.js";
import { requireWritable } from "./revise.js";

const SHORTEST_PASSWORD = 8;

export function checkModeratorName(name: string): void {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}\p{M}._@+-]{0,99}$/u.test(name)) {
    throw new Failure("A moderator's name is letters and digits, with . _ @ + or - between them.");
  }
}

/** Adding a name again changes its password. Without a password, only a trusted proxy can sign the moderator in. */
export async function addModerator(
  forum: Forum,
  name: string,
  password: string | undefined,
  actor: Actor,
): Promise<void> {
  requireWritable(forum);
  checkModeratorName(name);
  if (password !== undefined && password.length < SHORTEST_PASSWORD) {
    throw new Failure(`A password needs at least ${SHORTEST_PASSWORD} characters.`);
  }
  const entry = { name, password: password && (await hashPassword(password)) };
  await forum.store.ledgers.moderators.update((known) => [...known.filter((old) => old.name !== name), entry]);
  await logAction(forum, actor, "add moderator", name);
}

export async function removeModerator(forum: Forum, name: string, actor: Actor): Promise<void> {
  requireWritable(forum);
  const { moderators } = forum.store.ledgers;
  if (!moderators.read().some((known) => known.name === name)) throw new Failure(`There is no moderator "${name}".`);
  await moderators.update((known) => known.filter((old) => old.name !== name));
  await logAction(forum, actor, "remove moderator", name);
}
