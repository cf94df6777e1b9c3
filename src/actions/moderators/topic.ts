// Reads a topic for a moderator: the pages that readers see, with held and removed posts in their places.
import type { DeskTopicPage, TopicPagePart } from "../../model/desk-pages.js";
import { type Item, topicItem } from "../../model/ids.js";
import { pagingOf, type View } from "../../model/pages.js";
import type { ThreadRow } from "../../model/thread.js";
import type { Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { readMoveNotes } from "../readers/moves.js";
import { allRowsOf } from "../readers/places.js";
import { readCase } from "./cases.js";

/** The hidden posts that fit beside a full page of public ones. */
const HIDDEN_PER_PART = 100;

interface Part extends TopicPagePart {
  rows: ThreadRow[];
}

/** A hidden post is on the page of the next public one, so removing a post leaves it on its page. */
function partsOfTopic(forum: Forum, topic: number, view: View): Part[] {
  forum.indexer.syncTopic(topic, "folder");
  if (forum.indexer.hasBacklog()) forum.catalog.requireComplete();
  const rows = allRowsOf(forum, topic, view);
  const perPage = forum.config.posts_per_page;
  const { pages = 1 } = pagingOf(forum.thread(topic).size, perPage, "last") ?? {};
  let current: Part = { page: 1, part: 1, rows: [] };
  const parts = [current];
  let listed = 0;
  for (const row of rows) {
    const page = Math.min(pages, Math.floor(listed / perPage) + 1);
    if (page > current.page || current.rows.length === perPage + HIDDEN_PER_PART) {
      current = { page, part: page > current.page ? 1 : current.part + 1, rows: [] };
      parts.push(current);
    }
    current.rows.push(row);
    listed += Number(!row.gap);
  }
  return parts;
}

const positionOf = (found: Part | undefined): TopicPagePart | undefined =>
  found && { page: found.page, part: found.part };

export function positionOfPost(forum: Forum, { topic, post }: Item, view: View): TopicPagePart | undefined {
  return positionOf(partsOfTopic(forum, topic, view).find(({ rows }) => rows.some(({ id }) => id === post)));
}

/** Yields after each post. A position past the end returns the last part, since removals shorten a topic. */
export function* readDeskTopic(
  forum: Forum,
  id: number,
  view: View,
  wanted: TopicPagePart,
): Steps<DeskTopicPage | undefined> {
  if (!forum.store.items.folderStamp(id)) return undefined;
  const parts = partsOfTopic(forum, id, view);
  const at = parts.findLastIndex(
    ({ page, part }) => page < wanted.page || (page === wanted.page && part <= wanted.part),
  );
  const shown = parts[at];
  const paging = shown && pagingOf(forum.thread(id).size, forum.config.posts_per_page, shown.page);
  if (!paging) return undefined;
  const posts: DeskTopicPage["posts"] = [];
  for (const row of shown.rows) yield posts.push({ ...row, entry: readCase(forum, { topic: id, post: row.id }) });
  return {
    id,
    topic: readCase(forum, topicItem(id)),
    view,
    paging,
    part: shown.part,
    parts: parts.filter(({ page }) => page === shown.page).length,
    previous: positionOf(parts[at - 1]),
    next: positionOf(parts[at + 1]),
    posts,
    moves: readMoveNotes(forum, id),
  };
}
