// The headers that every answer carries, and the plain ways to answer.
import type { FastifyReply } from "fastify";

export const HTML = "text/html; charset=utf-8";
export const JSON_TYPE = "application/json; charset=utf-8";
export const ATOM = "application/atom+xml; charset=utf-8";

export const SAFETY_HEADERS: Record<string, string> = {
  "content-security-policy":
    "default-src 'none'; style-src 'self'; img-src 'self'; font-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
};

/** An answer that is an error page. `message` names a sentence in the language files. */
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

function unstored(reply: FastifyReply): FastifyReply {
  const referrer = reply.getHeader("referrer-policy");
  return reply.headers({
    ...SAFETY_HEADERS,
    "cache-control": "no-store",
    ...(referrer && { "referrer-policy": referrer }),
  });
}

/** For one visitor alone: no cache keeps it, and no search engine lists it. */
export function sendPrivate(reply: FastifyReply, status: number, body: string, type = HTML): FastifyReply {
  return unstored(reply).code(status).header("x-robots-tag", "noindex, nofollow").type(type).send(body);
}

export function redirect(reply: FastifyReply, status: 301 | 302 | 303, location: string): FastifyReply {
  return unstored(reply).redirect(location, status);
}
