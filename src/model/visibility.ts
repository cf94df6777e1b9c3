// The one rule for what the public may see. Pages, counts, feeds, search, the API and the export all ask here.
import type { ItemRecord, PostRecord, State, TopicRecord } from "./records.js";

/** An item's state, or `damaged` where its file cannot be read. */
export type Standing = State | "damaged";

export function standingOf(record: ItemRecord | undefined): Standing {
  return record ? (record.state ?? "public") : "damaged";
}

export function isPublic<Record extends ItemRecord>(
  record: Record | undefined,
): record is Record & { state?: "public" | null } {
  return standingOf(record) === "public";
}

/** A damaged file keeps its place in listings, as a notice without words. */
export function isListed(standing: Standing): boolean {
  return standing === "public" || standing === "damaged";
}

/**
 * Whether a topic, and with it any of its posts, may be seen. A damaged topic file hides only itself,
 * unless the first post, which is held and removed together with the topic, says that it was hidden.
 */
export function isTopicListed(topic: TopicRecord | undefined, firstPost: () => PostRecord | undefined): boolean {
  return isListed(standingOf(topic ?? firstPost()));
}

/** Whether a public item has an edit that a moderator has yet to decide on. */
export function hasHeldEdit(record: ItemRecord | undefined): boolean {
  return isPublic(record) && Boolean(record.pending_edit) && !record.pending_edit?.rejected;
}

/** The time since which an item, or an edit of it, has been in the queue; undefined if it is not. */
export function queuedSince(record: ItemRecord | undefined): number | undefined {
  if (record?.state === "held") return record.timestamp;
  return hasHeldEdit(record) ? record?.pending_edit?.timestamp : undefined;
}

/** When an item became public. Lists and feeds count it as new from then. */
export function publicSince(record: ItemRecord): number {
  return record.approved_at ?? record.timestamp;
}
