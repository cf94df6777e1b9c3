// The pages of what is new: in the forum, on a board, in a topic, and from one signature.

import { readTopic } from "../../actions/readers/read.js";
import { loadHtml } from "../../actions/readers/stored-html.js";
import { streamSteps, watchItem } from "../../actions/readers/streams.js";
import { unreadSteps } from "../../actions/readers/unread.js";
import type { Board } from "../../model/boards.js";
import { topicItem } from "../../model/ids.js";
import { formatCursor, type StreamSource } from "../../model/streams.js";
import type { Steps } from "../../platform/slices.js";
import { latestJson } from "../../render/api.js";
import { renderRecent, renderSignaturePage, type SignaturePage } from "../../render/views/streams.js";
import { allCurrent, type Resource } from "../cache/prepared-page.js";
import type { Handler, Web } from "../context.js";
import { param, rangeIn, secondsIn, topicIn } from "../http/params.js";
import { found, HTML, JSON_TYPE } from "../http/responses.js";
import { boardIn } from "./pages.js";

const REPLIES_BELOW_POSTS = 10;
const LATEST_POSTS = 100;
const POSTS_SINCE = 500;

export const recentIn = (board: Board | undefined): StreamSource =>
  board ? { kind: "board", board: board.id } : { kind: "forum" };

export const showRecent: Handler = (web, request, reply) => {
  const board = boardIn(web, request);
  const mark = { ...rangeIn(request), read: secondsIn(request, "read"), seen: secondsIn(request, "seen") };
  const choice = { board, mark, sinceForAll: board ? secondsIn(request, "all") : mark.since };
  return web.servePage(request, reply, `recent ${JSON.stringify(choice)}`, function* () {
    const page = yield* unreadSteps(web.forum, recentIn(board), mark);
    yield* loadHtml(web.forum, web.site(), page.entries);
    return {
      type: HTML,
      noindex: mark.since !== undefined || mark.before !== undefined,
      isCurrent: page.isCurrent,
      render: () => renderRecent(web.site(), page, choice),
    };
  });
};

/** The first page of a signature's posts has the latest replies too. */
export const showSigned: Handler = (web, request, reply) => {
  const [signature, { before }] = [param(request, "signature"), rangeIn(request)];
  return web.servePage(request, reply, `signed ${before && formatCursor(before)} ${signature}`, function* () {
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
  return web.servePage(request, reply, `answers ${before && formatCursor(before)} ${signature}`, function* () {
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

/** With `since`, the posts after that time from the oldest, so that the first of them is always there. */
export const latestAsJson: Handler = (web, request, reply) => {
  const [topic, since] = [topicIn(request), secondsIn(request, "since")];
  const isOldestFirst = since !== undefined;
  return web.servePage(request, reply, `latest ${topic} ${since}`, function* () {
    const { forum } = web;
    found(readTopic(forum, topic));
    const isTopicCurrent = watchItem(forum, topicItem(topic));
    const page = yield* streamSteps(
      forum,
      { kind: "topic", topic },
      { since, isOldestFirst },
      isOldestFirst ? POSTS_SINCE : LATEST_POSTS,
    );
    const isCurrent = allCurrent(isTopicCurrent, page.isCurrent);
    return { type: JSON_TYPE, topic, isCurrent, render: () => latestJson(web.site(), page) };
  });
};
