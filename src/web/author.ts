// The pages behind an author's private link.
import type { FastifyReply, FastifyRequest } from "fastify";
import { edit, readOwned } from "../actions/author.js";
import { deleteAsAuthor } from "../actions/erase.js";
import { readTopic } from "../actions/read.js";
import { asEdited } from "../model/edits.js";
import type { Form, Problem } from "../model/forms.js";
import type { Owned } from "../model/submission.js";
import type { Composition } from "../render/views/compose.js";
import { privateLink, renderStatus } from "../render/views/status.js";
import type { Handler, Web } from "./context.js";
import { readForm } from "./form-body.js";
import { itemIn, query } from "./params.js";
import { previewProblems, sendForm } from "./posting.js";
import { found, HttpError, redirect, sendPrivate } from "./responses.js";

function ownedIn({ forum }: Web, request: FastifyRequest, reply: FastifyReply): Owned {
  // The key is in this page's address, which must not travel on, not even to this site's own pages.
  reply.header("referrer-policy", "no-referrer");
  return found(readOwned(forum, itemIn(request), query(request, "key")));
}

function editing(web: Web, owned: Owned, values: Form, problems: Problem[]): Composition {
  const { item, post } = owned;
  return {
    form: {
      kind: item.post ? "post" : "topic",
      edits: post || values.content ? "words" : "title",
      action: privateLink(web.site(), "edit", owned),
      values,
      problems,
    },
    topic: readTopic(web.forum, item.topic),
  };
}

export const showStatus: Handler = (web, request, reply) =>
  sendPrivate(
    reply,
    200,
    renderStatus(web.site(), ownedIn(web, request, reply), web.originOf(request), web.forum.now()),
  );

export const showEditForm: Handler = (web, request, reply) => {
  const owned = ownedIn(web, request, reply);
  if (owned.editUntil === undefined) throw new HttpError(403, "problem.no_edit");
  const { item, topic, post } = asEdited(owned);
  const values = {
    title: item.post ? undefined : topic?.title,
    content: post?.content,
    markup: post?.markup ?? "markdown",
  };
  return sendForm(web, reply, editing(web, owned, values, []));
};

export const takeEdit: Handler = async (web, request, reply) => {
  const owned = ownedIn(web, request, reply);
  const { form, problems: unreadable, all } = readForm(request);
  if (unreadable.length > 0) return sendForm(web, reply, editing(web, owned, form, unreadable));
  if (all("preview").length > 0) {
    const refusals = previewProblems(web, request, 0, form);
    return sendForm(web, reply, { ...editing(web, owned, form, refusals), preview: refusals.length === 0 });
  }
  // No other site knows the key. And from a page that sends no referrer, browsers name no origin to check.
  const problems = await edit(web, owned, form, { ...web.visitorOf(request), fromElsewhere: false });
  if (problems.length > 0) return sendForm(web, reply, editing(web, owned, form, problems));
  return redirect(reply, 303, privateLink(web.site(), "status", owned));
};

export const takeDeletion: Handler = async (web, request, reply) => {
  const owned = ownedIn(web, request, reply);
  if (!owned.canDelete && !owned.record.erased) throw new HttpError(403, "problem.locked");
  if (owned.canDelete) await deleteAsAuthor(web.forum, owned.item);
  return redirect(reply, 303, privateLink(web.site(), "status", owned));
};
