// A server's watch for times that lie ahead of the clock: it orders their posts by `Clock.asPast`, and by their own
// times again once the clock has reached those.
import { setImmediate, setTimeout } from "node:timers/promises";
import { itemsWithDoubtfulTimes } from "../catalog/streams.js";
import { isPost } from "../model/ids.js";
import { publicSince } from "../model/visibility.js";
import { errorMessage } from "../platform/errors.js";
import { inSlices, type Steps } from "../platform/slices.js";
import { CLOCK_CHECK_MS } from "../store/clock.js";
import type { Forum } from "./forum.js";

const RETRY_MS = 60_000;

/** The topics, ascending, with a row whose time is not what its file now counts as. */
function* misplacedTopics({ catalog, store: { clock, items } }: Forum): Steps<number[]> {
  const topics = new Set<number>();
  for (const { time, ...item } of itemsWithDoubtfulTimes(catalog, clock.horizon(), clock.setbacks())) {
    const { value: record } = isPost(item) ? items.post(item) : items.topic(item.topic);
    if (record && publicSince(record) !== time) topics.add(item.topic);
    yield;
  }
  return [...topics].sort((a, b) => a - b);
}

async function checkTimes(forum: Forum, signal: AbortSignal): Promise<void> {
  const { config, store, indexer, log, now } = forum;
  if (store.clock.isBehind()) return;
  const pace = { pause: () => setImmediate(undefined, { signal }) };
  const passed = store.clock.setbacks().filter(({ until }) => until + config.address_days * 86_400 < now() / 1000);
  const topics = await inSlices(misplacedTopics(forum), pace);
  // A setback is saved before rows rely on it, and forgotten only after they have ceased to.
  const noted = await store.clock.save(topics.length === 0 ? passed : []);
  if (noted)
    log.warn("Stored times lie ahead of the clock. They count as now until it reaches them. Check the clock", {
      latest: new Date(noted.until * 1000).toISOString(),
    });
  if (topics.length > 0) await inSlices(indexer.syncSteps(topics, "contents"), pace);
}

/** Returns a function that ends the watch. */
export function watchClock(forum: Forum): () => Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;

  async function checkUntilStopped(): Promise<void> {
    while (!signal.aborted) {
      const error = await checkTimes(forum, signal).catch(errorMessage);
      if (error && !signal.aborted) forum.log.error("Stored times could not be checked", { cause: error });
      await setTimeout(error ? RETRY_MS : CLOCK_CHECK_MS, undefined, { signal }).catch(() => {});
    }
  }

  if (forum.store.isReadOnly()) return async () => {};
  forum.store.clock.watch();
  const checking = checkUntilStopped();
  return () => {
    stopping.abort();
    return checking;
  };
}
