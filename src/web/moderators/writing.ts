// The desk's form for posting as a moderator.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Outcome } from "../../actions/authors/idempotency.js";
import { postAsModerator } from "../../actions/moderators/post.js";
import type { Form, Problem } from "../../model/forms.js";
import { formatItem, padId, topicItem } from "../../model/ids.js";
import { withQuery } from "../../render/links.js";
import { type FormState, formView } from "../../render/views/form.js";
import { readForm } from "../http/form-body.js";
import { param, query, topicIn, viewIn } from "../http/params.js";
import { redirect } from "../http/responses.js";
import { withAttached } from "../pictures/shown-again.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { linkAfterAct } from "./place.js";
import { placeOfPost } from "./topic.js";

const topicOrNone = (request: FastifyRequest): number => (param(request, "topic") ? topicIn(request) : 0);

function writingForm(desk: Desk, request: FastifyRequest, values: Form, problems: Problem[]): FormState {
  const topic = topicOrNone(request);
  const view = viewIn(request) === "flat" && "flat";
  const action = withQuery(deskLink(desk, topic ? `write/${padId(topic)}` : "write"), { view });
  return { kind: topic ? "post" : "topic", action, values, problems, deskToken: desk.token };
}

function sendWriting(desk: Desk, reply: FastifyReply, form: FormState): FastifyReply {
  const topic = topicOrNone(reply.request);
  const variables = { here: "write", form: formView(desk.site(), form), topic: topic && formatItem(topicItem(topic)) };
  return sendDeskPage(desk, reply, "write", variables, {}, form.problems?.[0]?.status);
}

export const showWriting: DeskHandler = (desk, request, reply) =>
  sendWriting(
    desk,
    reply,
    writingForm(desk, request, { author: desk.moderator, response_to: query(request, "reply") }, []),
  );

export const takeWriting: DeskHandler = (desk, request, reply) => {
  const topic = topicOrNone(request);
  const posted = readForm(request);
  const { form, problems } = posted;
  return withAttached(desk, request, posted, async ({ attachments, shownAgain }) => {
    const actor = { moderator: desk.moderator, reason: "" };
    const outcome: Outcome =
      problems.length > 0 ? { problems } : await postAsModerator(desk.forum, { topic, form, attachments }, actor, desk);
    if (outcome.problems)
      return sendWriting(
        desk,
        reply,
        await shownAgain(writingForm(desk, request, form, outcome.problems), reply, true),
      );
    const place = placeOfPost(desk, outcome.item, viewIn(request));
    return redirect(reply, 303, linkAfterAct(desk, place, { done: 1, at: outcome.item }));
  });
};
