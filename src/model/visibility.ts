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

/** A topic that was deleted by its author, merged, or split off with a hidden post stays only while it has public replies. */
export const isEmptied = (topic: TopicRecord | undefined, replies: number): boolean =>
  Boolean(topic?.erased || topic?.vacated || topic?.unopened) && replies === 0;

/** Whether a public item has an edit that a moderator has yet to decide on. */
export function hasHeldEdit(record: ItemRecord | undefined): boolean {
  return isPublic(record) && Boolean(record.pending_edit) && !record.pending_edit?.rejected;
}

/** The time since which an item, or an edit of it, has been in the queue; undefined if it is not. */
export function queuedSince(record: ItemRecord | undefined): number | undefined {
  if (record?.state === "held") return record.timestamp;
  return hasHeldEdit(record) ? record?.pending_edit?.timestamp : undefined;
}

const AS_PAST = Symbol("asPast");
type DatedRecord = ItemRecord & { [AS_PAST]?: (time: number) => number };

/** Gives a record that has been read its forum's `Clock.asPast`, in a property that is neither copied nor stored. */
export function attachClock(record: object, asPast: (time: number) => number): void {
  Object.defineProperty(record, AS_PAST, { value: asPast });
}

const pastTimeOf = (record: DatedRecord, time: number): number => record[AS_PAST]?.(time) ?? time;

/** When an item became public. Lists and feeds count it as new from then. */
export const publicSince = (record: ItemRecord): number => pastTimeOf(record, record.approved_at ?? record.timestamp);

/** When an item's words last changed, by an edit or a new title; 0 if they never did. */
export function changedAt(record: ItemRecord | undefined): number {
  if (!record) return 0;
  const retitledAt = record.type === "topic" ? record.retitled_at : 0;
  return Math.max(...[record.edited, record.moderator_edited, retitledAt].map((time) => pastTimeOf(record, time ?? 0)));
}
