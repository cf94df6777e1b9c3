// Finds a post's place in its topic's pages, also where only a placeholder is left of it.
import { allPostsByTime, positionByTime } from "../../catalog/queries.js";
import type { Item } from "../../model/ids.js";
import type { View } from "../../model/pages.js";
import type { ThreadRow } from "../../model/thread.js";
import { isListed, standingOf } from "../../model/visibility.js";
import type { Forum } from "../forum.js";

/** Every post of a topic in a view's order, with a gap for each that is not listed. */
export function allRowsOf(forum: Forum, topic: number, view: View): ThreadRow[] {
  if (view === "thread") return forum.thread(topic).allRows();
  return allPostsByTime(forum.catalog, topic).map(([id, listed]) => ({ id, depth: 0, gap: !listed }));
}

/** A post that is held or was rejected has a placeholder only if it has replies, which show that it exists anyway. */
function hasPlaceholder(forum: Forum, item: Item): boolean {
  const record = forum.store.items.post(item).value;
  if (isListed(standingOf(record)) || record?.vacated) return false;
  const wasRemoved = record?.state === "removed" && record.undo_to !== "held";
  return wasRemoved || forum.thread(item.topic).repliesTo(item.post).length > 0;
}

/** The rows before a post's placeholder, then the placeholder. Empty if it has none. */
function rowsUpToPlaceholder(forum: Forum, item: Item, view: View): ThreadRow[] {
  const rows = hasPlaceholder(forum, item) ? allRowsOf(forum, item.topic, view) : [];
  return rows.slice(0, rows.findIndex(({ id }) => id === item.post) + 1);
}

/** A page's rows, with the placeholder of a post in its place. */
export function withPlaceholder(forum: Forum, rows: ThreadRow[], item: Item, view: View): ThreadRow[] {
  const earlier = rowsUpToPlaceholder(forum, item, view);
  const gap = earlier.pop();
  if (!gap || rows.some(({ id }) => id === gap.id)) return rows;
  const earlierIds = new Set(earlier.map(({ id }) => id));
  return rows.toSpliced(rows.findLastIndex(({ id }) => earlierIds.has(id)) + 1, 0, gap);
}

/** In a listed topic. `isMissing` says that the page shows a placeholder, if it is asked to. */
export function placeOfPost(forum: Forum, item: Item, view: View): { page: number; isMissing: boolean } | undefined {
  const { value: record, stamp } = forum.store.items.post(item);
  if (!stamp) return undefined;
  const isMissing = !isListed(standingOf(record));
  if (isMissing !== forum.thread(item.topic).positionOf(item.post) < 0) forum.indexer.syncTopic(item.topic, "files");
  const thread = forum.thread(item.topic);
  const pageAt = (position: number): number =>
    Math.floor(Math.max(0, Math.min(position, thread.size - 1)) / forum.config.posts_per_page) + 1;
  if (!isMissing) {
    const position = view === "flat" ? positionByTime(forum.catalog, item) : thread.positionOf(item.post);
    return { page: pageAt(position), isMissing };
  }
  const rows = rowsUpToPlaceholder(forum, item, view);
  return rows.length > 0 ? { page: pageAt(rows.filter(({ gap }) => !gap).length), isMissing } : undefined;
}
