// The pages of what is new: in the forum, on a board, in a topic, and from one signature.

import { readTopic } from "../../actions/readers/read.js";
import { loadHtml } from "../../actions/readers/stored-html.js";
import { completeUntil, readMarkOf, streamSteps, watchItem } from "../../actions/readers/streams.js";
import type { Board } from "../../model/boards.js";
import { topicItem } from "../../model/ids.js";
import { formatCursor, type StreamRange, type StreamSource } from "../../model/streams.js";
import { latestJson } from "../../render/api.js";
import { renderRecent, renderSignaturePage } from "../../render/views/streams.js";
import { allCurrent } from "../cache/prepared-page.js";
import type { Handler } from "../context.js";
import { param, rangeIn, topicIn } from "../http/params.js";
import { found, HTML, JSON_TYPE } from "../http/responses.js";
import { boardIn } from "./pages.js";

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

export const showSigned: Handler = (web, request, reply) => {
  const [signature, range] = [param(request, "signature"), { before: rangeIn(request).before }];
  return web.servePage(request, reply, `signed ${keyOf(range)} ${signature}`, function* () {
    const { forum } = web;
    const page = yield* streamSteps(forum, { kind: "signed", signature }, range, forum.config.posts_per_page);
    found(page.entries[0]);
    yield* loadHtml(forum, web.site(), page.entries);
    return {
      type: HTML,
      noindex: true,
      isCurrent: page.isCurrent,
      render: () => renderSignaturePage(web.site(), page, signature, range),
    };
  });
};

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
