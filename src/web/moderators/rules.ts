// The editor of the rules and of the captcha's questions, and the page of the spam filter.
import type { FastifyReply } from "fastify";
import { problemsOfError } from "../../actions/authors/drafts.js";
import type { Change } from "../../actions/moderators/log.js";
import { tryText } from "../../actions/moderators/rule-trial.js";
import { badRuleLines, questionsIn, readRules, saveRules } from "../../actions/moderators/rules.js";
import { WriteProtected } from "../../actions/writer.js";
import { checkText } from "../../guards/fields.js";
import type { Form, Problem } from "../../model/forms.js";
import type { RuleFile } from "../../model/line-files.js";
import { badLinesView, editConflictView, linesView, trialView } from "../../render/views/desk-rules.js";
import { formView } from "../../render/views/form.js";
import { readForm } from "../http/form-body.js";
import { HttpError, redirect } from "../http/responses.js";
import { type ActionResult, actionResultIn, deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { linkAfterAction, parseLocation } from "./location.js";
import { saveUndoRecord } from "./undo-records.js";

interface Editor {
  file: RuleFile;
  /** The file's text in the field of its name, and in `content` the text or answer to try. */
  values: Form;
  /** The revision of the saved file that the moderator has seen. */
  revision: string;
  problems?: Problem[];
  /** The HTTP status with which saving was refused. */
  refusal?: number;
  /** The text that someone else has saved meanwhile. */
  overwrites?: string;
  trial?: object;
}

/** What differs between the two pages. */
interface Page {
  variables(desk: Desk): object;
  trial(desk: Desk, text: string, sample: string): Promise<object>;
}

const PAGES: Record<RuleFile, Page> = {
  rules: {
    variables: ({ forum }) => ({ isOff: forum.config.moderation === "off" }),
    trial: async ({ forum, site, spamFilter }, text, sample) =>
      trialView(site(), await tryText(forum, spamFilter, text, sample)),
  },
  questions: {
    variables: ({ forum, site }) => ({
      isOff: !forum.config.enable_maptcha,
      sumOnlyTemplate: site().sumOnlyTemplates()[0],
      asked: linesView(questionsIn(readRules(forum, "questions").text)),
    }),
    trial: async (_, text, sample) => linesView(questionsIn(text, sample)),
  },
};

function sendEditor(desk: Desk, reply: FastifyReply, editor: Editor, result: ActionResult = {}): FastifyReply {
  const site = desk.site();
  const { file, values, revision, problems = [], refusal, overwrites, trial } = editor;
  const text = values[file] ?? "";
  const variables = {
    here: "rules",
    back: file,
    file,
    form: formView(site, { kind: "post", action: deskLink(desk, file), values, problems }),
    revision,
    isRefused: refusal !== undefined,
    badLines: badLinesView(site, file, badRuleLines(text, file)),
    overwriting: overwrites !== undefined && editConflictView(overwrites, text),
    trial,
    ...PAGES[file].variables(desk),
  };
  return sendDeskPage(desk, reply, file, variables, result, refusal ?? problems[0]?.status);
}

export function sendSavedRules(
  desk: Desk,
  reply: FastifyReply,
  result: ActionResult,
  file: RuleFile = "rules",
  content?: string,
): FastifyReply {
  const { text, revision } = readRules(desk.forum, file);
  return sendEditor(desk, reply, { file, values: { [file]: text, content }, revision }, result);
}

export const showRules =
  (file: RuleFile): DeskHandler =>
  (desk, request, reply) =>
    sendSavedRules(desk, reply, actionResultIn(desk, request), file);

async function sendTrial(desk: Desk, reply: FastifyReply, editor: Editor): Promise<FastifyReply> {
  const { [editor.file]: text = "", content = "" } = editor.values;
  const problems = checkText("content", content, desk.forum.config.max_content, "required");
  const trial = problems.length > 0 ? undefined : await PAGES[editor.file].trial(desk, text, content);
  return sendEditor(desk, reply, { ...editor, problems, trial });
}

async function save(desk: Desk, reply: FastifyReply, editor: Editor): Promise<FastifyReply> {
  const { forum, moderator } = desk;
  const { file, values } = editor;
  const typed = values[file] ?? "";
  if (badRuleLines(typed, file).length > 0) return sendEditor(desk, reply, { ...editor, refusal: 422 });
  const changes: Change[] = [];
  const saved = await saveRules(forum, typed, editor.revision, { moderator, reason: "", changes }, file).catch(
    (error) => problemsOfSaving(desk, error),
  );
  if (Array.isArray(saved)) return sendEditor(desk, reply, { ...editor, problems: saved, refusal: saved[0]?.status });
  if (saved === "changed") {
    const { text, revision } = readRules(forum, file);
    return sendEditor(desk, reply, { ...editor, revision, overwrites: text, refusal: 409 });
  }
  desk.admission.refreshQuestions();
  const result = { done: changes.length, undo: saveUndoRecord(desk, { changes, at: undefined }) };
  // A redirect would clear the box with the text to try.
  if (values.content) return sendSavedRules(desk, reply, result, file, values.content);
  return redirect(reply, 303, linkAfterAction(desk, parseLocation(file), result));
}

const problemsOfSaving = ({ forum }: Desk, error: unknown): Problem[] =>
  error instanceof WriteProtected ? [{ status: 403, message: "problem.read_only" }] : problemsOfError(forum, error);

export const handleRules =
  (file: RuleFile): DeskHandler =>
  (desk, request, reply) => {
    const { form, all, problems } = readForm(request);
    // A missing field must not be saved as an empty file.
    if (form[file] === undefined) throw new HttpError(400, "error.400");
    const editor = { file, values: form, revision: all("revision")[0] ?? "" };
    if (problems.length > 0) return sendEditor(desk, reply, { ...editor, problems, refusal: problems[0]?.status });
    return all("try").length > 0 ? sendTrial(desk, reply, editor) : save(desk, reply, editor);
  };

export const showSpamFilter: DeskHandler = async (desk, _request, reply) =>
  sendDeskPage(desk, reply, "spam", { here: "spam", status: await desk.spamFilter.status() }, {});
