// How a moderator's sign-in pass is sent: first in a link, then in a cookie scoped to the desk.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Web } from "../context.js";
import { query } from "../http/params.js";

const COOKIE = "engawa_pass";
const COOKIE_VALUES = new RegExp(`(?<=(?:^|;) *${COOKIE}=)[\\w-]+`, "g");
const YEAR_SECONDS = 365 * 86_400;

const passesInCookies = ({ headers }: FastifyRequest): string[] => headers.cookie?.match(COOKIE_VALUES) ?? [];

export const passesIn = (request: FastifyRequest): string[] => [query(request, "pass"), ...passesInCookies(request)];

export function setPassCookie(web: Web, request: FastifyRequest, reply: FastifyReply, pass: string): void {
  if (passesInCookies(request).includes(pass)) return;
  const secure = web.originOf(request).startsWith("https:") ? "; Secure" : "";
  const path = `${web.site().links.base}/mod`;
  reply.header(
    "set-cookie",
    `${COOKIE}=${pass}; Path=${path}; Max-Age=${YEAR_SECONDS}; HttpOnly; SameSite=Lax${secure}`,
  );
}
