// The page behind a one-time link: the forum's set-up, a moderator's invitation, or a new password.
import type { FastifyReply } from "fastify";
import { DraftRefused } from "../../actions/authors/drafts.js";
import { findLink, isUsedLink } from "../../actions/moderators/account-links.js";
import { findModerator, MIN_PASSWORD_LENGTH } from "../../actions/moderators/accounts.js";
import { type Joining, makesOwner, useLink } from "../../actions/moderators/joining.js";
import { LIVE_KEYS } from "../../config/settings.js";
import { cleanLine } from "../../model/text.js";
import type { Handler, Web } from "../context.js";
import { withThemeFallback } from "../errors.js";
import { readForm } from "../http/form-body.js";
import { param } from "../http/params.js";
import { HttpError, redirect, sendPrivate } from "../http/responses.js";
import { newPasswordIn, signInAfter } from "./password-form.js";
import { type Refusal, refusalOf } from "./refusal.js";

type Answers = Omit<Joining, "password">;

function sendForm(web: Web, reply: FastifyReply, answers: Answers, refusal?: Refusal): FastifyReply {
  const { forum } = web;
  const token = param(reply.request, "token");
  const link = findLink(forum, token);
  const variables = {
    link: link && { ...link, token, makesOwner: makesOwner(link) },
    answers,
    refusal,
    mayReplace: Boolean(findModerator(forum, answers.name)),
    isUsed: isUsedLink(forum, token),
    minLength: MIN_PASSWORD_LENGTH,
    fixed: LIVE_KEYS.filter(forum.settings.isFixed),
  };
  // No Referer holds the token. "no-referrer" would also hide the form's Origin, which says if the cookie can be Secure.
  reply.header("referrer-policy", "strict-origin");
  const page = withThemeFallback(web, (site) => site.templates.render("desk/setup.njk", variables));
  return sendPrivate(reply, link ? (refusal?.status ?? 200) : 404, page);
}

export const showSetup: Handler = (web, _request, reply) => {
  const { title, members_only } = web.forum.config;
  return sendForm(web, reply, { name: "", replaces: false, title, membersOnly: members_only });
};

/** It needs no CSRF token, since no other site knows the link. */
export const handleSetup: Handler = async (web, request, reply) => {
  const { forum } = web;
  const [token, posted] = [param(request, "token"), readForm(request)];
  const field = (name: string): string | undefined => posted.all(name)[0];
  const answers = {
    name: field("username")?.trim() ?? "",
    replaces: field("replace") === "yes",
    title: cleanLine(field("title") ?? forum.config.title),
    membersOnly: field("access") === undefined ? forum.config.members_only : field("access") !== "anyone",
  };
  const link = findLink(forum, token);
  try {
    if (posted.problems.length > 0) throw new DraftRefused(posted.problems);
    if (web.formSourceOf(request) === "elsewhere") throw new HttpError(403, "problem.from_elsewhere");
    await signInAfter(web, reply, token, () => useLink(forum, token, { ...answers, password: newPasswordIn(posted) }));
  } catch (error) {
    return sendForm(web, reply, answers, refusalOf(web, error));
  }
  const needsMembers = link && makesOwner(link) && forum.config.members_only;
  return redirect(reply, 303, `${web.site().links.base}/mod/${needsMembers ? "invitation" : ""}`);
};
