// The sign-in form, which the gate shows in place of any page of the desk, and where it leads.
import type { FastifyReply, FastifyRequest } from "fastify";
import { attempt } from "../../platform/errors.js";
import { withQuery } from "../../render/links.js";
import type { Web } from "../context.js";
import { withThemeFallback } from "../errors.js";
import { query } from "../http/params.js";
import { sendPrivate } from "../http/responses.js";
import { cookiesIn } from "./cookies.js";
import { setNewNonce } from "./session.js";
import { typedTextOf, type UnsentForm } from "./unsent.js";

export const isAt = ({ routeOptions }: FastifyRequest, page: string): boolean =>
  Boolean(routeOptions.url?.endsWith(`/mod/${page}`));

export const acceptsHtml = ({ headers }: FastifyRequest): boolean => /\btext\/html\b/.test(headers.accept ?? "");

/** The path and query of `link` if it is at the desk, and else the queue's. So it cannot be an open redirect. */
export function deskPathOf(web: Web, link: string): string {
  const desk = `${web.site().links.base}/mod/`;
  const url = attempt(() => new URL(link, "http://forum.invalid")).value;
  return url?.pathname.startsWith(desk) ? url.pathname + url.search : desk;
}

/** Where the moderator was going. */
export function destinationOf(web: Web, request: FastifyRequest): string {
  const ownUrl = request.method === "POST" ? "" : request.url;
  return deskPathOf(web, isAt(request, "sign-in") ? query(request, "to") : ownUrl);
}

export interface SignInForm {
  status: number;
  /** A key in the language files. */
  problem?: string;
  username?: string;
  stays?: boolean;
  unsent?: UnsentForm;
  /** Whether to set the cookie that proves the form's origin where the browser's headers do not. */
  needsNonce: boolean;
}

export function sendSignInForm(
  web: Web,
  reply: FastifyReply,
  { status, needsNonce, unsent, ...form }: SignInForm,
): FastifyReply {
  const { request } = reply;
  let [nonce] = cookiesIn(request, "nonce");
  if (!nonce && needsNonce && !request.headers["sec-fetch-site"]) nonce = setNewNonce(web, reply);
  const link = withQuery(`${web.site().links.base}/mod/sign-in`, { pass: query(request, "pass") });
  const to = unsent?.action ?? destinationOf(web, request);
  const isSignedOut = isAt(request, "sign-out") || query(request, "signed_out") !== "";
  const variables = {
    ...form,
    nonce,
    action: withQuery(link, { to, unsent: unsent && "yes" }),
    dialog: !unsent && withQuery(link, { to, way: "dialog" }),
    fields: unsent?.fields,
    // For a moderator who can no longer sign in. After signing out there is no cookie, and the text stays hidden.
    typed: unsent && cookiesIn(request, "session").length > 0 && typedTextOf(unsent),
    isSignedOut,
    knowsPassword: isSignedOut && Boolean(request.headers.authorization),
  };
  return sendPrivate(
    reply,
    status,
    withThemeFallback(web, (site) => site.templates.render("desk/sign-in.njk", variables)),
  );
}
