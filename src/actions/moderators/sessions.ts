// Starts, finds and ends moderators' sessions. Only the hash of a session's random token is stored, so nothing in the
// folder lets its reader sign in.
import { hash, randomBytes } from "node:crypto";
import type { Session } from "../../store/sessions.js";
import type { Forum } from "../forum.js";
import { findModerator } from "./accounts.js";

const idOf = (token: string): string => hash("sha256", token);

/** Changes with the moderator's password, whichever process changes it. */
function sealOf(forum: Forum, name: string): string | undefined {
  const moderator = findModerator(forum, name);
  const sealed = JSON.stringify([moderator?.name, moderator?.password]);
  return moderator && forum.store.hmac("session", sealed).toString("base64url");
}

const isLive = (forum: Forum, session: Session | undefined): session is Session =>
  session !== undefined && session.expires > forum.now() / 1000 && session.seal === sealOf(forum, session.moderator);

/** Returns the token. Sessions that have ended are deleted on the way. */
export async function createSession(forum: Forum, moderator: string, seconds: number): Promise<string> {
  const { sessions } = forum.store;
  const token = randomBytes(32).toString("base64url");
  const expires = Math.floor(forum.now() / 1000) + seconds;
  sessions.save(idOf(token), { moderator, expires, seal: sealOf(forum, moderator) ?? "" });
  const ended = sessions.ids().filter((id) => !isLive(forum, sessions.find(id)));
  await Promise.all(ended.map(sessions.delete));
  return token;
}

export function moderatorOfSession(forum: Forum, token: string): string | undefined {
  const session = forum.store.sessions.find(idOf(token));
  return isLive(forum, session) ? session.moderator : undefined;
}

export const deleteSession = ({ store }: Forum, token: string): Promise<void> => store.sessions.delete(idOf(token));
