// The page of search results.
import { setImmediate } from "node:timers/promises";
import { padId } from "../../model/ids.js";
import { textItemOf } from "../../model/opening.js";
import { descriptionsOf } from "../../model/pictures.js";
import { type Term, withAnyTerm } from "../../model/query.js";
import type { SearchPage } from "../../model/search-page.js";
import type { Submission } from "../../model/submission.js";
import { withoutControls } from "../../model/text.js";
import { withQuery } from "../links.js";
import { wordsOfMarkup } from "../markup.js";
import { perRecord } from "../per-record.js";
import type { Site } from "../site.js";
import { highlightMatches, snippetOf } from "../snippets.js";
import { safe } from "../templates.js";
import { bylineOf, pagerOf, titleOf } from "./parts.js";

/** After this many characters of posts, rendering yields to the event loop, so that other requests are served. */
const CHARACTERS_PER_YIELD = 10_000;

const cachedWords = perRecord<string>();

export async function renderSearch(site: Site, page: SearchPage): Promise<string> {
  const { text, query, topic, board, before, paging, older } = page;
  const terms = query.wanted.flat();
  const inTitle = terms.filter(({ field }) => field !== "author");
  const inBody = terms.filter(({ field }) => !field);
  const linkTo = (rest: Record<string, string | number | false | undefined>): string =>
    withQuery(`${site.links.base}/search`, { q: text, ...rest });
  const scope = { topic: topic && padId(topic.id), board: board?.id };
  const anyTerm = query.wanted.length > 1 && withAnyTerm(text);

  const results: object[] = [];
  let characters = 0;
  for (const group of page.groups) {
    const posts: object[] = [];
    for (const result of group.results) {
      posts.push(resultView(site, result, inBody));
      characters += result.post?.content.length ?? 0;
      if (characters < CHARACTERS_PER_YIELD) continue;
      characters = 0;
      await setImmediate();
    }
    const [{ item, topic: record }] = group.results;
    results.push({
      ...posts[0],
      title: safe(highlightMatches(titleOf(site, record, item.topic), inTitle)),
      posts,
      more: group.hasMore && linkTo({ topic: padId(item.topic) }),
    });
  }

  return site.templates.render("search.njk", {
    q: withoutControls(text),
    scope: (topic || board) && {
      ...scope,
      name: topic ? titleOf(site, topic.record, topic.id) : board?.name,
      everywhere: linkTo({}),
    },
    total: paging.total,
    isCut: page.isTruncated,
    isScattered: page.isScattered,
    anyWord: anyTerm && linkTo({ ...scope, q: anyTerm }),
    results,
    pager: pagerOf(paging, (number) => linkTo({ ...scope, before, page: number > 1 && number })),
    older: older && paging.page === paging.pages && linkTo({ ...scope, before: older }),
  });
}

function resultView(site: Site, { item, topic, post }: Submission, terms: Term[]): object {
  const record = post ?? topic;
  // The whole post is parsed: an excerpt could cut off a spoiler's delimiter, and so reveal it.
  const words =
    post &&
    cachedWords(site, post, () =>
      [post.subject ?? "", wordsOfMarkup(post.content, post.markup), ...descriptionsOf(post)].join(" ").trim(),
    );
  return {
    link: post ? site.links.post(textItemOf(item)) : site.links.topic(item.topic),
    number: post && textItemOf(item).post,
    by: record && bylineOf(site, record),
    snippet: words && safe(snippetOf(words, terms)),
  };
}
