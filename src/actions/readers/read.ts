// Reads what the public may see. The catalog says which files belong on a page, but the files are the source of
// truth: where the two disagree, the topic is indexed again and the page read anew.
import {
  countSolved,
  countTopics,
  type KnownTopic,
  knownTopic,
  knownTopics,
  listedTopicIds,
  postStamps,
  postsByTime,
  summariesOf,
  type TopicSummary,
} from "../../catalog/queries.js";
import { topicIdsOf, topicsOnPage } from "../../catalog/topic-lists.js";
import { type Board, isClosedToVisitors } from "../../model/boards.js";
import { type Item, isPost, topicItem } from "../../model/ids.js";
import { firstPostOf, submissionOf } from "../../model/opening.js";
import {
  type ListPage,
  type PageChoice,
  type Paging,
  type PostEntry,
  pagingOf,
  type Sort,
  type TopicEntry,
  type TopicPage,
  type View,
} from "../../model/pages.js";
import { type PostRecord, parentOf } from "../../model/records.js";
import { canBeSolution, markedReplyOf } from "../../model/solution.js";
import type { Submission } from "../../model/submission.js";
import type { Thread, ThreadRow } from "../../model/thread.js";
import { isEmptied, isListed, isPublic, isTopicListed, standingOf } from "../../model/visibility.js";
import { atOnce, type Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { withPlaceholder } from "./places.js";

const MAX_REREADS = 3;
// The protocol allows 50,000 URLs in a file; a fifth of that is made without a pause that others would notice.
const SITEMAP_TOPICS = 10_000;

/** A topic as listed; undefined if it is not there, held or removed. Pass its `row` in the catalog if that is at hand. */
export function readTopic(
  { store: { items }, catalog, indexer, boards }: Forum,
  id: number,
  row?: KnownTopic,
): TopicEntry | undefined {
  const folder = items.folder(id);
  const { value: record, stamp } = items.topic(id);
  const listed = isTopicListed(record, () => items.post(firstPostOf(id)).value);
  let known = row ?? knownTopic(catalog, id);
  const marked = markedReplyOf(record);
  const answer = marked ? items.post({ topic: id, post: marked }) : { value: undefined, stamp: "" };
  const solution = canBeSolution(answer.value) ? { id: marked, record: answer.value } : undefined;
  const visibilityChanged =
    stamp !== "" &&
    ((listed && !isEmptied(record, known.replies)) !== known.listed || Boolean(solution) !== known.solved);
  const folderChanged = known.stamp !== folder.stamp;
  if (visibilityChanged || folderChanged) {
    if (indexer.syncTopic(id, visibilityChanged ? "files" : "folder")) known = knownTopic(catalog, id);
    else if (indexer.hasBacklog()) catalog.requireComplete();
  }
  if (!folder.stamp || !listed || !known.listed) return undefined;
  const locked = isClosedToVisitors(boards, record) || !folder.isWritable;
  const { replies, active, latest } = known;
  return { id, record, locked, replies, active, latest, solution, stamp: folder.stamp + stamp + answer.stamp };
}

export interface ListChoice {
  board?: Board;
  sort: Sort;
  onlyUnsolved?: boolean;
  page: PageChoice;
  perPage?: number;
}

export function readList(forum: Forum, choice: ListChoice, rereads = 0): ListPage | undefined {
  const { board, sort, onlyUnsolved, page, perPage = forum.config.topics_per_page } = choice;
  const solved = countSolved(forum.catalog, board?.id);
  const paging = pagingOf(countTopics(forum.catalog, board?.id) - (onlyUnsolved ? solved : 0), perPage, page);
  if (!paging) return undefined;
  const changes = forum.indexer.changeCount();
  const list = listPageOf(
    forum,
    { board, sort, onlyUnsolved, hasSolved: solved > 0, paging },
    topicsOnPage(forum.catalog, { board: board?.id, sort, onlyUnsolved }, paging),
  );
  return forum.indexer.changeCount() !== changes && rereads < MAX_REREADS ? readList(forum, choice, rereads + 1) : list;
}

/** Every page of a list, in the order of one moment. Paging the live list would miss the topics that move up meanwhile. */
export function* readWholeList(forum: Forum, board: Board | undefined): Generator<ListPage> {
  const ids = topicIdsOf(forum.catalog, { board: board?.id, sort: "active" });
  for (let page = 1; ; page++) {
    const paging = pagingOf(ids.length, forum.config.topics_per_page, page);
    if (!paging) return;
    yield listPageOf(forum, { board, sort: "active", paging }, ids.slice(paging.start, paging.end));
  }
}

function listPageOf(forum: Forum, place: Omit<ListPage, "topics" | "isCurrent" | "allIds">, ids: number[]): ListPage {
  const rows = knownTopics(forum.catalog, ids);
  const topics = ids.flatMap((id) => readTopic(forum, id, rows.get(id)) ?? []);
  return { ...place, topics, isCurrent: watchTopics(forum, topics), allIds: () => listedTopicIds(forum.catalog) };
}

export function readSitemap(
  { catalog }: Forum,
  page: PageChoice,
): { paging: Paging; topics: TopicSummary[] } | undefined {
  const paging = pagingOf(countTopics(catalog), SITEMAP_TOPICS, page);
  return paging && { paging, topics: summariesOf(catalog, paging) };
}

interface TopicChoice {
  view: View;
  page: PageChoice;
  /** A removed post that a link has led to, whose placeholder is shown even if it has no replies. */
  missing?: number;
}

export const readTopicPage = (forum: Forum, id: number, choice: TopicChoice): TopicPage | undefined =>
  atOnce(topicPageSteps(forum, id, choice));

/** `readTopicPage` in steps, since fifty long posts can be twelve megabytes. */
export function* topicPageSteps(
  forum: Forum,
  id: number,
  choice: TopicChoice,
  rereads = 0,
): Steps<TopicPage | undefined> {
  const { view, page, missing } = choice;
  const perPage = forum.config.posts_per_page;
  const topic = readTopic(forum, id);
  if (!topic) return undefined;
  const thread = forum.thread(id);
  const paging = pagingOf(thread.size, perPage, page);
  if (!paging) return undefined;
  const listed =
    view === "thread"
      ? thread.rows(paging.start, paging.end)
      : postsByTime(forum.catalog, id, paging).map((post) => ({ id: post, depth: 0, gap: false }));
  const rows = missing ? withPlaceholder(forum, listed, { topic: id, post: missing }, view) : listed;

  const posts: PostEntry[] = [];
  for (const row of rows) {
    yield;
    posts.push(entryOf(thread, row, forum.store.items.loadPost({ topic: id, post: row.id }).value));
  }
  const agrees = posts.every((post, at) => post.gap === rows[at]?.gap && (post.gap || post.record));
  if (!agrees && rereads < MAX_REREADS && forum.indexer.syncTopic(id, "files"))
    return yield* topicPageSteps(forum, id, choice, rereads + 1);
  return { topic, view, paging, posts, isCurrent: watchPosts(forum, topic, rows), allIds: thread.ids };
}

function entryOf(thread: Thread, row: ThreadRow, value: PostRecord | undefined): PostEntry {
  const gap = !isListed(standingOf(value));
  const parent = value && !gap ? parentOf(value) : 0;
  return {
    id: row.id,
    depth: row.depth,
    gap,
    record: gap ? undefined : value,
    parent,
    parentListed: thread.positionOf(parent) >= 0,
    replies: thread.repliesTo(row.id),
    mentions: thread.mentionsOf(row.id),
  };
}

/** One public post of a listed topic. */
export function readPost(forum: Forum, item: Item): PostEntry | undefined {
  if (!readTopic(forum, item.topic)) return undefined;
  const entry = entryOf(
    forum.thread(item.topic),
    { id: item.post, depth: 0, gap: false },
    forum.store.items.post(item).value,
  );
  return entry.record && entry;
}

/** An item in whatever state: for its author and for moderators. */
export function readSubmission({ store }: Forum, item: Item): Submission {
  return submissionOf(item, store.items.topic(item.topic).value, (post) => store.items.post(post).value);
}

/** An item with only what the public may see of it. */
export function readPublicSubmission(forum: Forum, item: Item): Submission | undefined {
  const { topic, post } = readSubmission(forum, item);
  if (!readTopic(forum, item.topic) || (isPost(item) && !isPublic(post))) return undefined;
  return { item, topic, post: isPublic(post) ? post : undefined };
}

// These two capture only numbers and stamps, since their results live as long as a cached page.

function watchTopics({ store }: Forum, topics: TopicEntry[]): () => boolean {
  const { items } = store;
  const marks = topics.map(({ id, record }): Item => ({ topic: id, post: markedReplyOf(record) }));
  const stampOf = (marked: Item): string =>
    items.folderStamp(marked.topic) + items.stamp(topicItem(marked.topic)) + (marked.post ? items.stamp(marked) : "");
  const before = [store.isReadOnly(), ...topics.map(({ stamp }) => stamp)].join();
  return () => [store.isReadOnly(), ...marks.map(stampOf)].join() === before;
}

/** Posts are compared with their stamps in the catalog. A change of those invalidates the page through the indexer. */
function watchPosts(forum: Forum, entry: TopicEntry, rows: ThreadRow[]): () => boolean {
  const [topic, posts] = [entry.id, rows.map(({ id }) => id)];
  const isTopicCurrent = watchTopics(forum, [entry]);
  return () => {
    const indexed = postStamps(forum.catalog, topic, posts);
    const isIndexed = posts.every((post) => forum.store.items.hasStamp({ topic, post }, indexed.get(post)));
    if (!isIndexed) forum.indexer.syncTopic(topic, "files");
    return isIndexed && isTopicCurrent();
  };
}
