// Searches the public forum, and groups the matches by topic.
import type { Matches } from "../../catalog/search/ranking.js";
import type { Searcher } from "../../catalog/search/searcher.js";
import type { Item } from "../../model/ids.js";
import { type PageChoice, pagingOf } from "../../model/pages.js";
import { parseQuery } from "../../model/query.js";
import type { ResultGroup, SearchPage, SearchParams } from "../../model/search-page.js";
import type { Submission } from "../../model/submission.js";
import type { Forum } from "../forum.js";
import { readPublicSubmission } from "./read.js";

const RESULTS_PER_PAGE = 20;
const POSTS_PER_TOPIC = 3;
/** Each post is parsed for its snippet. Past this much text, a page shows only the best post of each topic. */
const CHARACTERS_PER_PAGE = 100_000;
const MAX_REREADS = 2;

/** Undefined if the catalog could not be read. For a page past the end, the last one is returned. */
export async function search(
  forum: Forum,
  searcher: Searcher,
  choice: SearchParams,
  page: PageChoice,
): Promise<SearchPage | undefined> {
  const query = parseQuery(choice.text);
  const asked = {
    query,
    language: forum.config.language,
    topic: choice.topic?.id,
    board: choice.board?.id,
    before: choice.before,
  };
  const matches: Matches | undefined =
    query.wanted.length > 0 ? await searcher.find(asked) : { query, items: [], isTruncated: false, older: undefined };
  if (!matches) return undefined;

  // The files are the source of truth: what they hide leaves the counts too, and other matches move up.
  let { items, ...outcome } = matches;
  for (let rereads = 0; ; rereads++) {
    const entries = choice.topic ? items.map((item) => [item]) : byTopic(items);
    const paging =
      pagingOf(entries.length, RESULTS_PER_PAGE, page) ?? pagingOf(entries.length, RESULTS_PER_PAGE, "last");
    if (!paging) return undefined;
    const { groups, hidden } = readGroups(forum, entries.slice(paging.start, paging.end));
    if (hidden.size === 0 || rereads === MAX_REREADS) return { ...choice, ...outcome, paging, groups };
    // Without one of its posts, a topic may no longer have all the words.
    const lost = new Set(outcome.isScattered ? [...hidden].map(({ topic }) => topic) : []);
    items = items.filter((item) => !hidden.has(item) && !lost.has(item.topic));
  }
}

/** In the order of each topic's best match. */
function byTopic(items: Item[]): Item[][] {
  const groups = new Map<number, Item[]>();
  for (const item of items) {
    const group = groups.get(item.topic);
    if (group) group.push(item);
    else groups.set(item.topic, [item]);
  }
  return [...groups.values()];
}

/** `hidden` has the items that turned out not to be public. */
function readGroups(forum: Forum, entries: Item[][]): { groups: ResultGroup[]; hidden: Set<Item> } {
  const groups: ResultGroup[] = [];
  const hidden = new Set<Item>();
  let characters = 0;
  for (const items of entries) {
    const most = characters < CHARACTERS_PER_PAGE ? POSTS_PER_TOPIC : 1;
    // One more than is shown, to know that there is more.
    const results: Submission[] = [];
    for (const item of items) {
      const result = readPublicSubmission(forum, item);
      if (!result) hidden.add(item);
      else if (results.push(result) > most) break;
    }
    const [best, ...others] = results.slice(0, most);
    if (best) groups.push({ results: [best, ...others], hasMore: results.length > most });
    for (const { post } of results.slice(0, most)) characters += post?.content.length ?? 0;
  }
  return { groups, hidden };
}
