// Puts into words why a form about accounts or boards was refused.
import { problemsOfError } from "../../actions/authors/drafts.js";
import { AccountRefused, MIN_PASSWORD_LENGTH } from "../../actions/moderators/accounts.js";
import { SettingsRefused } from "../../actions/settings/change.js";
import { WriteProtected } from "../../actions/writer.js";
import type { Problem } from "../../model/forms.js";
import type { Web } from "../context.js";
import { HttpError } from "../http/responses.js";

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
  const { status = 500, message = "error.500", values, field } = problemOf(web, error) ?? {};
  return { status, text: web.site().t(message, values), field: error instanceof AccountRefused ? error.field : field };
}
