// Reads and sets cookies. Browsers send the desk's to no other part of the site.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Web } from "../context.js";

/**
 * `session` is a session's token, and `pass` a sign-in pass. `way` says whether this browser signs in with the "form"
 * or with its own "dialog". `nonce` is the sign-in form's double-submit CSRF token, which signing out replaces.
 * `member` opens a members-only forum, and is for the whole site.
 */
type Cookie = "session" | "pass" | "way" | "nonce" | "member";

export const YEAR_SECONDS = 365 * 86_400;
/** Another site on the same host can add a cookie of the same name, which must not hide the desk's own. */
const MAX_VALUES = 4;

export const cookiesIn = ({ headers }: FastifyRequest, name: Cookie): string[] =>
  headers.cookie?.match(new RegExp(`(?<=(?:^|;) ?engawa_${name}=)[\\w-]+`, "g"))?.slice(0, MAX_VALUES) ?? [];

/** Without `seconds`, it lasts until the browser closes. SameSite=Strict would hide it from a link in an alert. */
export function setCookie(web: Web, reply: FastifyReply, name: Cookie, value: string, seconds?: number): void {
  // The browser's Origin knows the scheme even where a proxy does not pass it on, or `base_url` is bypassed.
  const { origin = "" } = reply.request.headers;
  const isHttps = (origin.startsWith("http") ? origin : web.originOf(reply.request)).startsWith("https:");
  const age = seconds === undefined ? "" : `; Max-Age=${seconds}`;
  const { base } = web.site().links;
  const path = name === "member" ? base || "/" : `${base}/mod`;
  const scope = `Path=${path}${age}; HttpOnly; SameSite=Lax${isHttps ? "; Secure" : ""}`;
  reply.header("set-cookie", `engawa_${name}=${value}; ${scope}`);
}
