// Authentication and the CSRF check, in front of every route of the desk.
import type { FastifyReply, FastifyRequest } from "fastify";
import { isOwner, mayHaveSavedLogins, noteFormSignIn } from "../../actions/moderators/accounts.js";
import { attempt } from "../../platform/errors.js";
import type { Handler, Web } from "../context.js";
import { type PostedForm, readForm } from "../http/form-body.js";
import { query } from "../http/params.js";
import { HttpError, redirect } from "../http/responses.js";
import { readMultipart } from "../pictures/accept.js";
import { cookiesIn, setCookie, YEAR_SECONDS } from "./cookies.js";
import { basicCredentialsIn, moderatorFromProxy, passwordCheckOf } from "./credentials.js";
import {
  admitAsMember,
  csrfTokenOf,
  isOneOf,
  moderatorInSession,
  passesCsrfCheck,
  signOut,
  startSession,
} from "./session.js";
import { acceptsHtml, deskPathOf, destinationOf, isAt, sendSignInForm } from "./sign-in-form.js";
import { forgetUnsentForm, keepUnsentForm, unsentFormIn, unsentFormOf } from "./unsent.js";

export interface Desk extends Web {
  moderator: string;
  /** The CSRF token, which goes into each of this moderator's forms. */
  csrfToken: string;
  /** False where a proxy has signed the moderator in. */
  canSignOut: boolean;
  isOwner: boolean;
}

export type DeskHandler = (desk: Desk, request: FastifyRequest, reply: FastifyReply) => unknown;

const BASIC_CHALLENGE = 'Basic realm="Moderators", charset="UTF-8"';
/** A 401 must name a scheme. For one that it does not know, a browser shows the page. */
const FORM_CHALLENGE = 'Cookie realm="Moderators"';

const asksForDialog = (request: FastifyRequest): boolean =>
  isAt(request, "sign-in") && query(request, "way") === "dialog";

/**
 * Many clients send Basic credentials only after a challenge, but a browser hides the form behind its own dialog when
 * it gets one. So all are challenged, except browsers that cannot have been using Basic or have chosen the form.
 */
function challengesForBasic({ forum }: Web, request: FastifyRequest): boolean {
  if (isAt(request, "feed.atom") || asksForDialog(request)) return true;
  if (isAt(request, "sign-in")) return false;
  const [way] = cookiesIn(request, "way");
  if (way) return way === "dialog";
  const { headers } = request;
  const isBrowser = headers["sec-fetch-mode"] === "navigate" || "upgrade-insecure-requests" in headers;
  return !isBrowser || "authorization" in headers || mayHaveSavedLogins(forum);
}

/** A browser goes on sending what was typed into its dialog, also after signing out. */
const ignoresBasic = (request: FastifyRequest): boolean =>
  cookiesIn(request, "way")[0] === "form" && acceptsHtml(request) && !isAt(request, "feed.atom");

/** Signing out must tidy up the browser even when the session has ended by itself. */
const leavesEndedSession = (web: Web, request: FastifyRequest): boolean =>
  isAt(request, "sign-out") && cookiesIn(request, "session").length > 0 && web.formSourceOf(request) !== "elsewhere";

async function askToSignIn(web: Web, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  const isBasic = challengesForBasic(web, request);
  // Whoever asks for the form itself is refused nothing. Lynx would stop at a 401 to ask whether to show it.
  const status = !isBasic && isAt(request, "sign-in") && acceptsHtml(request) ? 200 : 401;
  if (status === 401) reply.header("www-authenticate", isBasic ? BASIC_CHALLENGE : FORM_CHALLENGE);
  if (asksForDialog(request)) setCookie(web, reply, "way", "dialog", YEAR_SECONDS);
  // Passwords must not come back in a page, nor wait in memory.
  const isInterrupted =
    request.method === "POST" && !["sign-in", "sign-out", "password"].some((page) => isAt(request, page));
  const unsent = isInterrupted ? await unsentFormIn(web, reply, deskPathOf(web, request.url)) : undefined;
  // A visitor who has only followed a link to the desk gets no cookie.
  const isModerator = unsent !== undefined || isAt(request, "sign-in") || cookiesIn(request, "way").length > 0;
  return sendSignInForm(web, reply, { status, unsent, needsNonce: isModerator && acceptsHtml(request) });
}

async function handleSignIn(web: Web, reply: FastifyReply, { all }: PostedForm): Promise<FastifyReply> {
  const { request } = reply;
  const [username, stays, to] = [all("username")[0]?.trim() ?? "", all("stay").length > 0, destinationOf(web, request)];
  const unsent = query(request, "unsent") ? await unsentFormIn(web, reply, to) : undefined;
  const refuse = (status: number, problem: string): FastifyReply =>
    sendSignInForm(web, reply, { status, problem, username, stays, unsent, needsNonce: true });

  const nonces = cookiesIn(request, "nonce");
  const hasNonce = isOneOf(nonces, all("nonce")[0]);
  const isOutdated = nonces.length > 0 && !hasNonce;
  if (isOutdated || !passesCsrfCheck(web, request, () => hasNonce)) return refuse(403, "sign_in.again");
  const { moderator, throttled } = await passwordCheckOf(web)(reply, username, all("password")[0] ?? "");
  if (throttled) return refuse(429, throttled);
  if (!moderator) return refuse(403, "sign_in.wrong");
  await startSession(web, reply, moderator, stays);
  await noteFormSignIn(web.forum, moderator);
  if (unsent) keepUnsentForm(web, moderator, unsent);
  return redirect(reply, 303, unsent ? `${web.site().links.base}/mod/sign-in` : to);
}

/** Whom a proxy's header, a session or HTTP Basic has signed in. */
export async function moderatorOf(web: Web, request: FastifyRequest, reply: FastifyReply): Promise<string | undefined> {
  const known = moderatorFromProxy(web, request) ?? moderatorInSession(web, request);
  if (known || ignoresBasic(request)) return known;
  const { moderator, throttled } = await passwordCheckOf(web)(reply, ...basicCredentialsIn(request));
  if (throttled) throw new HttpError(429, throttled);
  return moderator;
}

/** Returns the only function that turns a desk handler into a route handler. */
export function createGate(web: Web): (handler: DeskHandler) => Handler {
  // In a members-only forum, `visitors` may show less than `web`.
  return (handler) => async (visitors, request, reply) => {
    if (web.forum.store.ledgers.moderators.read().length === 0) throw new HttpError(404, "error.404");
    const fromProxy = moderatorFromProxy(web, request);
    const signInForm = isAt(request, "sign-in") ? attempt(() => readForm(request)).value : undefined;
    if (signInForm?.names.includes("password")) return handleSignIn(visitors, reply, signInForm);

    const moderator = await moderatorOf(web, request, reply);
    // A logo is taken even while pictures are off, so nobody but an owner may send one.
    if (isAt(request, "settings")) await readMultipart(web, reply, isOwner(web.forum, moderator ?? ""));
    if (!moderator)
      return leavesEndedSession(web, request) ? signOut(web, reply) : askToSignIn(visitors, request, reply);
    if (!isAt(request, "sign-out")) admitAsMember(web, reply);
    const csrfToken = csrfTokenOf(web, moderator);
    if (request.method === "POST") {
      if (!passesCsrfCheck(web, request, () => isOneOf([csrfToken], readForm(request).all("token")[0])))
        throw new HttpError(403, "error.from_elsewhere");
      if (unsentFormOf(web, moderator)?.action === request.url) forgetUnsentForm(web, moderator);
    }
    return handler(
      { ...web, moderator, csrfToken, canSignOut: !fromProxy, isOwner: isOwner(web.forum, moderator) },
      request,
      reply,
    );
  };
}

export const ownersOnly =
  (handler: DeskHandler): DeskHandler =>
  (desk, request, reply) => {
    if (!desk.isOwner) throw new HttpError(403, "error.owners_only");
    return handler(desk, request, reply);
  };
