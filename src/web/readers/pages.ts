// The pages that people read, and their JSON twins.

import type { FastifyReply, FastifyRequest } from "fastify";
import { withMoveNotes } from "../../actions/readers/moves.js";
import { placeOfPost } from "../../actions/readers/places.js";
import { type ListChoice, readList, readTopic, topicPageSteps } from "../../actions/readers/read.js";
import { loadHtml } from "../../actions/readers/stored-html.js";
import { type Board, destinationOf, findBoard } from "../../model/boards.js";
import { isTopic, padId, parseId } from "../../model/ids.js";
import type { ListPage, TopicPage, View } from "../../model/pages.js";
import { listJson, topicPageJson } from "../../render/api.js";
import { anchorOf, withQuery } from "../../render/links.js";
import type { Check } from "../../render/site.js";
import { renderList } from "../../render/views/list.js";
import { canonicalOf } from "../../render/views/parts.js";
import { renderTopic } from "../../render/views/topic.js";
import { showReplyForm } from "../authors/posting.js";
import { type Handler, queued, type Web } from "../context.js";
import { NotInTopic } from "../errors.js";
import { itemIn, pageIn, param, query, topicIn, viewIn } from "../http/params.js";
import { found, HTML, JSON_TYPE, redirect } from "../http/responses.js";

export function boardIn({ forum }: Web, request: FastifyRequest): Board | undefined {
  const wanted = param(request, "board") || query(request, "board");
  if (!wanted) return undefined;
  const board = findBoard(forum.boards, wanted);
  // The links of a board that was removed lead to all topics, if no other board took them.
  return board ?? (destinationOf(forum.config, wanted) === "" ? undefined : found(board));
}

function serveList(
  web: Web,
  request: FastifyRequest,
  reply: FastifyReply,
  type: string,
  render: (page: ListPage, check: Check) => string,
): void | Promise<void> {
  const sort = query(request, "sort") === "new" ? "new" : "active";
  const onlyUnsolved = query(request, "solved") === "no";
  const choice: ListChoice = { board: boardIn(web, request), sort, onlyUnsolved, page: pageIn(request) };
  return web.servePage(
    request,
    reply,
    `list ${type} ${sort} ${onlyUnsolved} ${choice.page} ${choice.board?.id ?? ""}`,
    () => {
      const page = found(readList(web.forum, choice));
      return { type, isCurrent: page.isCurrent, render: (check) => render(page, check) };
    },
  );
}

function notIn(web: Web, topic: number, view: View): never {
  found(readTopic(web.forum, topic));
  throw new NotInTopic(web.site().links.topic(topic, { view }));
}

/** `render` is called once the page has been read and its posts are rendered. */
function serveTopic(
  web: Web,
  request: FastifyRequest,
  reply: FastifyReply,
  type: string,
  render: (page: TopicPage, check: Check) => string,
): void | Promise<void> {
  const [topic, view, number] = [topicIn(request), viewIn(request), pageIn(request)];
  const missing = parseId(query(request, "missing"));
  return web.servePage(request, reply, `topic ${type} ${topic} ${view} ${number} ${missing}`, function* () {
    const page = (yield* topicPageSteps(web.forum, topic, { view, page: number, missing })) ?? notIn(web, topic, view);
    yield* loadHtml(
      web.forum,
      web.site(),
      [...page.posts, page.topic.solution ?? []]
        .flat()
        .map(({ id, record }) => ({ item: { topic, post: id }, post: record })),
    );
    const noted = withMoveNotes(web.forum, page);
    // A page that names another topic must not outlast a change of that one.
    return {
      type,
      topic: noted.moves ? undefined : topic,
      isCurrent: noted.isCurrent,
      render: (check) => render(noted, check),
    };
  });
}

export const showList: Handler = (web, request, reply) =>
  serveList(web, request, reply, HTML, (page, check) =>
    renderList(web.site(), page, check, web.forum.store.isReadOnly()),
  );

export const showTopic: Handler = (web, request, reply) => {
  const written = param(request, "topic");
  const id = topicIn(request);
  if (written !== padId(id)) return redirect(reply, 301, web.site().links.topic(id) + queryPart(request));
  if (query(request, "reply")) return queued(showReplyForm)(web, request, reply);
  return serveTopic(web, request, reply, HTML, (page, check) =>
    renderTopic(web.site(), page, check, web.forum.store.isReadOnly()),
  );
};

/** Escaped anew, since it goes into a header. */
function queryPart({ url }: FastifyRequest): string {
  return url.includes("?") ? `?${new URLSearchParams(url.slice(url.indexOf("?")))}` : "";
}

export const followPermalink: Handler = (web, request, reply) => {
  const item = itemIn(request);
  const { links } = web.site();
  if (isTopic(item)) return redirect(reply, 301, links.topic(item.topic));
  const view = viewIn(request);
  found(readTopic(web.forum, item.topic));
  const { page, isMissing } = placeOfPost(web.forum, item, view) ?? notIn(web, item.topic, view);
  const link = links.topic(item.topic, { view, page });
  const fresh = query(request, "fresh").replace(/\W/g, "");
  return redirect(reply, 302, `${withQuery(link, { missing: isMissing && item.post, fresh })}#${anchorOf(item.post)}`);
};

export const showAbout: Handler = (web, request, reply) =>
  web.servePage(request, reply, "about", () => {
    const site = web.site();
    const variables = {
      about: found(site.about || undefined),
      canonical: canonicalOf(site, site.links.about()),
    };
    return { type: HTML, render: () => site.templates.render("about.njk", variables) };
  });

export const showHelp: Handler = (web, request, reply) =>
  web.servePage(request, reply, "help", () => {
    const site = web.site();
    const canonical = canonicalOf(site, `${site.links.base}/help`);
    return { type: HTML, render: () => site.templates.render("help.njk", { canonical }) };
  });

export const listAsJson: Handler = (web, request, reply) =>
  serveList(web, request, reply, JSON_TYPE, (page) => listJson(web.site(), page));

export const topicAsJson: Handler = (web, request, reply) =>
  serveTopic(web, request, reply, JSON_TYPE, (page) => topicPageJson(web.site(), page));
