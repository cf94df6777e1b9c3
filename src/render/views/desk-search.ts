// The results of the desk's search: each item as in a listing, and for a long one the passage that matched.
import type { DeskSearchPage } from "../../model/desk-pages.js";
import type { Steps } from "../../platform/slices.js";
import { wordsOfMarkup } from "../markup.js";
import type { Site } from "../site.js";
import { highlightMatches, snippetOf } from "../snippets.js";
import { safe } from "../templates.js";
import { type CaseView, caseView } from "./desk.js";
import { titleOf } from "./parts.js";

const SNIPPET_THRESHOLD = 400;

/** One item per step. */
export function* deskSearchResultViews(site: Site, { query, cases }: DeskSearchPage): Steps<CaseView[]> {
  const terms = query.wanted.flat();
  const inTitle = terms.filter(({ field }) => field !== "author");
  const inBody = terms.filter(({ field }) => !field);
  const views: CaseView[] = [];
  for (const entry of cases) {
    const { item, topic, post } = entry;
    const isLong = post && post.content.length > SNIPPET_THRESHOLD;
    const snippet = isLong ? snippetOf(wordsOfMarkup(post.content, post.markup), inBody) : "";
    yield views.push({
      ...caseView(site, entry),
      title: safe(highlightMatches(titleOf(site, topic, item.topic), inTitle)),
      snippet: snippet.includes("<mark>") && safe(snippet),
    });
  }
  return views;
}
