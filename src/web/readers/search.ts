// The search page.
import type { FastifyRequest } from "fastify";
import { readTopic } from "../../actions/readers/read.js";
import { search } from "../../actions/readers/search.js";
import { parseId } from "../../model/ids.js";
import { networkOf } from "../../model/ip-addresses.js";
import type { SearchParams } from "../../model/search-page.js";
import { renderSearch } from "../../render/views/search.js";
import type { Handler, Web } from "../context.js";
import { query } from "../http/params.js";
import { found, HttpError, sendPrivate } from "../http/responses.js";
import { boardIn } from "./pages.js";

function choiceIn(web: Web, request: FastifyRequest): SearchParams {
  const wanted = query(request, "topic");
  const topic = wanted ? found(readTopic(web.forum, found(parseId(wanted)))) : undefined;
  const board = topic ? undefined : boardIn(web, request);
  return { text: query(request, "q"), topic, board, before: parseId(query(request, "before")) };
}

export const showSearch: Handler = async (web, request, reply) => {
  const html = await web.searcher.enqueue(networkOf(web.visitorOf(request).address), async () => {
    // The visitor hung up while waiting.
    if (request.socket.destroyed) return undefined;
    const page = await search(web.forum, web.searcher, choiceIn(web, request), parseId(query(request, "page")) ?? 1);
    return page && renderSearch(web.site(), page);
  });
  if (!html) throw new HttpError(503, "error.503");
  return sendPrivate(reply, 200, html);
};
