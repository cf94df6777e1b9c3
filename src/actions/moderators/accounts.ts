// Finds, adds and removes moderators.
import { hashPassword } from "../../guards/passwords.js";
import { hasName } from "../../guards/sign-in.js";
import { normalize } from "../../model/marks.js";
import { Failure } from "../../platform/errors.js";
import type { Moderator } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { withWriter } from "../writer.js";
import { type Actor, moderate } from "./log.js";

const MIN_PASSWORD_LENGTH = 8;

export const findModerator = ({ store }: Forum, name: string): Moderator | undefined =>
  store.ledgers.moderators.read().find((known) => hasName(known, name));

export const isOwner = (forum: Forum, name: string): boolean => findModerator(forum, name)?.owner === true;

/** Whether a browser may hold someone's password for HTTP Basic, and send it only when it is challenged. */
export const mayHaveSavedLogins = ({ store }: Forum): boolean =>
  store.ledgers.moderators.read().some(({ password, uses_form }) => password && !uses_form);

/** A folder that cannot be written must not stop the sign-in. */
export async function noteFormSignIn(forum: Forum, name: string): Promise<void> {
  if (findModerator(forum, name)?.uses_form) return;
  await withWriter(forum, ({ ledgers }) =>
    ledgers.moderators.update((known) => known.map((old) => (hasName(old, name) ? { ...old, uses_form: true } : old))),
  ).catch(() => {});
}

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
  checkModeratorName(name);
  if (password !== undefined && password.length < MIN_PASSWORD_LENGTH) {
    throw new Failure(`A password needs at least ${MIN_PASSWORD_LENGTH} characters.`);
  }
  const entry = { name: normalize(name, "NFC"), password: password && (await hashPassword(password)) };
  await moderate(forum, actor, async (writer) => {
    const { uses_form } = findModerator(forum, name) ?? { uses_form: true };
    await writer.ledgers.moderators.update((known) => [
      ...known.filter((old) => !hasName(old, name)),
      { ...entry, uses_form },
    ]);
    await writer.log("add moderator", entry.name);
  });
}

export function removeModerator(forum: Forum, name: string, actor: Actor): Promise<void> {
  return moderate(forum, actor, async (writer) => {
    const wasKnown = await writer.ledgers.moderators.update((known) => known.filter((old) => !hasName(old, name)));
    if (!wasKnown) throw new Failure(`There is no moderator "${name}".`);
    await writer.log("remove moderator", name);
  });
}
