// Reads what is new to a reader, and works out the mark that leaves exactly the posts that were not shown.
import type { ReadMark, StreamSource, UnreadPage } from "../../model/streams.js";
import { mainRecordOf } from "../../model/submission.js";
import { publicSince } from "../../model/visibility.js";
import type { Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { streamSteps, TICK_SECONDS } from "./streams.js";

/**
 * The latest time up to which a reader has missed nothing, if the head of the stream is read in this same step.
 * An item has its time before it is stored or its approval is indexed, so a later one can overtake it; and a
 * stored time may be a little ahead of the clock.
 */
function completeUntil({ beingStored, store, now }: Forum): number {
  const underWay = [
    ...Array.from(beingStored, ({ timestamp }) => timestamp),
    ...store.approvals.startTimes().map((time) => time / 1000),
  ];
  return Math.min(now() / 1000, ...underWay.map((time) => time - TICK_SECONDS));
}

export function* unreadSteps(forum: Forum, source: StreamSource, mark: ReadMark): Steps<UnreadPage> {
  const { since, before, read, seen } = mark;
  const complete = completeUntil(forum);
  const { entries, older, isCurrent } = yield* streamSteps(forum, source, mark, forum.config.posts_per_page);
  if (before && read !== undefined && !older) {
    // The older posts end here, so what has come since the mark joins them.
    const newer = yield* unreadSteps(forum, source, { since: read });
    // The check lives as long as a cached page, so it must not hold on to the posts.
    const isNewerCurrent = newer.isCurrent;
    return {
      entries: [...newer.entries, ...entries],
      older: newer.older,
      marked: newer.marked ?? { since: read },
      isCurrent: () => isCurrent() && isNewerCurrent(),
    };
  }
  const newest = entries[0] && mainRecordOf(entries[0]);
  const shownUntil = before ? (read ?? seen) : newest && Math.min(publicSince(newest), complete);
  // A first mark is a starting point. Otherwise the whole forum would have to be paged through.
  const hasMoreUnread = since !== undefined && older;
  const marked = hasMoreUnread ? { since, before: older, read: shownUntil } : { since: shownUntil };
  return {
    entries,
    older: older && { since, before: older, seen: hasMoreUnread ? shownUntil : undefined },
    marked: shownUntil === undefined ? undefined : marked,
    isCurrent,
  };
}
