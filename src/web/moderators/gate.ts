// Authentication and the CSRF check, in front of every route of the desk.
import { timingSafeEqual } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { isPassOf, passOf } from "../../actions/moderators/passes.js";
import { createSignIn, hasName, type SignInResult } from "../../guards/sign-in.js";
import { decodeByGuess, decodeByteString } from "../../model/decode.js";
import { networkOf } from "../../model/ip-addresses.js";
import type { Handler, Web } from "../context.js";
import { readForm } from "../http/form-body.js";
import { HttpError } from "../http/responses.js";
import { passesIn, setPassCookie } from "./pass.js";

export interface Desk extends Web {
  moderator: string;
  /** The CSRF token, which goes into each of this moderator's forms. */
  csrfToken: string;
  /** False where a proxy has signed the moderator in. */
  canSignOut: boolean;
}

export type DeskHandler = (desk: Desk, request: FastifyRequest, reply: FastifyReply) => unknown;

/** Returns the only function that turns a desk handler into a route handler. */
export function createGate(web: Web): (handler: DeskHandler) => Handler {
  const { config, store, now } = web.forum;
  const moderators = store.ledgers.moderators.read;
  const signIn = createSignIn(moderators, now);

  const storedName = (name: string): string | undefined => moderators().find((known) => hasName(known, name))?.name;

  async function tryPassword(
    request: FastifyRequest,
    reply: FastifyReply,
    name: string,
    password: string,
  ): Promise<SignInResult> {
    if (config.use_addresses) return signIn.checkFrom(networkOf(web.visitorOf(request).address), name, password);
    const pass = passesIn(request).find((given) => isPassOf(web.forum, name, given));
    const result = await (pass
      ? signIn.checkFrom(pass, name, password)
      : signIn.checkQueued(name, password, () => request.socket.destroyed));
    if (result === "right") setPassCookie(web, request, reply, passOf(web.forum, name));
    return result;
  }

  async function authenticate(request: FastifyRequest, reply: FastifyReply): Promise<string> {
    if (moderators().length === 0) throw new HttpError(404, "error.404");
    const named =
      config.moderator_header && web.isFromProxy(request) && request.headers[config.moderator_header.toLowerCase()];
    if (named) {
      const known = storedName(decodeByteString(String(named)));
      if (known) return known;
      throw new HttpError(403, "error.403");
    }

    const encoded = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1] ?? "";
    const [, name, password = ""] = /^([^:]*):(.*)$/s.exec(decodeByGuess(Buffer.from(encoded, "base64"))) ?? [];
    const result = name && (await tryPassword(request, reply, name, password));
    if (name && result === "right") return storedName(name) ?? name;
    if (result === "throttled") {
      reply.header("retry-after", 60);
      throw new HttpError(429, config.use_addresses ? "error.429" : "error.429_pass");
    }
    reply.header("www-authenticate", 'Basic realm="Moderators", charset="UTF-8"');
    throw new HttpError(401, "error.401");
  }

  /**
   * The CSRF check, since browsers resend Basic auth by themselves. If the headers leave it unclear, the token decides.
   */
  function passesCsrfCheck(request: FastifyRequest, token: string): boolean {
    const source = web.formSourceOf(request);
    if (source === "here" || source === "elsewhere") return source === "here";
    const given = Buffer.from(readForm(request).all("token")[0] ?? "");
    return given.length === token.length && timingSafeEqual(given, Buffer.from(token));
  }

  return (handler) => async (_, request, reply) => {
    const moderator = await authenticate(request, reply);
    const token = store.hmac("desk form", moderator).toString("base64url", 0, 18);
    if (request.method === "POST" && !passesCsrfCheck(request, token)) throw new HttpError(403, "error.from_elsewhere");
    return handler({ ...web, moderator, csrfToken: token, canSignOut: false }, request, reply);
  };
}
