// The owner's page of the everyday settings.
import type { FastifyReply, FastifyRequest } from "fastify";
import { type Attachment, pictureProblem } from "../../actions/pictures/attachments.js";
import { CHANGED_MEANWHILE, writeProblem } from "../../actions/settings/change.js";
import {
  checkEdits,
  currentTexts,
  EVERYDAY_FIELDS,
  EVERYDAY_KEYS,
  type FieldProblems,
  revisionOf,
  saveEdits,
  type Texts,
  tidied,
} from "../../actions/settings/everyday.js";
import { WriteProtected } from "../../actions/writer.js";
import { envNameOf } from "../../config/load.js";
import { createDecoder } from "../../pictures/decoder.js";
import { errorMessage } from "../../platform/errors.js";
import { choicesView, SHIPPED_ACCENT } from "../../render/views/desk-settings.js";
import { MultipartForm, type PostedForm, readForm } from "../http/form-body.js";
import { query } from "../http/params.js";
import { redirect } from "../http/responses.js";
import { withAttachments } from "../pictures/shown-again.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";

interface Sent {
  /** Only what differs from what the form showed, so that the rest cannot undo another owner's change. */
  edits: Texts;
  /** The revisions that it showed. */
  seen: Texts;
}

interface Page extends Sent {
  problems: FieldProblems;
  /** The token of an upload that is to become the logo. */
  keptLogo?: string | undefined;
  isPreview?: boolean;
  isSaved?: boolean;
}

function sendSettings(desk: Desk, reply: FastifyReply, { edits, seen, problems, ...rest }: Page): FastifyReply {
  const { forum, themeFiles } = desk;
  const themeError = desk.refreshTheme();
  const { t } = desk.site();
  const current = currentTexts(forum);
  const fixed = EVERYDAY_KEYS.filter(forum.settings.isFixed);
  const values = { ...current, ...edits, ...Object.fromEntries(fixed.map((key) => [key, current[key]])) };
  const overtaken = EVERYDAY_FIELDS.filter((field) => problems[field] === CHANGED_MEANWHILE);
  // An edit keeps its old revision until its owner has been shown the newer value.
  const revisions = EVERYDAY_FIELDS.filter((field) => !fixed.some((key) => key === field)).map((field) => {
    const isPending = (field in edits || (field === "logo" && rest.keptLogo)) && !overtaken.includes(field);
    return `${field}:${(isPending && seen[field]) || revisionOf(current[field])}`;
  });
  const variables = {
    ...rest,
    here: "settings",
    themeError,
    values,
    seen: revisions.join(" "),
    shippedAccent: SHIPPED_ACCENT,
    choices: choicesView(themeFiles, forum.config),
    fixed: Object.fromEntries(fixed.map((key) => [key, envNameOf(key)])),
    theirs: Object.fromEntries(overtaken.map((field) => [field, current[field]])),
    errors: Object.fromEntries(
      Object.entries(problems).map(([field, { message, values }]) => [field, t(message, values)]),
    ),
  };
  return sendDeskPage(desk, reply, "settings", variables, {}, Object.values(problems)[0]?.status);
}

export const showSettings: DeskHandler = (desk, request, reply) =>
  sendSettings(desk, reply, { edits: {}, seen: {}, problems: {}, isSaved: query(request, "saved") !== "" });

/** A field that is not sent stays as it is, but for a checkbox that the form showed. */
function sentIn({ forum }: Desk, { all }: PostedForm): Sent {
  const seen: Texts = Object.fromEntries((all("seen")[0] ?? "").split(" ").map((pair) => pair.split(":")));
  const edits: Texts = {};
  for (const field of [...EVERYDAY_KEYS, "about"] as const) {
    const isUnticked = field !== "about" && typeof forum.config[field] === "boolean" && seen[field];
    let text = all(field)[0] ?? (isUnticked ? "false" : undefined);
    // A colour input cannot be empty, and shows the shipped colour instead.
    const isShipped = text === SHIPPED_ACCENT && seen.accent_color === revisionOf("");
    if (field === "accent_color" && (isShipped || all("usual_color").length > 0)) text = "";
    if (text !== undefined && revisionOf(tidied(field, text)) !== seen[field]) edits[field] = tidied(field, text);
  }
  if (all("remove_logo").length > 0) edits.logo = "";
  return { edits, seen };
}

/** Returns the PNG in base64. Otherwise the attachment gets its `refusal`. */
async function encodeLogo({ forum }: Desk, logo: Attachment): Promise<string | undefined> {
  if (!logo.upload || logo.refusal) return undefined;
  const decoder = createDecoder();
  const encoded = await decoder
    .logo(logo.upload.file.read())
    .catch((error) => void forum.log.error("The logo could not be decoded", { cause: errorMessage(error) }))
    .finally(decoder.stop);
  if (typeof encoded === "object") return encoded.data.toString("base64");
  logo.refusal = encoded ?? "busy";
  return undefined;
}

/** A newly chosen file replaces the one that the form has kept. */
function withOneLogo({ body }: FastifyRequest, posted: PostedForm): PostedForm {
  const hasNewFile = body instanceof MultipartForm && body.files.length > 0;
  return hasNewFile ? { ...posted, all: (name) => (name === "kept_picture" ? [] : posted.all(name)) } : posted;
}

export const handleSettings: DeskHandler = (desk, request, reply) => {
  const { forum, moderator } = desk;
  const posted = readForm(request);
  const { edits, seen } = sentIn(desk, posted);
  const isPreview = posted.all("preview").length > 0;
  const action = deskLink(desk, "settings");
  return withAttachments(desk, request, withOneLogo(request, posted), async ({ attachments, formWithPictures }) => {
    const [logo] = attachments;
    const png = logo && (await encodeLogo(desk, logo));
    let problems = checkEdits(edits);
    if (logo?.refusal) problems.logo = pictureProblem(forum.config, logo.refusal, 1);
    if (posted.problems[0]) problems.form = posted.problems[0];
    if (!isPreview && Object.keys(problems).length === 0) {
      problems = await saveEdits(forum, { moderator, reason: "" }, { ...edits, ...(png && { logo: png }) }, seen).catch(
        (error) => ({
          form:
            error instanceof WriteProtected
              ? { status: 403, message: "problem.read_only" }
              : writeProblem(forum, error),
        }),
      );
      desk.refreshTheme();
      if (Object.keys(problems).length === 0) return redirect(reply, 303, `${action}?saved=1`);
    }
    await formWithPictures({ kind: "post", action }, reply, false);
    return sendSettings(desk, reply, { edits, seen, problems, isPreview, keptLogo: png && logo?.token });
  });
};
