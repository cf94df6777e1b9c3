// Reads streams: the newest posts, a signature's posts, and the replies to a post or a signature.
// As in read.ts, the catalog names the files and the files are the source of truth.
import { streamItems } from "../../catalog/streams.js";
import { type Item, topicItem } from "../../model/ids.js";
import { openingOf } from "../../model/opening.js";
import type { StreamPage, StreamRange, StreamSource } from "../../model/streams.js";
import { mainRecordOf, type Submission } from "../../model/submission.js";
import type { Steps } from "../../platform/slices.js";
import type { Forum } from "../forum.js";
import { readPublicSubmission } from "./read.js";

const MAX_REREADS = 3;
/** Times have milliseconds. */
export const TICK_SECONDS = 0.001;

/** Whether the files confirm what the catalog said. */
function belongsTo(source: StreamSource, entry: Submission): boolean {
  const record = mainRecordOf(entry);
  if (!record || record.erased) return false;
  if (source.kind === "board") return entry.topic?.board === source.board;
  return source.kind !== "signed" || record.signature === source.signature;
}

/** Reads one entry in each step. */
export function* streamSteps(
  forum: Forum,
  source: StreamSource,
  range: StreamRange,
  limit: number,
  rereads = 0,
): Steps<StreamPage> {
  const { items, clock } = forum.store;
  const changes = forum.indexer.changeCount();
  // A read mark from a clock that was ahead would hide every post until that day.
  const setback = range.since && clock.setbackOf(range.since);
  const since = setback ? setback.at - TICK_SECONDS : range.since;
  const found = streamItems(forum.catalog, source, { ...range, since }, limit + 1);
  const shown = found.slice(0, limit).map(({ topic, post }): Item => ({ topic, post }));
  const stampsNow = (): string => shown.map((item) => items.stamp(item) + items.stamp(topicItem(item.topic))).join();
  const stamps = stampsNow();

  const entries: Submission[] = [];
  const outdated = new Set<number>();
  for (const item of shown) {
    const entry = readPublicSubmission(forum, item);
    if (entry && belongsTo(source, entry)) entries.push(entry);
    else outdated.add(item.topic);
    yield;
  }
  for (const topic of outdated) yield forum.indexer.syncTopic(topic, "files");
  if (outdated.size > 0 && forum.indexer.changeCount() !== changes && rereads < MAX_REREADS)
    return yield* streamSteps(forum, source, range, limit, rereads + 1);
  return {
    entries,
    older: found.length > limit ? found[limit - 1] : undefined,
    isCurrent: () => stampsNow() === stamps,
  };
}

/** Tells whether the files of an item, and of its topic, are still as they are now. */
export function watchItem({ store: { items } }: Forum, item: Item): () => boolean {
  const stampsNow = (): string =>
    items.stamp(item) + items.stamp(topicItem(item.topic)) + items.folderStamp(item.topic);
  const before = stampsNow();
  return () => stampsNow() === before;
}

/**
 * The replies to a public item: the posts beneath it and those that mention it. For a topic or its opening post, that
 * is all of its other posts.
 */
export function repliesTo(forum: Forum, { item, topic }: Submission): StreamSource {
  const thread = forum.thread(item.topic);
  const opening = openingOf(topic);
  const posts =
    item.post > opening
      ? [...thread.beneath(item.post), ...thread.mentionsOf(item.post)]
      : thread.ids().filter((post) => post > opening);
  return { kind: "posts", topic: item.topic, posts };
}
