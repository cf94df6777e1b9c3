// The desk's form for posting as a moderator.
import type { FastifyReply, FastifyRequest } from "fastify";
import { checkTexts, draftOf } from "../../actions/authors/drafts.js";
import type { Change } from "../../actions/moderators/log.js";
import { postAsModerator } from "../../actions/moderators/post.js";
import type { Form, Problem } from "../../model/forms.js";
import { formatItem, type Item, padId, topicItem } from "../../model/ids.js";
import { withQuery } from "../../render/links.js";
import { previewView } from "../../render/views/compose.js";
import { type FormState, formView } from "../../render/views/form.js";
import { readForm } from "../http/form-body.js";
import { query, topicOrNoneIn, viewIn } from "../http/params.js";
import { redirect } from "../http/responses.js";
import { withAttachments } from "../pictures/shown-again.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { linkAfterAction } from "./location.js";
import { locationOfPost } from "./topic.js";
import { findRepeated, saveUndoRecord } from "./undo-records.js";

function moderatorForm(desk: Desk, request: FastifyRequest, values: Form, problems: Problem[]): FormState {
  const topic = topicOrNoneIn(request);
  const view = viewIn(request) === "flat" && "flat";
  const action = withQuery(deskLink(desk, topic ? `write/${padId(topic)}` : "write"), { view });
  return { kind: topic ? "post" : "topic", action, values, problems, deskToken: desk.csrfToken };
}

function sendModeratorForm(desk: Desk, reply: FastifyReply, form: FormState, isPreview = false): FastifyReply {
  const [site, topic] = [desk.site(), topicOrNoneIn(reply.request)];
  const variables = {
    here: "write",
    form: formView(site, form),
    topic: topic && formatItem(topicItem(topic)),
    preview: isPreview && previewView(site, form, topic, { by_moderator: true }),
  };
  return sendDeskPage(desk, reply, "write", variables, {}, form.problems?.[0]?.status);
}

/** Leads to an item in its topic, with a notice of what was done to it. */
export function redirectToPost(desk: Desk, reply: FastifyReply, at: Item, changes: Change[]): FastifyReply {
  const location = locationOfPost(desk, at, viewIn(reply.request));
  // After a double tap the browser shows the second response, which is therefore the same as the first.
  const request = `${reply.request.url} ${formatItem(at)}`;
  const [id, first] = (changes.length === 0 && findRepeated(desk, request)) || [];
  const result = {
    done: (first?.changes ?? changes).length,
    at,
    undo: id ?? saveUndoRecord(desk, { changes, at, request }),
  };
  return redirect(reply, 303, linkAfterAction(desk, location, result));
}

export const showModeratorForm: DeskHandler = (desk, request, reply) =>
  sendModeratorForm(
    desk,
    reply,
    moderatorForm(desk, request, { author: desk.moderator, response_to: query(request, "reply") }, []),
  );

export const handleModeratorPost: DeskHandler = (desk, request, reply) => {
  const topic = topicOrNoneIn(request);
  const posted = readForm(request);
  const { forum } = desk;
  const { form, problems } = posted;
  return withAttachments(desk, request, posted, async ({ attachments, descriptionProblems, formWithPictures }) => {
    const showAgain = async (refusals: Problem[]): Promise<FastifyReply> => {
      const shown = await formWithPictures(moderatorForm(desk, request, form, refusals), reply, true);
      return sendModeratorForm(desk, reply, shown, refusals.length === 0);
    };
    if (problems.length > 0) return showAgain(problems);
    if (posted.all("preview").length > 0)
      return showAgain(checkTexts(forum, draftOf(forum, topic, form)).filter(({ values }) => values?.limit));
    if (descriptionProblems.length > 0) return showAgain(descriptionProblems);
    const changes: Change[] = [];
    const actor = { moderator: desk.moderator, reason: "", changes, isFinal: true };
    const outcome = await postAsModerator(forum, { topic, form, attachments }, actor, desk);
    return outcome.problems ? showAgain(outcome.problems) : redirectToPost(desk, reply, outcome.item, changes);
  });
};
