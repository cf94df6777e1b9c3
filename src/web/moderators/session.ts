// A browser's session at the desk: its cookie, and the CSRF token of its forms.
import { randomBytes, timingSafeEqual } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { memberCookie } from "../../actions/members.js";
import { createSession, deleteSession, moderatorOfSession } from "../../actions/moderators/sessions.js";
import type { Web } from "../context.js";
import { redirect } from "../http/responses.js";
import { cookiesIn, setCookie, YEAR_SECONDS } from "./cookies.js";

const SESSION_SECONDS = 12 * 3600;
const STAYING_SECONDS = 30 * 86_400;

export const moderatorInSession = ({ forum }: Web, request: FastifyRequest): string | undefined =>
  cookiesIn(request, "session")
    .map((token) => moderatorOfSession(forum, token))
    .find(Boolean);

async function leaveSession(web: Web, reply: FastifyReply): Promise<void> {
  for (const token of cookiesIn(reply.request, "session")) await deleteSession(web.forum, token);
  setCookie(web, reply, "way", "form", YEAR_SECONDS);
}

/**
 * The desk's login is sent to the desk alone, so a moderator reads a members-only forum with the members' cookie. One of
 * their own would mark their anonymous posts. A cookie that the invitation has set keeps its lifetime.
 */
export function admitAsMember(web: Web, reply: FastifyReply, seconds?: number): void {
  const cookie = web.forum.config.members_only && memberCookie(web.forum);
  if (cookie && !cookiesIn(reply.request, "member").includes(cookie)) setCookie(web, reply, "member", cookie, seconds);
}

/** Signs the browser in, from a handler at any path. Unless it `stays`, closing the browser signs it out. */
export async function startSession(web: Web, reply: FastifyReply, moderator: string, stays = false): Promise<void> {
  const token = await createSession(web.forum, moderator, stays ? STAYING_SECONDS : SESSION_SECONDS);
  setCookie(web, reply, "session", token, stays ? STAYING_SECONDS : undefined);
  admitAsMember(web, reply, stays ? STAYING_SECONDS : undefined);
  await leaveSession(web, reply);
}

export function setNewNonce(web: Web, reply: FastifyReply): string {
  const nonce = randomBytes(18).toString("base64url");
  setCookie(web, reply, "nonce", nonce);
  return nonce;
}

export async function signOut(web: Web, reply: FastifyReply): Promise<FastifyReply> {
  setCookie(web, reply, "session", "", 0);
  if (cookiesIn(reply.request, "member").length > 0) setCookie(web, reply, "member", "", 0);
  // A refused sign-in stays in the browser's history, perhaps with the right password. Reloading it must not work.
  setNewNonce(web, reply);
  await leaveSession(web, reply);
  return redirect(reply, 303, `${web.site().links.base}/mod/sign-in?signed_out=yes`);
}

/** The same in all of a moderator's sessions, so that a form outlasts the one in which it was opened. */
export const csrfTokenOf = ({ forum }: Web, moderator: string): string =>
  forum.store.hmac("desk form", moderator).toString("base64url", 0, 18);

export function isOneOf(tokens: string[], given = ""): boolean {
  const sent = Buffer.from(given);
  return tokens.some((token) => sent.length === token.length && timingSafeEqual(sent, Buffer.from(token)));
}

/**
 * The CSRF check, since browsers send cookies and Basic auth by themselves. If the headers leave it unclear, a token
 * decides.
 */
export function passesCsrfCheck(web: Web, request: FastifyRequest, hasToken: () => boolean): boolean {
  const source = web.formSourceOf(request);
  return source === "here" || (source !== "elsewhere" && hasToken());
}
