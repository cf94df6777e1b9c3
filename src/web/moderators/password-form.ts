// What the forms that choose a password share: reading it, and signing in with it.
import { hash } from "node:crypto";
import type { FastifyReply } from "fastify";
import { AccountRefused } from "../../actions/moderators/accounts.js";
import type { Web } from "../context.js";
import type { PostedForm } from "../http/form-body.js";
import { handOutPass } from "./credentials.js";
import { startSession } from "./session.js";

/** A script need not send it twice. */
export function newPasswordIn({ all }: PostedForm): string {
  const [password = ""] = all("password");
  if (all("password_again").every((again) => again === password)) return password;
  throw new AccountRefused("account.passwords_differ", "password_again");
}

const saving = new Map<string, Promise<string>>();

/**
 * Runs `save`, which stores a password and returns its moderator's name, and signs the browser in. After a double tap
 * the browser shows only the second response, so an equal request that arrives meanwhile shares the outcome.
 */
export async function signInAfter(
  web: Web,
  reply: FastifyReply,
  sender: string,
  save: () => Promise<string>,
): Promise<void> {
  const key = hash("sha256", JSON.stringify([web.forum.store.layout.root, sender, reply.request.body]));
  const saved = saving.get(key) ?? save().finally(() => saving.delete(key));
  saving.set(key, saved);
  const moderator = await saved;
  await startSession(web, reply, moderator);
  handOutPass(web, reply, moderator);
}
