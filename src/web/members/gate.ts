// The one gate of a members-only forum. It runs before all else, and refuses every route that is not marked as open.
import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { FastifyRequest, onRequestHookHandler } from "fastify";
import { invitationToken, memberCookie } from "../../actions/members.js";
import type { Web } from "../context.js";
import { param, query } from "../http/params.js";
import { cookiesIn } from "../moderators/cookies.js";
import { moderatorOf } from "../moderators/gate.js";
import { isOneOf } from "../moderators/session.js";
import type { Access } from "../routes.js";
import { OPEN_STATIC_FILES, outsideOf } from "./outside.js";
import { refuse } from "./refusal.js";

declare module "fastify" {
  interface FastifyContextConfig {
    access?: Access | undefined;
  }
}

/** The requests that were let in by a moderator's login, which takes too long to check twice. */
const fromModerators = new WeakSet<FastifyRequest>();

function isMember({ forum }: Web, request: FastifyRequest): boolean {
  if (isOneOf(cookiesIn(request, "member"), memberCookie(forum)) || fromModerators.has(request)) return true;
  return request.routeOptions.config?.access === "token" && isOneOf([invitationToken(forum)], query(request, "invite"));
}

function isOpen(request: FastifyRequest): boolean {
  const { access } = request.routeOptions.config;
  return access === "open" || (access === "styles" && OPEN_STATIC_FILES.includes(param(request, "name")));
}

/** The context for answering this request. */
export const webFor = (web: Web, request: FastifyRequest): Web =>
  !web.forum.config.members_only || isMember(web, request) ? web : outsideOf(web);

/** Wraps `writeHead`, since the page cache writes past Fastify and its hooks. */
function keepPrivate(response: ServerResponse, hasToken: boolean): void {
  const writeHead = response.writeHead.bind(response);
  response.writeHead = (status: number, given?: string | OutgoingHttpHeaders | OutgoingHttpHeader[]) => {
    const flat = Array.isArray(given) ? given : Object.entries(typeof given === "object" ? given : {}).flat();
    for (let at = 0; at < flat.length; at += 2) response.setHeader(String(flat[at]), flat[at + 1] ?? "");
    const caching = String(response.getHeader("cache-control") ?? "no-store").replace(/^(?:public|private), /, "");
    response.setHeader("cache-control", `private, ${caching}`).setHeader("x-robots-tag", "noindex, nofollow");
    if (hasToken) response.setHeader("referrer-policy", "no-referrer");
    return writeHead(status);
  };
}

export const membersGate =
  (web: Web): onRequestHookHandler =>
  (request, reply, done) => {
    if (!web.forum.config.members_only) return done();
    keepPrivate(reply.raw, Boolean(query(request, "invite")));
    if (isOpen(request) || isMember(web, request)) return done();
    // A login that is refused, such as a proxy's for a mere reader, gets the same answer as none.
    moderatorOf(web, request, reply)
      .catch(() => undefined)
      .then(async (moderator) => {
        if (!moderator) return void (await refuse(outsideOf(web), request, reply));
        fromModerators.add(request);
        done();
      })
      .catch(done);
  };
