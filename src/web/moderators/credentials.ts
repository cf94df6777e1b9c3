// Finds the moderator whom a request names: by a trusted proxy's header, or by name and password.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Forum } from "../../actions/forum.js";
import { findModerator } from "../../actions/moderators/accounts.js";
import { isPassOf, passOf } from "../../actions/moderators/passes.js";
import { createSignIn, type SignInResult } from "../../guards/sign-in.js";
import { decodeByGuess, decodeByteString } from "../../model/decode.js";
import { networkOf } from "../../model/ip-addresses.js";
import type { Web } from "../context.js";
import { query } from "../http/params.js";
import { HttpError } from "../http/responses.js";
import { cookiesIn, setCookie, YEAR_SECONDS } from "./cookies.js";

export function moderatorFromProxy({ forum, isFromProxy }: Web, request: FastifyRequest): string | undefined {
  const header = forum.config.moderator_header;
  const named = header && isFromProxy(request) && request.headers[header.toLowerCase()];
  if (!named) return undefined;
  const known = findModerator(forum, decodeByteString(String(named)));
  if (!known) throw new HttpError(403, "error.403");
  return known.name;
}

export function basicCredentialsIn({ headers }: FastifyRequest): [name: string, password: string] {
  const encoded = /^Basic +(\S+)$/i.exec(headers.authorization ?? "")?.[1] ?? "";
  const [, name = "", password = ""] = /^([^:]*):(.*)$/s.exec(decodeByGuess(Buffer.from(encoded, "base64"))) ?? [];
  return [name, password];
}

export function handOutPass(web: Web, reply: FastifyReply, name: string): void {
  const pass = !web.forum.config.use_addresses && passOf(web.forum, name);
  if (pass && !cookiesIn(reply.request, "pass").includes(pass)) setCookie(web, reply, "pass", pass, YEAR_SECONDS);
}

/** `moderator` is the name as it is stored. `throttled` is a key in the language files. */
export type PasswordCheck = (
  reply: FastifyReply,
  name: string,
  password: string,
) => Promise<{ moderator?: string; throttled?: string }>;

const checks = new WeakMap<Forum, PasswordCheck>();

/** All ways to give a password share one, and with it their rate limits. */
export function passwordCheckOf(web: Web): PasswordCheck {
  const check = checks.get(web.forum) ?? createPasswordCheck(web);
  checks.set(web.forum, check);
  return check;
}

function createPasswordCheck(web: Web): PasswordCheck {
  const { forum } = web;
  const signIn = createSignIn(forum.store.ledgers.moderators.read, forum.now);

  function check(request: FastifyRequest, name: string, password: string): Promise<SignInResult> {
    if (forum.config.use_addresses) return signIn.checkFrom(networkOf(web.visitorOf(request).address), name, password);
    const pass = [query(request, "pass"), ...cookiesIn(request, "pass")].find((given) => isPassOf(forum, name, given));
    return pass
      ? signIn.checkFrom(pass, name, password)
      : signIn.checkQueued(name, password, () => request.socket.destroyed);
  }

  return async (reply, name, password) => {
    if (!name) return {};
    const before = findModerator(forum, name);
    const result = await check(reply.request, name, password);
    if (result === "throttled") {
      reply.header("retry-after", 60);
      return { throttled: forum.config.use_addresses ? "error.429" : "error.429_pass" };
    }
    // A password that was changed during the check must not start a session under the new one.
    if (result === "wrong" || findModerator(forum, name)?.password !== before?.password) return {};
    handOutPass(web, reply, name);
    return { moderator: before?.name };
  };
}
