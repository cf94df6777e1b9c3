// What one-time links are for: setting up a forum, inviting a moderator, and replacing a forgotten password.
import { LIVE_KEYS } from "../../config/settings.js";
import { normalize } from "../../model/marks.js";
import { accountLinksOf } from "../../store/account-links.js";
import type { Forum } from "../forum.js";
import { SettingsRefused, type SettingValues, writeSettings } from "../settings/change.js";
import { checkEdits } from "../settings/everyday.js";
import { changeAccounts, createLink, findLink, type LiveLink, liveLinks } from "./account-links.js";
import {
  AccountRefused,
  checkModeratorName,
  findModerator,
  hashNewPassword,
  requireModerator,
  saveModerator,
} from "./accounts.js";
import type { Actor } from "./log.js";

export const makesOwner = ({ kind }: LiveLink): boolean => kind === "start" || kind === "setup";

/** The token that a server prints, if there is no moderator. It logs nothing, since nobody has acted. */
export const createStartLink = (forum: Forum): Promise<string | undefined> =>
  changeAccounts(forum, { moderator: "", reason: "" }, async ({ ledgers }) =>
    ledgers.moderators.read().length > 0 ? undefined : createLink(forum, { kind: "start", by: "", about: "" }),
  );

export const createSetupLink = (forum: Forum, actor: Actor): Promise<string> =>
  changeAccounts(forum, actor, async (writer) => {
    await writer.log("make set-up link", "");
    return createLink(forum, { kind: "setup", by: "", about: "" });
  });

/** `note` says for whom, in the list of open links. */
export const inviteModerator = (forum: Forum, note: string, actor: Actor): Promise<string> =>
  changeAccounts(forum, actor, async (writer) => {
    await writer.log("invite moderator", note);
    return createLink(forum, { kind: "invitation", by: actor.moderator, about: note });
  });

/** The old password works until the link is used. */
export const createPasswordLink = (forum: Forum, name: string, actor: Actor): Promise<string> =>
  changeAccounts(forum, actor, async (writer) => {
    const moderator = requireModerator(forum, name);
    if (!moderator.password) throw new AccountRefused("account.by_proxy");
    await writer.log("make password link", moderator.name);
    return createLink(forum, { kind: "password", by: actor.moderator, about: moderator.name });
  });

export const withdrawLink = (forum: Forum, id: string, actor: Actor): Promise<void> =>
  changeAccounts(forum, actor, async (writer) => {
    const link = liveLinks(forum).find((live) => live.id === id);
    if (!link) throw new AccountRefused("account.link_ended");
    await accountLinksOf(forum.store).delete(link.id);
    await writer.log("withdraw link", link.about);
  });

export interface Joining {
  /** A password link has its own. */
  name: string;
  password: string;
  /** At a set-up link only: the name may be a moderator's, whose password is replaced. */
  replaces: boolean;
  /** The set-up's answers. */
  title: string;
  membersOnly: boolean;
}

function checkNewName(forum: Forum, link: LiveLink, { name, replaces }: Joining): void {
  checkModeratorName(name);
  if (makesOwner(link) && findModerator(forum, name)) {
    if (replaces) return;
    throw new AccountRefused("account.name_yours", "username");
  }
  // In the log, "Kim" could pass for "kim".
  const fold = (text: string): string => normalize(text, "NFKC").toLowerCase();
  if (forum.store.ledgers.moderators.read().some((known) => fold(known.name) === fold(name)))
    throw new AccountRefused("account.name_taken", "username");
}

/** Members need neither the captcha nor to be told apart by address. A forum that is opened again needs its captcha. */
function settingsOf({ store, config, settings }: Forum, joining: Joining): SettingValues {
  const membersOnly = settings.isFixed("members_only") ? config.members_only : joining.membersOnly;
  const closes = membersOnly && (!config.members_only || store.ledgers.moderators.read().length === 0);
  const opens = !membersOnly && config.members_only;
  const values: SettingValues = {
    title: joining.title,
    members_only: membersOnly,
    ...(closes && { address_days: 0, enable_maptcha: false }),
    ...(opens && { enable_maptcha: true }),
  };
  for (const key of LIVE_KEYS.filter(settings.isFixed)) delete values[key];
  return values;
}

function checkedLink(forum: Forum, token: string, joining: Joining): LiveLink {
  const link = findLink(forum, token);
  if (!link) throw new AccountRefused("account.link_ended");
  if (link.kind !== "password") checkNewName(forum, link, joining);
  const isRetitled = makesOwner(link) && joining.title !== forum.config.title;
  const problem = isRetitled && checkEdits({ title: joining.title }).title;
  if (problem) throw new SettingsRefused(forum, { ...problem, field: "title" });
  return link;
}

/** Returns the name of the moderator, who can now sign in. A refusal or a failure leaves the link to be tried again. */
export async function useLink(forum: Forum, token: string, joining: Joining): Promise<string> {
  const link = checkedLink(forum, token, joining);
  const [name, owner] = [link.kind === "password" ? link.about : joining.name, makesOwner(link)];
  const password = await hashNewPassword(joining.password);
  return changeAccounts(forum, { moderator: name, reason: link.by && `link from ${link.by}` }, async (writer) => {
    // Another request may have used the link, or taken the name, during the hashing.
    checkedLink(forum, token, joining);
    // The settings come first, since writing the account spends the link.
    if (owner) await writeSettings(forum, writer, () => settingsOf(forum, joining));
    const actions = [
      findModerator(forum, name) ? "change password" : "add moderator",
      ...(owner ? ["make owner"] : []),
    ];
    await saveModerator(
      writer,
      name,
      { password, link: link.id, uses_form: true, ...(owner && { owner }) },
      ...actions,
    );
    return requireModerator(forum, name).name;
  });
}
