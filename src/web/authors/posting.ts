// The forms that anyone may send: a topic, a reply, a report.
import { randomInt } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { checkTexts, checkTopic, type Destination, draftOf } from "../../actions/authors/drafts.js";
import { type PostedEntry, SAME_WORDS, signatureOf, submit } from "../../actions/authors/submit.js";
import { readPost, readTopic } from "../../actions/readers/read.js";
import { ifAvailable } from "../../catalog/catalog.js";
import type { Form, Problem } from "../../model/forms.js";
import { formatItem, isPost, padId, parseReference } from "../../model/ids.js";
import { ownTextOfMail } from "../../model/mail-text/sections.js";
import { withoutSpoilers } from "../../model/markdown/spoilers.js";
import { quoteOf } from "../../model/quote.js";
import type { PostRecord } from "../../model/records.js";
import type { OwnedSubmission } from "../../model/submission.js";
import { viewQuery, withQuery } from "../../render/links.js";
import { plainAsMarkdown } from "../../render/markup.js";
import { type ComposePage, renderCompose } from "../../render/views/compose.js";
import type { FormState } from "../../render/views/form.js";
import { privateLink } from "../../render/views/status.js";
import type { Handler, Web } from "../context.js";
import { RETRY_AFTER_SECONDS, withThemeFallback } from "../errors.js";
import { type PostedForm, readForm } from "../http/form-body.js";
import { itemIn, query, topicIn, topicOrNoneIn, viewIn } from "../http/params.js";
import { found, HTML, redirect, sendNoindex } from "../http/responses.js";
import { withAttachments } from "../pictures/shown-again.js";

/** The number that a shipped form's buttons send as `try`; 0 from other clients. */
const attemptIn = (request: FastifyRequest): number => Number(/^\d{1,6}$/.exec(query(request, "try"))?.[0] ?? 0);

/** Shows a form on its own page, with a new captcha question and the HTTP status of its first error. */
export function sendForm(web: Web, reply: FastifyReply, composition: ComposePage): FastifyReply {
  const refusal = composition.form.problems?.find(({ status }) => status >= 400);
  if (refusal?.status === 429) reply.header("retry-after", refusal.values?.count);
  if (refusal?.status === 503) reply.header("retry-after", RETRY_AFTER_SECONDS);
  // The CSRF token goes in the action URL, so that a theme's own form sends it too. An edit's URL has the author's key,
  // which is proof enough.
  const { action, edits, isFromTopicAuthor } = composition.form;
  const hasKey = edits || isFromTopicAuthor;
  const csrfToken = edits ? undefined : web.csrfTokenFor(reply.request, isFromTopicAuthor);
  const isPosted = reply.request.method === "POST";
  const form = {
    ...composition.form,
    action: withQuery(action, { again: csrfToken, ...viewQuery(viewIn(reply.request)) }),
    attempt: isPosted ? randomInt(2, 1e6) : 1,
  };
  // Typed text must come back even under a broken theme.
  const sent = isPosted ? form.values : undefined;
  const page = withThemeFallback(web, (site) =>
    renderCompose(site, { ...composition, form, view: viewIn(reply.request) }, web.ask(sent)),
  );
  // The Back button restores a form only if the browser may cache the page. But a passphrase must stay off its disk,
  // and so must a page that opens from a private link, since its URL holds the author's key.
  const isSecret = form.values?.passphrase || (hasKey && !isPosted);
  return sendNoindex(reply, refusal?.status ?? 200, page, HTML, isSecret ? "no-store" : "private, no-cache");
}

/** The form page for a reply in topic `id`, or for a new topic. */
export function postFormPage(web: Web, id: Destination, values: Form, problems: Problem[]): ComposePage {
  const { links } = web.site();
  if (!id) return { form: { kind: "topic", action: links.list(), values, problems } };
  const parent = parseReference(values.response_to ?? "");
  return {
    form: { kind: "post", action: links.topic(id), values, problems },
    topic: ifAvailable(() => readTopic(web.forum, id)),
    subject: parent ? ifAvailable(() => readPost(web.forum, { topic: id, post: parent })) : undefined,
  };
}

/** The form opens with the forum's default markup, which may not be the quoted post's. */
function quoteInForm({ forum }: Web, { content, markup }: PostRecord): string {
  const text = markup === "mail" ? ownTextOfMail(content) || content : content;
  const isMarkdown = (markup ?? "markdown") === "markdown";
  if (isMarkdown === (forum.config.markup === "markdown")) return quoteOf(text);
  return quoteOf(isMarkdown ? withoutSpoilers(text) : plainAsMarkdown(text));
}

export const showReplyForm: Handler = (web, request, reply) => {
  const topic = topicIn(request);
  const post = found(parseReference(query(request, "reply")));
  const { record } = found(readPost(web.forum, { topic, post }));
  const content = query(request, "quote") && record ? quoteInForm(web, record) : "";
  const values = { response_to: padId(post), content };
  return sendForm(web, reply, postFormPage(web, topic, values, checkTopic(web.forum, topic, "visitor")));
};

/** How a form for a topic, a reply or an edit is shown again and stored. */
interface FormHandling {
  /** Undefined also for an edit. */
  topic: Destination;
  /** The form offers the ⚑, so the private page is to say if the post went without it. */
  offersFlag?: boolean;
  compose(values: Form, problems: Problem[]): ComposePage;
  store(entry: PostedEntry): Promise<Problem[] | Pick<OwnedSubmission, "item" | "key">>;
}

/** The marks of the byline that a new post would get. */
const marksOf = ({ forum }: Web, { isFromTopicAuthor }: FormState, form: Form): Partial<PostRecord> => ({
  signature: signatureOf(forum, form.passphrase),
  by_topic_author: isFromTopicAuthor && form.as_author === "yes",
});

export function previewOrStore(
  web: Web,
  reply: FastifyReply,
  posted: PostedForm,
  { topic, offersFlag, compose, store }: FormHandling,
): Promise<FastifyReply> {
  const { request } = reply;
  const { form, problems, all } = posted;
  const isRepeatMeant = Boolean(query(request, "repeat"));
  return withAttachments(web, request, posted, async ({ attachments, descriptionProblems, formWithPictures }) => {
    const sending = { topic, form, attachments, visitor: web.visitorOf(request), attempt: attemptIn(request) };
    const lost = web.lostFields.problemsOf(sending);

    async function showAgain(refusals: Problem[], isPreview = false): Promise<FastifyReply> {
      const page = compose(form, [...refusals, ...lost]);
      const action = withQuery(page.form.action, { repeat: (isRepeatMeant || refusals.includes(SAME_WORDS)) && 1 });
      const mayDecode = attachments.length > 0 && web.admission.canPost(sending.visitor);
      const shown = await formWithPictures({ ...page.form, action }, reply, mayDecode);
      web.lostFields.note(sending);
      return sendForm(web, reply, { ...page, form: shown, preview: isPreview ? marksOf(web, shown, form) : undefined });
    }
    if (problems.length > 0) return showAgain(problems);
    if (all("preview").length > 0) {
      const refusals = previewProblems(web, request, topic, form);
      return showAgain(refusals, refusals.length === 0);
    }
    if (lost.length + descriptionProblems.length > 0) return showAgain([]);
    const result = await store({ topic, form, attachments, asksIfRepeated: sending.attempt > 0 && !isRepeatMeant });
    if (Array.isArray(result)) return showAgain(result);
    web.lostFields.forget(sending);
    const statusQuery = { ...viewQuery(viewIn(request)), flag: offersFlag && "offered" };
    return redirect(reply, 303, withQuery(privateLink(web.site(), "status", result), statusQuery));
  });
}

export const handleSubmission: Handler = (web, request, reply) => {
  const topic = topicOrNoneIn(request);
  return previewOrStore(web, reply, readForm(request), {
    topic,
    compose: (values, problems) => postFormPage(web, topic, values, problems),
    async store(entry) {
      const outcome = await submit(web, entry, web.visitorOf(request));
      return outcome.problems ?? outcome;
    },
  });
};

/** A preview may be incomplete, so only the rate limit and the limits on its texts apply. */
function previewProblems(web: Web, request: FastifyRequest, topic: Destination, form: Form): Problem[] {
  const { forum, admission } = web;
  const tooMany = admission.admitPreview(web.visitorOf(request), form);
  if (tooMany.length > 0) return tooMany;
  return checkTexts(forum, draftOf(forum, topic, form)).filter(({ values }) => values?.limit);
}

function reportFormPage(web: Web, request: FastifyRequest, values: Form, problems: Problem[]): ComposePage {
  const item = itemIn(request);
  const action = `${web.site().links.base}/report/${formatItem(item)}`;
  return {
    form: { kind: "report", action, values, problems },
    topic: ifAvailable(() => found(readTopic(web.forum, item.topic))),
    subject: isPost(item) ? ifAvailable(() => found(readPost(web.forum, item))) : undefined,
  };
}

export const showReportForm: Handler = (web, request, reply) =>
  sendForm(web, reply, { ...reportFormPage(web, request, {}, []), reported: Boolean(query(request, "sent")) });

export const handleReport: Handler = async (web, request, reply) => {
  const { form, problems: parseProblems } = readForm(request);
  const page = reportFormPage(web, request, form, parseProblems);
  const problems =
    parseProblems.length > 0
      ? parseProblems
      : await web.fileReport(itemIn(request), form.reason ?? "", web.visitorOf(request));
  if (problems.length > 0) return sendForm(web, reply, { ...page, form: { ...page.form, problems } });
  return redirect(reply, 303, withQuery(page.form.action, { sent: 1, ...viewQuery(viewIn(request)) }));
};
