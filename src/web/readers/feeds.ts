// The public feeds.

import type { FastifyReply, FastifyRequest } from "fastify";
import { invitationToken } from "../../actions/members.js";
import { readList, readPublicSubmission, readTopic } from "../../actions/readers/read.js";
import { loadHtml } from "../../actions/readers/stored-html.js";
import { repliesTo, streamSteps, watchItem } from "../../actions/readers/streams.js";
import { formatItem, type Item, topicItem } from "../../model/ids.js";
import type { StreamRange, StreamSource } from "../../model/streams.js";
import { mainRecordOf, type Submission } from "../../model/submission.js";
import { cleanLine } from "../../model/text.js";
import { changedAt, publicSince } from "../../model/visibility.js";
import type { Steps } from "../../platform/slices.js";
import { feedEntriesOf, feedTitleOf } from "../../render/feed-entries.js";
import { type Feed, renderFeed } from "../../render/feeds.js";
import { below, feedLink, itemLink, recentLink, signatureLink, withQuery } from "../../render/links.js";
import { allCurrent, type Resource } from "../cache/prepared-page.js";
import type { Handler, Web } from "../context.js";
import { itemIn, param, rangeIn, topicIn } from "../http/params.js";
import { ATOM, found } from "../http/responses.js";
import { boardIn } from "./pages.js";
import { recentIn } from "./streams.js";

const FEED_TOPICS = 30;

/**
 * These responses hold absolute URLs, so one is cached for each origin. In a members-only forum, a feed's URL has the
 * invitation's token as `invite`, so they are also cached for each token.
 */
export function serveWithOrigin(
  web: Web,
  request: FastifyRequest,
  reply: FastifyReply,
  key: string,
  build: (origin: string, invite: string) => Resource | Steps<Resource>,
): void | Promise<void> {
  const origin = web.originOf(request);
  const invite = web.forum.config.members_only ? invitationToken(web.forum) : "";
  return web.servePage(request, reply, `${origin} ${invite} ${key}`, () => build(origin, invite));
}

export const showListFeed: Handler = (web, request, reply) => {
  const board = boardIn(web, request);
  return serveWithOrigin(web, request, reply, `list feed ${board?.id ?? ""}`, function* (origin, invite) {
    const { forum } = web;
    const site = web.site();
    const { topics, isCurrent } = found(readList(forum, { board, sort: "new", page: 1, perPage: FEED_TOPICS }));
    const openings: Submission[] = [];
    for (const { id } of topics) {
      const opening = readPublicSubmission(forum, topicItem(id));
      yield opening && openings.push(opening);
    }
    yield* loadHtml(forum, site, openings);
    const page = site.links.list({ board: board?.id });
    const feed = {
      identity: forum.store.hmac("feed", board?.id ?? "").toString("hex"),
      title: board ? `${board.name} – ${forum.config.title}` : forum.config.title,
      origin,
      page,
      self: withQuery(below(page, "feed.atom"), { invite }),
      dateIfEmpty: forum.store.setUpAt(),
      entries: openings.flatMap((topic) => feedEntriesOf(site, topic)),
    };
    const xml = yield* renderFeed(site, feed);
    return { type: ATOM, isCurrent, render: () => xml };
  });
};

/** `about` is the item without which there would be no such feed. It need not be an entry, so its files are watched too. */
function* streamFeed(
  web: Web,
  source: StreamSource,
  head: Omit<Feed, "entries">,
  { about, range = {} }: { about?: Item; range?: StreamRange },
): Steps<Resource> {
  const { forum } = web;
  const site = web.site();
  const isAboutCurrent = about && watchItem(forum, about);
  const { entries, isCurrent } = yield* streamSteps(forum, source, range, forum.config.posts_per_page);
  yield* loadHtml(forum, site, entries);
  const xml = yield* renderFeed(site, { ...head, entries: entries.flatMap((entry) => feedEntriesOf(site, entry)) });
  return {
    type: ATOM,
    topic: "topic" in source ? source.topic : undefined,
    noindex: source.kind === "answers",
    isCurrent: isAboutCurrent ? allCurrent(isAboutCurrent, isCurrent) : isCurrent,
    render: () => xml,
  };
}

export const showTopicFeed: Handler = (web, request, reply) => {
  const id = topicIn(request);
  return serveWithOrigin(web, request, reply, `topic feed ${id}`, (origin, invite) => {
    const site = web.site();
    const { record } = found(readTopic(web.forum, id));
    const head = {
      identity: `feed ${id} ${record?.timestamp}`,
      title: feedTitleOf(site, record, id),
      origin,
      page: site.links.topic(id),
      self: withQuery(feedLink(site.links, topicItem(id)), { invite }),
      dateIfEmpty: Math.max(record ? publicSince(record) : web.forum.store.setUpAt(), changedAt(record)),
    };
    return streamFeed(web, { kind: "topic", topic: id }, head, { about: topicItem(id) });
  });
};

export const showRepliesFeed: Handler = (web, request, reply) => {
  const item = itemIn(request);
  return serveWithOrigin(web, request, reply, `replies feed ${formatItem(item)}`, (origin, invite) => {
    const site = web.site();
    const asked = found(readPublicSubmission(web.forum, item));
    const { topic } = asked;
    const record = found(mainRecordOf(asked));
    const head = {
      identity: `replies ${formatItem(item)} ${record.timestamp}`,
      title: `${site.t("replies.to_post", { number: item.post })} – ${feedTitleOf(site, topic, item.topic)}`,
      origin,
      page: itemLink(site.links, item),
      self: withQuery(feedLink(site.links, item), { invite }),
      dateIfEmpty: Math.max(publicSince(record), changedAt(topic)),
    };
    return streamFeed(web, repliesTo(web.forum, asked), head, { about: item });
  });
};

export const showRecentFeed: Handler = (web, request, reply) => {
  const [board, { since }] = [boardIn(web, request), rangeIn(request)];
  return serveWithOrigin(web, request, reply, `recent feed ${since} ${board?.id ?? ""}`, (origin, invite) => {
    const { config, store } = web.forum;
    const { links, t } = web.site();
    const head = {
      identity: store.hmac("recent feed", board?.id ?? "").toString("hex"),
      title: [t("recent.title"), board?.name, config.title].filter(Boolean).join(" – "),
      origin,
      page: recentLink(links, board, since),
      self: withQuery(`${links.base}/recent.atom`, { board: board?.id, since, invite }),
      dateIfEmpty: store.setUpAt(),
    };
    return streamFeed(web, recentIn(board), head, { range: { since } });
  });
};

export const showAnswersFeed: Handler = (web, request, reply) => {
  const signature = param(request, "signature");
  return serveWithOrigin(web, request, reply, `answers feed ${signature}`, function* (origin, invite) {
    const { forum } = web;
    const { links, t } = web.site();
    const latest = found((yield* streamSteps(forum, { kind: "signed", signature }, {}, 1)).entries[0]);
    const page = String(signatureLink(links, signature));
    const head = {
      identity: forum.store.hmac("answers feed", signature).toString("hex"),
      title: `${t("replies.to_signature", { signature: `◆${cleanLine(signature)}` })} – ${forum.config.title}`,
      origin,
      page,
      self: withQuery(`${page}/replies.atom`, { invite }),
      dateIfEmpty: publicSince(found(mainRecordOf(latest))),
    };
    return yield* streamFeed(web, { kind: "answers", signature }, head, { about: latest.item });
  });
};
