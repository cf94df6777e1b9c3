// A members-only forum's secrets: the invitation's token and the members' cookie. Both are HMACs under the forum's
// secret, so they survive a restart or a restore, and nothing is stored about any member.
import { invitationSalt, replaceInvitationSalt } from "../store/invitation.js";
import type { Forum } from "./forum.js";
import { type Actor, moderate } from "./moderators/log.js";

/** Hexadecimal, since mail and chat programs cut a link that ends in punctuation. */
const secretOf = ({ store }: Forum, purpose: string, text: string): string =>
  store.hmac(purpose, text).toString("hex", 0, 16);

export const invitationToken = (forum: Forum): string => secretOf(forum, "invitation", invitationSalt(forum.store));

export const memberCookie = (forum: Forum): string => secretOf(forum, "member", invitationSalt(forum.store));

/** Below the sub-path. */
export const invitationPath = (forum: Forum): string => `/join/${invitationToken(forum)}`;

/** Ends the link and the cookie. With `seen`, only while that is the token, so that a second tap renews nothing. */
export function renewInvitation(forum: Forum, actor: Actor, seen?: string): Promise<boolean> {
  return moderate(forum, { ...actor, isFinal: true }, async (writer) => {
    if (seen && seen !== invitationToken(forum)) return false;
    await replaceInvitationSalt(forum.store);
    await writer.log("renew invitation", "");
    return true;
  });
}
