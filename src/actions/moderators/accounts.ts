// Finds, adds and removes moderators, and changes their passwords and who is an owner.
import { hashPassword } from "../../guards/passwords.js";
import { hasName } from "../../guards/sign-in.js";
import { normalize } from "../../model/marks.js";
import { Failure } from "../../platform/errors.js";
import type { Moderator } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { withWriter } from "../writer.js";
import { changeAccounts } from "./account-links.js";
import type { Actor, ModeratorWriter } from "./log.js";

export const MIN_PASSWORD_LENGTH = 8;

/** `problem` says the same as the message, as a key in the language files. `field` is the form's field at fault. */
export class AccountRefused extends Failure {
  readonly problem: string;
  readonly field: string | undefined;

  constructor(problem: string, field?: string, message = problem) {
    super(message);
    this.problem = problem;
    this.field = field;
  }
}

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
  if (/^[\p{L}\p{N}][\p{L}\p{N}\p{M}._@+-]{0,99}$/u.test(name)) return;
  const message = "A moderator's name is letters and digits, with . _ @ + or - between them.";
  throw new AccountRefused("account.bad_name", "username", message);
}

export async function hashNewPassword(password: string): Promise<string> {
  if (password.length >= MIN_PASSWORD_LENGTH) return hashPassword(password);
  const message = `A password needs at least ${MIN_PASSWORD_LENGTH} characters.`;
  throw new AccountRefused("account.short_password", "password", message);
}

export function requireModerator(forum: Forum, name: string): Moderator {
  const moderator = findModerator(forum, name);
  if (moderator) return moderator;
  throw new AccountRefused("account.unknown", undefined, `There is no moderator "${name}".`);
}

export const isLastOwner = (forum: Forum, name: string): boolean =>
  isOwner(forum, name) && !forum.store.ledgers.moderators.read().some((known) => known.owner && !hasName(known, name));

function refuseLastOwner(forum: Forum, name: string): void {
  if (!isLastOwner(forum, name)) return;
  const message = `${name} is the last owner. Make someone else an owner first: engawa moderator promote NAME`;
  throw new AccountRefused("account.last_owner", undefined, message);
}

/** Adds a moderator, or changes the given fields of one. Each `action` is logged. */
export async function saveModerator(
  { ledgers, log }: ModeratorWriter,
  name: string,
  fields: Partial<Pick<Moderator, "password" | "owner" | "link" | "uses_form">>,
  ...actions: string[]
): Promise<void> {
  const stored = normalize(name, "NFC");
  await ledgers.moderators.update((known) => [
    ...known.filter((old) => !hasName(old, name)),
    { ...(known.find((old) => hasName(old, name)) ?? { uses_form: true }), name: stored, ...fields },
  ]);
  for (const action of actions) await log(action, stored);
}

/**
 * Adding a name again changes its password, and an owner stays one. Without a password, only a trusted proxy can sign
 * the moderator in.
 */
export async function addModerator(
  forum: Forum,
  name: string,
  password: string | undefined,
  actor: Actor,
  { owner = false } = {},
): Promise<void> {
  checkModeratorName(name);
  const fields = {
    password: password === undefined ? undefined : await hashNewPassword(password),
    ...(owner && { owner }),
  };
  const actions = owner ? ["add moderator", "make owner"] : ["add moderator"];
  await changeAccounts(forum, actor, (writer) => saveModerator(writer, name, fields, ...actions));
}

/** `checked` is the moderator as they were when their old password was checked. All their sessions end. */
export async function changePassword(forum: Forum, checked: Moderator, newPassword: string): Promise<void> {
  const { name } = checked;
  const password = await hashNewPassword(newPassword);
  await changeAccounts(forum, { moderator: name, reason: "" }, async (writer) => {
    if (requireModerator(forum, name).password !== checked.password)
      throw new AccountRefused("account.wrong_password", "old_password");
    await saveModerator(writer, name, { password }, "change password");
  });
}

export const setOwner = (forum: Forum, name: string, owner: boolean, actor: Actor): Promise<void> =>
  changeAccounts(forum, actor, async (writer) => {
    if (Boolean(requireModerator(forum, name).owner) === owner) return;
    refuseLastOwner(forum, name);
    await saveModerator(writer, name, { owner: owner || undefined }, owner ? "make owner" : "end ownership");
  });

export const removeModerator = (forum: Forum, name: string, actor: Actor): Promise<void> =>
  changeAccounts(forum, actor, async (writer) => {
    requireModerator(forum, name);
    refuseLastOwner(forum, name);
    await writer.ledgers.moderators.update((known) => known.filter((old) => !hasName(old, name)));
    await writer.log("remove moderator", name);
  });
