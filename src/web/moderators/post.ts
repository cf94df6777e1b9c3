// The desk's form for posting as a moderator.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { SubmitOutcome } from "../../actions/authors/idempotency.js";
import { postAsModerator } from "../../actions/moderators/post.js";
import type { Form, Problem } from "../../model/forms.js";
import { formatItem, padId, topicItem } from "../../model/ids.js";
import { withQuery } from "../../render/links.js";
import { type FormState, formView } from "../../render/views/form.js";
import { readForm } from "../http/form-body.js";
import { query, topicOrNoneIn, viewIn } from "../http/params.js";
import { redirect } from "../http/responses.js";
import { withAttachments } from "../pictures/shown-again.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { linkAfterAction } from "./location.js";
import { locationOfPost } from "./topic.js";

function moderatorForm(desk: Desk, request: FastifyRequest, values: Form, problems: Problem[]): FormState {
  const topic = topicOrNoneIn(request);
  const view = viewIn(request) === "flat" && "flat";
  const action = withQuery(deskLink(desk, topic ? `write/${padId(topic)}` : "write"), { view });
  return { kind: topic ? "post" : "topic", action, values, problems, deskToken: desk.csrfToken };
}

function sendModeratorForm(desk: Desk, reply: FastifyReply, form: FormState): FastifyReply {
  const topic = topicOrNoneIn(reply.request);
  const variables = { here: "write", form: formView(desk.site(), form), topic: topic && formatItem(topicItem(topic)) };
  return sendDeskPage(desk, reply, "write", variables, {}, form.problems?.[0]?.status);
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
  const { form, problems } = posted;
  return withAttachments(desk, request, posted, async ({ attachments, formWithPictures }) => {
    const actor = { moderator: desk.moderator, reason: "" };
    const outcome: SubmitOutcome =
      problems.length > 0 ? { problems } : await postAsModerator(desk.forum, { topic, form, attachments }, actor, desk);
    if (outcome.problems)
      return sendModeratorForm(
        desk,
        reply,
        await formWithPictures(moderatorForm(desk, request, form, outcome.problems), reply, true),
      );
    const location = locationOfPost(desk, outcome.item, viewIn(request));
    return redirect(reply, 303, linkAfterAction(desk, location, { done: 1, at: outcome.item }));
  });
};
