// The desk's search, over items in every state. Public items come from the search index. Hidden words are in no index,
// where they could leak or outlive an erasure, so their files are read, newest first, up to a budget.
import { hiddenRows, publicRows, sortNewestFirst } from "../../catalog/desk-queries.js";
import type { Matches } from "../../catalog/search/ranking.js";
import type { SearchText } from "../../catalog/search/rows.js";
import type { Searcher } from "../../catalog/search/searcher.js";
import { matcherFor, type TextMatcher } from "../../catalog/search/text-matcher.js";
import type { DeskSearchPage, DeskSearchParams } from "../../model/desk-pages.js";
import type { Item } from "../../model/ids.js";
import { isAtHead, isReply, isWithTopic, submissionOf, wholeOf } from "../../model/opening.js";
import { pagingOf } from "../../model/pages.js";
import { parseQuery, type Query } from "../../model/query.js";
import type { Cursor } from "../../model/streams.js";
import type { ModerationCase, Submission } from "../../model/submission.js";
import { ownTextOf } from "../../model/submission.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { readCase } from "./cases.js";

const RESULTS_PER_PAGE = 25;
const MAX_HIDDEN_MATCHES = 500;
const ROW_BATCH_SIZE = 500;
/** In characters of text. It counts work and not time, so that each page of a search covers the same items. */
const BUDGET = 8_000_000;
const FILE_COST = 500;
const ROW_COST = 50;

/** Undefined if the catalog could not be read. A page number past the end returns the last page. */
export async function searchEveryState(
  forum: Forum,
  searcher: Searcher,
  choice: DeskSearchParams,
): Promise<DeskSearchPage | undefined> {
  const { state, resume } = choice;
  const shown = await publicMatches(forum, searcher, choice, parseQuery(choice.text));
  if (!shown) return undefined;
  const matcher = matcherFor(forum.catalog, shown.query, forum.config.language);
  // With a state chosen, an empty query lists all that is in that state. The index cannot, so public files are read too.
  const hasWords = shown.query.wanted.length > 0;
  const wantsHidden = state ? state !== "public" || !hasWords : hasWords;
  const hasHiddenLeft = !resume || resume.until;
  const readsHidden = wantsHidden && hasHiddenLeft;
  const hidden = readsHidden ? await inSlices(hiddenMatches(forum, matcher, choice)) : { items: [], until: undefined };

  // Topics that only have the words between their posts give way to any item that has them all.
  const isScattered = shown.isScattered && hidden.items.length === 0;
  const publicItems = shown.isScattered && !isScattered ? [] : shown.items;
  const items = sortNewestFirst(forum.catalog, [...publicItems, ...hidden.items]);
  const paging =
    pagingOf(items.length, RESULTS_PER_PAGE, choice.page) ?? pagingOf(items.length, RESULTS_PER_PAGE, "last");
  if (!paging) return undefined;
  const older = shown.older || hidden.until ? { before: shown.older, until: hidden.until } : undefined;
  const cases = await inSlices(readCases(forum, items.slice(paging.start, paging.end)));
  return { query: matcher.query, paging, cases, isScattered, isTruncated: shown.isTruncated || Boolean(older), older };
}

function* readCases(forum: Forum, items: Item[]): Steps<ModerationCase[]> {
  const cases: (ModerationCase | undefined)[] = [];
  for (const item of items) yield cases.push(readCase(forum, item));
  return cases.filter((entry) => entry !== undefined);
}

async function publicMatches(
  { config }: Forum,
  searcher: Searcher,
  { state = "public", topic, resume }: DeskSearchParams,
  query: Query,
): Promise<Matches | undefined> {
  const wantsPublic = state === "public" && query.wanted.length > 0;
  const hasPublicLeft = !resume || resume.before;
  if (!wantsPublic || !hasPublicLeft) return { query, items: [], isTruncated: false, older: undefined };
  return searcher.find({ query, language: config.language, topic, board: undefined, before: resume?.before });
}

function* hiddenMatches(
  forum: Forum,
  matcher: TextMatcher,
  { state, topic, resume }: DeskSearchParams,
): Steps<{ items: Item[]; until: Cursor | undefined }> {
  const items: Item[] = [];
  let until = resume?.until;
  let cost = 0;
  const titles = new Map<number, string>();
  function titleOf(id: number): string {
    const title = titles.get(id) ?? forum.store.items.loadTopic(id).value?.title ?? "";
    titles.set(id, title);
    return title;
  }
  for (;;) {
    const rows =
      state === "public"
        ? publicRows(forum.catalog, until, ROW_BATCH_SIZE, topic)
        : hiddenRows(forum.catalog, until, ROW_BATCH_SIZE);
    for (const row of rows) {
      if (cost >= BUDGET || items.length >= MAX_HIDDEN_MATCHES) return { items, until };
      until = row;
      cost += ROW_COST;
      if ((state && !row.states.includes(state)) || (topic && row.topic !== topic)) continue;
      const submission = loadSubmission(forum, { topic: row.topic, post: row.post });
      const texts = textsOf(submission);
      cost += texts.flat().reduce((sum, part) => sum + part.length, FILE_COST);
      if (texts.some((text) => matcher.matches([...text, titleOf(row.topic)]))) items.push(submission.item);
      yield;
    }
    if (rows.length < ROW_BATCH_SIZE) return { items, until: undefined };
    yield;
  }
}

/**
 * An opening post counts as its topic while both are in the same state. Reads bypass the cache, so as not to evict what
 * readers need.
 */
function loadSubmission({ store: { items } }: Forum, item: Item): Submission {
  const topic = isAtHead(item) ? items.loadTopic(item.topic).value : undefined;
  const submission = submissionOf(item, topic, (post) => items.loadPost(post).value);
  if (isReply(submission)) return { ...submission, topic: undefined };
  return isWithTopic(submission) ? wholeOf(submission) : submission;
}

/** The current text, and the text with a pending edit applied. */
function textsOf({ topic, post }: Submission): SearchText[] {
  const [title, author] = [topic?.title ?? "", post?.author || topic?.author || ""];
  const body = post ? ownTextOf(post) : "";
  const texts: SearchText[] = [[title, author, body]];
  if (topic?.pending_edit || post?.pending_edit)
    texts.push([topic?.pending_edit?.title ?? title, author, post?.pending_edit?.content ?? body]);
  return texts;
}
