// What the forms that choose a password share: reading it, signing in with it, and saying why it was refused.
import { hash } from "node:crypto";
import type { FastifyReply } from "fastify";
import { problemsOfError } from "../../actions/authors/drafts.js";
import { AccountRefused, MIN_PASSWORD_LENGTH } from "../../actions/moderators/accounts.js";
import { SettingsRefused } from "../../actions/settings/change.js";
import { WriteProtected } from "../../actions/writer.js";
import type { Problem } from "../../model/forms.js";
import type { Web } from "../context.js";
import type { PostedForm } from "../http/form-body.js";
import { HttpError } from "../http/responses.js";
import { handOutPass } from "./credentials.js";
import { startSession } from "./session.js";

export interface Refusal {
  status: number;
  text: string;
  field?: string;
}

function problemOf({ forum }: Web, error: unknown): Problem | undefined {
  if (error instanceof AccountRefused)
    return { status: error.field ? 422 : 409, message: error.problem, values: { length: MIN_PASSWORD_LENGTH } };
  if (error instanceof SettingsRefused) return error.problem;
  if (error instanceof HttpError) return error;
  if (error instanceof WriteProtected) return { status: 403, message: "problem.read_only" };
  return problemsOfError(forum, error)[0];
}

export function refusalOf(web: Web, error: unknown): Refusal {
  const { status = 500, message = "error.500", values } = problemOf(web, error) ?? {};
  return {
    status,
    text: web.site().t(message, values),
    field: error instanceof AccountRefused ? error.field : undefined,
  };
}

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
