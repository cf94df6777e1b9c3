// The pages of what is new: in the forum, on a board, in a topic, and from one signature.

import { readTopic } from "../../actions/readers/read.js";
import { loadHtml } from "../../actions/readers/stored-html.js";
import { completeUntil, readMarkOf, streamSteps, watchItem } from "../../actions/readers/streams.js";
import type { Board } from "../../model/boards.js";
import { topicItem } from "../../model/ids.js";
import { formatCursor, type StreamRange, type StreamSource } from "../../model/streams.js";
import type { Steps } from "../../platform/slices.js";
import { latestJson } from "../../render/api.js";
import { renderRecent, renderSignaturePage, type SignaturePage } from "../../render/views/streams.js";
import { allCurrent, type Resource } from "../cache/prepared-page.js";
import type { Handler, Web } from "../context.js";
import { param, rangeIn, topicIn } from "../http/params.js";
import { found, HTML, JSON_TYPE } from "../http/responses.js";
import { boardIn } from "./pages.js";

const REPLIES_BELOW_POSTS = 10;
const LATEST_POSTS = 100;

export const recentIn = (board: Board | undefined): StreamSource =>
  board ? { kind: "board", board: board.id } : { kind: "forum" };

const keyOf = ({ since, before }: StreamRange): string => `${since} ${before && formatCursor(before)}`;

export const showRecent: Handler = (web, request, reply) => {
  const [board, range] = [boardIn(web, request), rangeIn(request)];
  return web.servePage(request, reply, `recent ${keyOf(range)} ${board?.id ?? ""}`, function* () {
    const { forum } = web;
    const complete = completeUntil(forum);
    const page = yield* streamSteps(forum, recentIn(board), range, forum.config.posts_per_page);
    const choice = { ...range, board, readMark: readMarkOf(page, complete) };
    yield* loadHtml(forum, web.site(), page.entries);
    return {
      type: HTML,
      noindex: range.since !== undefined || range.before !== undefined,
      isCurrent: page.isCurrent,
      render: () => renderRecent(web.site(), page, choice),
    };
  });
};

/** The first page of a signature's posts has the latest replies too. */
export const showSigned: Handler = (web, request, reply) => {
  const [signature, { before }] = [param(request, "signature"), rangeIn(request)];
  return web.servePage(request, reply, `signed ${keyOf({ before })} ${signature}`, function* () {
    const { forum } = web;
    const limit = forum.config.posts_per_page;
    const posts = yield* streamSteps(forum, { kind: "signed", signature }, { before }, limit);
    found(posts.entries[0]);
    const replies = before
      ? undefined
      : yield* streamSteps(forum, { kind: "answers", signature }, {}, Math.min(limit, REPLIES_BELOW_POSTS));
    return yield* signaturePage(web, { signature, before, posts, replies }, posts.isCurrent);
  });
};

export const showAnswers: Handler = (web, request, reply) => {
  const [signature, { before }] = [param(request, "signature"), rangeIn(request)];
  return web.servePage(request, reply, `answers ${keyOf({ before })} ${signature}`, function* () {
    const { forum } = web;
    const latest = yield* streamSteps(forum, { kind: "signed", signature }, {}, 1);
    found(latest.entries[0]);
    const replies = yield* streamSteps(forum, { kind: "answers", signature }, { before }, forum.config.posts_per_page);
    return yield* signaturePage(web, { signature, before, replies }, latest.isCurrent);
  });
};

function* signaturePage(web: Web, page: SignaturePage, isCurrent: () => boolean): Steps<Resource> {
  const { posts, replies } = page;
  yield* loadHtml(web.forum, web.site(), [...(posts?.entries ?? []), ...(replies?.entries ?? [])]);
  return {
    type: HTML,
    noindex: true,
    isCurrent: replies ? allCurrent(isCurrent, replies.isCurrent) : isCurrent,
    render: () => renderSignaturePage(web.site(), page),
  };
}

export const latestAsJson: Handler = (web, request, reply) => {
  const topic = topicIn(request);
  return web.servePage(request, reply, `latest ${topic}`, function* () {
    const { forum } = web;
    found(readTopic(forum, topic));
    const isTopicCurrent = watchItem(forum, topicItem(topic));
    const page = yield* streamSteps(forum, { kind: "topic", topic }, {}, LATEST_POSTS);
    const isCurrent = allCurrent(isTopicCurrent, page.isCurrent);
    return { type: JSON_TYPE, topic, isCurrent, render: () => latestJson(web.site(), page) };
  });
};
