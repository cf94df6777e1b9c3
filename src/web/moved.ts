// Keeps old links working after a split or a merge, for every route that names a topic or a post.
import type { FastifyReply, FastifyRequest } from "fastify";
import { awaitsIndexing, movesOf, presentPost } from "../actions/readers/moves.js";
import { readPublicSubmission, readTopic } from "../actions/readers/read.js";
import { isPost, padId, parseId, parseReference, TOPIC_ITSELF, topicItem } from "../model/ids.js";
import { isSameItem } from "../model/moves.js";
import { submittedItemOf } from "../model/opening.js";
import { itemLink } from "../render/links.js";
import type { Handler, Web } from "./context.js";
import { param, query, viewIn } from "./http/params.js";
import { HttpError, redirect } from "./http/responses.js";

/** The handler gets the present numbers in place of the old ones, so a form that was opened earlier works too. */
const atPresentPlace =
  (handler: Handler, isDesk: boolean): Handler =>
  (web, request, reply) => {
    const written = param(request, "post");
    const [topic, post] = [parseId(param(request, "topic")), written ? parseId(written) : TOPIC_ITSELF];
    if (topic && post !== undefined) {
      const item = { topic, post };
      const place = isDesk ? presentPost(web.forum, item) : web.forum.store.items.present(item);
      if (!isSameItem(place, item)) Object.assign(Object(request.params), place);
    }
    return handler(web, request, reply);
  };

/** Where a page of a topic has gone, if readers may see that place. */
function presentUrl({ forum, site }: Web, request: FastifyRequest, path: string): string | undefined {
  const { links } = site();
  const topic = parseId(param(request, "topic")) ?? 0;
  const asked = { topic, post: parseReference(query(request, "reply")) ?? TOPIC_ITSELF };
  const place = forum.store.items.present(asked);
  if (movesOf(forum, topic).length + Number(!isSameItem(place, asked)) === 0 || !readTopic(forum, place.topic)) return;
  const isPage = path === "/:topic" && !isPost(asked);
  // A split may have left fewer pages.
  if (isSameItem(place, asked))
    return isPage && parseId(query(request, "page"))
      ? links.topic(topic, { view: viewIn(request), page: "last" })
      : undefined;
  const shown = readPublicSubmission(forum, place);
  if (!shown && isPost(asked)) return;
  if (shown && isPage) return itemLink(links, submittedItemOf(shown));
  const search = new URLSearchParams(request.url.split("?").slice(1).join("?"));
  search.delete("page");
  if (isPost(asked)) search.set("reply", String(place.post));
  return links.base + path.replace(":topic", padId(place.topic)) + (search.size > 0 ? `?${search}` : "");
}

/** Looks only once nothing was found, so that cached pages pay nothing. An Undo may follow, so the redirect is a 302. */
const redirectingIfGone =
  (handler: Handler, path: string): Handler =>
  (web, request, reply) => {
    function recover(error: unknown): FastifyReply {
      if (!(error instanceof HttpError && error.status === 404)) throw error;
      const topic = parseId(param(request, "topic")) ?? 0;
      if (awaitsIndexing(web.forum, web.forum.store.items.present(topicItem(topic)).topic))
        throw new HttpError(503, "error.503");
      const url = !path.includes(":post") && presentUrl(web, request, path);
      if (!url) throw error;
      return redirect(reply, 302, url);
    }
    try {
      const result = handler(web, request, reply);
      return result instanceof Promise ? result.catch(recover) : result;
    } catch (error) {
      return recover(error);
    }
  };

export function followingMoves(method: string, path: string, handler: Handler): Handler {
  const isDesk = path.startsWith("/mod/");
  const recovering =
    method === "GET" && path.includes(":topic") && !isDesk ? redirectingIfGone(handler, path) : handler;
  return path.includes(":post") ? atPresentPlace(recovering, isDesk) : recovering;
}
