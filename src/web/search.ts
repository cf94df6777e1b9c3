// The search page.
import { search } from "../actions/search.js";
import { parseId } from "../model/ids.js";
import { renderSearch } from "../render/views/search.js";
import type { Handler } from "./context.js";
import { query } from "./params.js";
import { HttpError, sendPrivate } from "./responses.js";

export const showSearch: Handler = async (web, request, reply) => {
  const page = await search(web.forum, web.searcher, query(request, "q"), parseId(query(request, "page")) ?? 1);
  if (!page) throw new HttpError(503, "error.503");
  return sendPrivate(reply, 200, renderSearch(web.site(), page));
};
