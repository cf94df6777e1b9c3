// What feed readers and search engines fetch.
import type { FastifyReply, FastifyRequest } from "fastify";
import { readList, readPublicSubmission, readSitemap, topicPageSteps } from "../actions/read.js";
import { topicItem } from "../model/ids.js";
import type { Submission } from "../model/submission.js";
import type { Steps } from "../platform/slices.js";
import { entryOf, feedTitleOf, titleChangedAt } from "../render/feed-entries.js";
import { renderFeed, renderSitemap } from "../render/feeds.js";
import type { Handler, Web } from "./context.js";
import type { Resource } from "./page-cache.js";
import { pageIn, query, topicIn } from "./params.js";
import { boardIn } from "./reading.js";
import { ATOM, found } from "./responses.js";

const FEED_TOPICS = 30;

/** These answers hold absolute links, so one is kept for each origin. */
function serveWithOrigin(
  web: Web,
  request: FastifyRequest,
  reply: FastifyReply,
  build: (origin: string) => Resource | Steps<Resource>,
): void | Promise<void> {
  const origin = web.originOf(request);
  return web.servePage(request, reply, () => build(origin), origin);
}

export const showListFeed: Handler = (web, request, reply) =>
  serveWithOrigin(web, request, reply, function* (origin) {
    const { forum } = web;
    const site = web.site();
    const board = boardIn(web, request);
    const { topics, isCurrent } = found(readList(forum, { board, sort: "new", page: 1, perPage: FEED_TOPICS }));
    const openings: (Submission | undefined)[] = [];
    for (const { id } of topics) yield openings.push(readPublicSubmission(forum, topicItem(id)));
    const page = site.links.list({ board: board?.id });
    const feed = {
      identity: forum.store.sign("feed", board?.id ?? "").toString("hex"),
      title: board ? `${board.name} – ${forum.config.title}` : forum.config.title,
      origin,
      page,
      self: `${page.replace(/\/$/, "")}/feed.atom`,
      dateIfEmpty: forum.store.setUpAt(),
      entries: openings.flatMap((topic) => (topic ? entryOf(site, topic) : [])),
    };
    const xml = yield* renderFeed(site, feed);
    return { type: ATOM, isCurrent, render: () => xml };
  });

export const showTopicFeed: Handler = (web, request, reply) =>
  serveWithOrigin(web, request, reply, function* (origin) {
    const site = web.site();
    const { topic, posts, isCurrent } = found(
      yield* topicPageSteps(web.forum, topicIn(request), { view: "flat", page: "newest" }),
    );
    const { id, record } = topic;
    const feed = {
      identity: `feed ${id} ${record?.timestamp}`,
      title: feedTitleOf(site, record, id),
      origin,
      page: site.links.topic(id),
      self: `${site.links.topic(id)}/feed.atom`,
      dateIfEmpty: Math.max(record?.timestamp ?? web.forum.store.setUpAt(), titleChangedAt(record)),
      entries: posts
        .toReversed()
        .flatMap((post) => entryOf(site, { item: { topic: id, post: post.id }, topic: record, post: post.record })),
    };
    const xml = yield* renderFeed(site, feed);
    return { type: ATOM, topic: id, isCurrent, render: () => xml };
  });

export const showSitemap: Handler = (web, request, reply) =>
  serveWithOrigin(web, request, reply, (origin) => {
    const { links, boards, about } = web.site();
    const { paging, topics } = found(readSitemap(web.forum, pageIn(request)));
    const type = "application/xml; charset=utf-8";
    if (paging.pages > 1 && !query(request, "page")) {
      const parts = Array.from({ length: paging.pages }, (_, at) => ({
        url: `${origin}${links.base}/sitemap.xml?page=${at + 1}`,
      }));
      return { type, render: () => renderSitemap("sitemapindex", parts) };
    }
    const fixed =
      paging.page > 1
        ? []
        : [links.list(), ...boards.map(({ id }) => links.list({ board: id })), ...(about ? [links.about()] : [])];
    const places = [
      ...fixed.map((path) => ({ url: origin + path })),
      ...topics.map(({ id, active }) => ({ url: origin + links.topic(id), changed: active })),
    ];
    return { type, render: () => renderSitemap("urlset", places) };
  });

export const showRobots: Handler = (web, request, reply) =>
  serveWithOrigin(web, request, reply, (origin) => {
    const { base } = web.site().links;
    const closed = ["search", "status/", "edit/", "report/", "mod/", "*reply=", "*fresh="].map(
      (path) => `Disallow: ${base}/${path}`,
    );
    return {
      type: "text/plain; charset=utf-8",
      render: () => ["User-agent: *", ...closed, `Sitemap: ${origin}${base}/sitemap.xml\n`].join("\n"),
    };
  });
