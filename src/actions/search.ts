// Searches the public forum.
import { MOST_MATCHES } from "../catalog/ranking.js";
import type { Searcher } from "../catalog/searcher.js";
import { type PageChoice, pagingOf } from "../model/pages.js";
import { parseQuery } from "../model/query.js";
import type { SearchPage } from "../model/search-page.js";
import type { Forum } from "./forum.js";
import { readPublicSubmission } from "./read.js";

const RESULTS_PER_PAGE = 20;

/** Undefined while too many searches are waiting. A page past the end gives the last one. */
export async function search(
  forum: Forum,
  searcher: Searcher,
  text: string,
  page: PageChoice,
): Promise<SearchPage | undefined> {
  const query = parseQuery(text);
  const found = query.wanted.length > 0 ? await searcher.find(query) : [];
  if (!found) return undefined;
  const paging = pagingOf(found.length, RESULTS_PER_PAGE, page) ?? pagingOf(found.length, RESULTS_PER_PAGE, "last");
  if (!paging) return undefined;
  const results = found.slice(paging.start, paging.end).flatMap((item) => readPublicSubmission(forum, item) ?? []);
  return { text, query, paging, results, isCut: found.length === MOST_MATCHES };
}
