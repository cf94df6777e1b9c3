// The pages of the rules and of the spam filter.
import type { FastifyReply } from "fastify";
import { problemsOfError } from "../../actions/authors/drafts.js";
import type { Change } from "../../actions/moderators/log.js";
import { tryText } from "../../actions/moderators/rule-trial.js";
import { badRuleLines, readRules, saveRules } from "../../actions/moderators/rules.js";
import { WriteProtected } from "../../actions/writer.js";
import { checkText } from "../../guards/fields.js";
import type { RuleTestResult } from "../../model/desk-pages.js";
import type { Form, Problem } from "../../model/forms.js";
import { badLinesView, editConflictView, trialView } from "../../render/views/desk-rules.js";
import { formView } from "../../render/views/form.js";
import { readForm } from "../http/form-body.js";
import { HttpError, redirect } from "../http/responses.js";
import { type ActionResult, actionResultIn, deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { linkAfterAction } from "./location.js";
import { saveUndoRecord } from "./undo-records.js";

interface Editor {
  /** `rules`, and in `content` the text to try. */
  values: Form;
  /** The revision of the saved rules that the moderator has seen. */
  revision: string;
  problems?: Problem[];
  /** The HTTP status with which saving was refused. */
  refusal?: number;
  /** The rules that someone else has saved meanwhile. */
  overwrites?: string;
  trial?: RuleTestResult;
}

function sendRules(desk: Desk, reply: FastifyReply, editor: Editor, result: ActionResult = {}): FastifyReply {
  const site = desk.site();
  const { values, revision, problems = [], refusal, overwrites, trial } = editor;
  const { rules = "" } = values;
  const variables = {
    here: "rules",
    form: formView(site, { kind: "post", action: deskLink(desk, "rules"), values, problems }),
    revision,
    isRefused: refusal !== undefined,
    isOff: desk.forum.config.moderation === "off",
    badLines: badLinesView(site, badRuleLines(rules)),
    overwriting: overwrites !== undefined && editConflictView(overwrites, rules),
    trial: trial && trialView(site, trial),
  };
  return sendDeskPage(desk, reply, "rules", variables, result, refusal ?? problems[0]?.status);
}

export function sendSavedRules(desk: Desk, reply: FastifyReply, result: ActionResult, content?: string): FastifyReply {
  const { text, revision } = readRules(desk.forum);
  return sendRules(desk, reply, { values: { rules: text, content }, revision }, result);
}

export const showRules: DeskHandler = (desk, request, reply) =>
  sendSavedRules(desk, reply, actionResultIn(desk, request));

async function sendTrial(desk: Desk, reply: FastifyReply, editor: Editor): Promise<FastifyReply> {
  const { rules = "", content = "" } = editor.values;
  const problems = checkText("content", content, desk.forum.config.max_content, "required");
  const trial = problems.length > 0 ? undefined : await tryText(desk.forum, desk.spamFilter, rules, content);
  return sendRules(desk, reply, { ...editor, problems, trial });
}

async function save(desk: Desk, reply: FastifyReply, editor: Editor): Promise<FastifyReply> {
  const { forum, moderator } = desk;
  const { rules = "", content } = editor.values;
  if (badRuleLines(rules).length > 0) return sendRules(desk, reply, { ...editor, refusal: 422 });
  const changes: Change[] = [];
  const saved = await saveRules(forum, rules, editor.revision, { moderator, reason: "", changes }).catch((error) =>
    problemsOfSaving(desk, error),
  );
  if (Array.isArray(saved)) return sendRules(desk, reply, { ...editor, problems: saved, refusal: saved[0]?.status });
  if (saved === "changed") {
    const { text, revision } = readRules(forum);
    return sendRules(desk, reply, { ...editor, revision, overwrites: text, refusal: 409 });
  }
  const result = { done: changes.length, undo: saveUndoRecord(desk, { changes, at: undefined }) };
  // A redirect would clear the box with the text to try.
  if (content) return sendSavedRules(desk, reply, result, content);
  return redirect(reply, 303, linkAfterAction(desk, { name: "rules", query: {} }, result));
}

const problemsOfSaving = ({ forum }: Desk, error: unknown): Problem[] =>
  error instanceof WriteProtected ? [{ status: 403, message: "problem.read_only" }] : problemsOfError(forum, error);

export const handleRules: DeskHandler = (desk, request, reply) => {
  const { form, all, problems } = readForm(request);
  // A missing field must not be saved as an empty file.
  if (form.rules === undefined) throw new HttpError(400, "error.400");
  const editor = { values: form, revision: all("revision")[0] ?? "" };
  if (problems.length > 0) return sendRules(desk, reply, { ...editor, problems, refusal: problems[0]?.status });
  return all("try").length > 0 ? sendTrial(desk, reply, editor) : save(desk, reply, editor);
};

export const showSpamFilter: DeskHandler = async (desk, _request, reply) =>
  sendDeskPage(desk, reply, "spam", { here: "spam", status: await desk.spamFilter.status() }, {});
