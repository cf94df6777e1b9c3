// The headers that every response carries, and helpers that send one.
import type { FastifyReply } from "fastify";

export const HTML = "text/html; charset=utf-8";
export const JSON_TYPE = "application/json; charset=utf-8";
export const ATOM = "application/atom+xml; charset=utf-8";

const POLICY =
  "default-src 'none'; style-src 'self'; img-src 'self'; font-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

export const SECURITY_HEADERS: Record<string, string> = {
  "content-security-policy": POLICY,
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
};

/** With enable_script, for every page but the desk's. */
export const SCRIPT_HEADERS: Record<string, string> = {
  "content-security-policy": `${POLICY}; script-src 'self'; connect-src 'self'`,
};

/** A response that is an error page. `message` is a key in the language files. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function found<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new HttpError(404, "error.404");
  return value;
}

/** A security header that the route has set already stays. */
function withHeaders(reply: FastifyReply, cacheControl: string): FastifyReply {
  for (const [name, value] of Object.entries(SECURITY_HEADERS)) if (!reply.hasHeader(name)) reply.header(name, value);
  return reply.header("cache-control", cacheControl);
}

/** Sends with `X-Robots-Tag: noindex`. */
export function sendNoindex(
  reply: FastifyReply,
  status: number,
  body: string,
  type: string,
  cacheControl: string,
): FastifyReply {
  return withHeaders(reply, cacheControl)
    .code(status)
    .header("x-robots-tag", "noindex, nofollow")
    .type(type)
    .send(Buffer.from(body));
}

/** For one visitor alone: no cache keeps it, and no search engine lists it. */
export function sendPrivate(reply: FastifyReply, status: number, body: string, type = HTML): FastifyReply {
  return sendNoindex(reply, status, body, type, "no-store");
}

export function redirect(reply: FastifyReply, status: 301 | 302 | 303, location: string): FastifyReply {
  return withHeaders(reply, "no-store").redirect(location, status);
}
