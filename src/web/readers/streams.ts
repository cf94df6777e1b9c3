// The pages of what is new: in the forum, on a board, in a topic, and from one signature.

import { readTopic } from "../../actions/readers/read.js";
import { completeUntil, readMarkOf, streamSteps, watchItem } from "../../actions/readers/streams.js";
import type { Board } from "../../model/boards.js";
import { topicItem } from "../../model/ids.js";
import type { StreamSource } from "../../model/streams.js";
import { latestJson } from "../../render/api.js";
import { prerenderEntries, renderRecent, renderSignaturePage } from "../../render/views/streams.js";
import type { Handler } from "../context.js";
import { param, rangeIn, topicIn } from "../http/params.js";
import { found, HTML, JSON_TYPE } from "../http/responses.js";
import { boardIn } from "./pages.js";

const LATEST_POSTS = 100;

export const recentIn = (board: Board | undefined): StreamSource =>
  board ? { kind: "board", board: board.id } : { kind: "forum" };

export const showRecent: Handler = (web, request, reply) =>
  web.servePage(request, reply, function* () {
    const { forum } = web;
    const [board, range] = [boardIn(web, request), rangeIn(request)];
    const complete = completeUntil(forum);
    const page = yield* streamSteps(forum, recentIn(board), range, forum.config.posts_per_page);
    const choice = { ...range, board, readMark: readMarkOf(page, complete) };
    return {
      type: HTML,
      noindex: range.since !== undefined || range.before !== undefined,
      length: yield* prerenderEntries(web.site(), page),
      isCurrent: page.isCurrent,
      render: () => renderRecent(web.site(), page, choice),
    };
  });

export const showSigned: Handler = (web, request, reply) =>
  web.servePage(request, reply, function* () {
    const { forum } = web;
    const [signature, range] = [param(request, "signature"), { before: rangeIn(request).before }];
    const page = yield* streamSteps(forum, { kind: "signed", signature }, range, forum.config.posts_per_page);
    found(page.entries[0]);
    return {
      type: HTML,
      noindex: true,
      length: yield* prerenderEntries(web.site(), page),
      isCurrent: page.isCurrent,
      render: () => renderSignaturePage(web.site(), page, signature, range),
    };
  });

export const latestAsJson: Handler = (web, request, reply) =>
  web.servePage(request, reply, function* () {
    const { forum } = web;
    const topic = found(readTopic(forum, topicIn(request))).id;
    const isTopicCurrent = watchItem(forum, topicItem(topic));
    const page = yield* streamSteps(forum, { kind: "topic", topic }, {}, LATEST_POSTS);
    const isCurrent = (): boolean => isTopicCurrent() && page.isCurrent();
    return { type: JSON_TYPE, topic, isCurrent, render: () => latestJson(web.site(), page) };
  });
