// The pages behind an author's private link.

import type { FastifyReply, FastifyRequest } from "fastify";
import type { Visitor } from "../../actions/authors/admission.js";
import { checkTopic } from "../../actions/authors/drafts.js";
import { edit, noEditProblem } from "../../actions/authors/edit.js";
import { readOwned } from "../../actions/authors/owned.js";
import { submit } from "../../actions/authors/submit.js";
import type { EditRequest } from "../../actions/edit-draft.js";
import { deleteAsAuthor } from "../../actions/moderators/erase.js";
import { readPublicSubmission, readTopic } from "../../actions/readers/read.js";
import { loadHtml } from "../../actions/readers/stored-html.js";
import { repliesTo, streamSteps } from "../../actions/readers/streams.js";
import { ifAvailable } from "../../catalog/catalog.js";
import { withPendingEdits } from "../../model/edits.js";
import type { Form, Problem } from "../../model/forms.js";
import { isPost, padId, parseReference } from "../../model/ids.js";
import { type OwnedSubmission, revisionOf, type Submission } from "../../model/submission.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import { htmlOf } from "../../render/post-html.js";
import type { ComposePage } from "../../render/views/compose.js";
import { type ItemReplies, ownPictureLink, privateLink, renderStatus } from "../../render/views/status.js";
import type { Handler, Web } from "../context.js";
import { readForm } from "../http/form-body.js";
import { itemIn, query, viewIn } from "../http/params.js";
import { found, HttpError, redirect, sendPrivate } from "../http/responses.js";
import { editFormState, editRequestIn, openedWith } from "./edit-form.js";
import { postFormPage, previewOrStore, sendForm } from "./posting.js";

const MAX_REPLIES = 20;
/** The page is not cached, so its replies end once their HTML is this long. */
const MAX_REPLIES_HTML_LENGTH = 60_000;

export function requireOwned({ forum }: Web, request: FastifyRequest, reply: FastifyReply): OwnedSubmission {
  // The key is in this page's URL, which must not leak in a Referer header, not even to this site's own pages.
  reply.header("referrer-policy", "no-referrer");
  return found(readOwned(forum, itemIn(request), query(request, "key")));
}

/** Skips the CSRF check: no other site knows the item's key, and a no-referrer page makes browsers hide the Origin. */
export const keyHolderOf = (web: Web, request: FastifyRequest): Visitor => ({
  ...web.visitorOf(request),
  isCrossSite: false,
});

function editFormPage(web: Web, owned: OwnedSubmission, sent: EditRequest, problems: Problem[]): ComposePage {
  const [site, current] = [web.site(), withPendingEdits(owned)];
  const target = {
    current,
    revision: revisionOf(current),
    action: privateLink(site, "edit", owned),
    pictureLink: ownPictureLink(site, owned),
  };
  return {
    form: editFormState(web, target, sent, problems),
    topic: ifAvailable(() => readTopic(web.forum, owned.item.topic)),
  };
}

/** Undefined unless the item is public. */
function* conversationSteps({ forum, site }: Web, { item }: OwnedSubmission): Steps<ItemReplies | undefined> {
  const submission = ifAvailable(() => readPublicSubmission(forum, item));
  if (!submission) return undefined;
  const page = yield* streamSteps(forum, repliesTo(forum, submission), {}, MAX_REPLIES);
  const entries: Submission[] = [];
  let length = 0;
  for (const entry of page.entries) {
    if (length > MAX_REPLIES_HTML_LENGTH) break;
    yield* loadHtml(forum, site(), [entry]);
    if (entry.post) length += htmlOf(site(), entry.item.topic, entry.post).length;
    yield entries.push(entry);
  }
  return {
    entries,
    hasMore: page.older !== undefined || entries.length < page.entries.length,
    solution: readTopic(forum, item.topic)?.solution?.id,
    isOpen: !forum.store.isReadOnly() && checkTopic(forum, item.topic, "visitor").length === 0,
  };
}

export const showStatus: Handler = async (web, request, reply) => {
  const owned = requireOwned(web, request, reply);
  const conversation = owned.record.erased ? undefined : await inSlices(conversationSteps(web, owned));
  const hasTopic = isPost(owned.item) && Boolean(ifAvailable(() => readTopic(web.forum, owned.item.topic)));
  const mayBeMarked = Boolean(query(request, "flag"));
  const context = {
    mayBeMarked,
    conversation,
    hasTopic,
    origin: web.originOf(request),
    now: web.forum.now(),
    view: viewIn(request),
  };
  return sendPrivate(reply, 200, renderStatus(web.site(), owned, context));
};

export const showEditForm: Handler = (web, request, reply) => {
  const owned = requireOwned(web, request, reply);
  if (owned.editUntil === undefined) throw new HttpError(403, noEditProblem(owned).message);
  const { item, topic, post } = withPendingEdits(owned);
  const values = {
    title: isPost(item) ? undefined : topic?.title,
    content: post?.content,
    markup: post?.markup ?? "markdown",
  };
  return sendForm(web, reply, editFormPage(web, owned, openedWith(values), []));
};

export const handleEdit: Handler = (web, request, reply) => {
  const owned = requireOwned(web, request, reply);
  const posted = readForm(request);
  const sent = editRequestIn(request, posted);
  return previewOrStore(web, reply, posted, {
    topic: undefined,
    compose: (_, problems) => editFormPage(web, owned, sent, problems),
    async store() {
      const problems = await edit(web, owned, sent, keyHolderOf(web, request));
      return problems.length > 0 ? problems : owned;
    },
  });
};

function authorReplyFormPage(web: Web, owned: OwnedSubmission, values: Form, problems: Problem[]): ComposePage {
  const page = postFormPage(web, owned.item.topic, values, problems);
  return { ...page, form: { ...page.form, action: privateLink(web.site(), "reply", owned), isFromTopicAuthor: true } };
}

export const showAuthorReplyForm: Handler = (web, request, reply) => {
  const owned = requireOwned(web, request, reply);
  const parent = parseReference(query(request, "reply"));
  const values = { response_to: parent ? padId(parent) : "" };
  return sendForm(
    web,
    reply,
    authorReplyFormPage(web, owned, values, checkTopic(web.forum, owned.item.topic, "visitor")),
  );
};

export const handleAuthorReply: Handler = (web, request, reply) => {
  const owned = requireOwned(web, request, reply);
  const { topic } = owned.item;
  return previewOrStore(web, reply, readForm(request), {
    topic,
    offersFlag: true,
    compose: (values, problems) => authorReplyFormPage(web, owned, values, problems),
    async store(entry) {
      const marks = entry.form.as_author === "yes" ? { by_topic_author: true } : {};
      const outcome = await submit(web, entry, web.visitorOf(request), marks);
      return outcome.problems ?? outcome;
    },
  });
};

export const handleDeletion: Handler = async (web, request, reply) => {
  const owned = requireOwned(web, request, reply);
  if (!owned.canDelete && !owned.record.erased) throw new HttpError(403, "problem.locked");
  if (owned.canDelete) await deleteAsAuthor(web.forum, owned.item);
  return redirect(reply, 303, privateLink(web.site(), "status", owned));
};
