// The invitation link, which sets the members' cookie.
import { invitationToken, memberCookie } from "../../actions/members.js";
import type { Handler } from "../context.js";
import { param } from "../http/params.js";
import { HttpError, redirect } from "../http/responses.js";
import { setCookie } from "../moderators/cookies.js";
import { isOneOf } from "../moderators/session.js";
import { outsideOf } from "./outside.js";
import { sendRefusal } from "./refusal.js";

/** The longest that browsers allow. */
const COOKIE_SECONDS = 400 * 86_400;

/** A printed link still leads to a forum that has since been opened to all. */
export const handleJoin: Handler = (web, request, reply) => {
  const { forum } = web;
  if (!isOneOf([invitationToken(forum)], param(request, "token"))) {
    if (!forum.config.members_only) throw new HttpError(404, "error.404");
    return sendRefusal(outsideOf(web), reply, { isOldLink: true });
  }
  if (forum.config.members_only) setCookie(web, reply, "member", memberCookie(forum), COOKIE_SECONDS);
  return redirect(reply, 303, web.site().links.list());
};
