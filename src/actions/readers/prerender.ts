// Renders posts in the background, so that their first reader finds the HTML in the catalog.
import { setImmediate, setTimeout } from "node:timers/promises";
import { isRenderer, itemsBefore, switchRenderer } from "../../catalog/rendered.js";
import { formatItem, type Item } from "../../model/ids.js";
import { errorMessage } from "../../platform/errors.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import type { Site } from "../../render/site.js";
import { rendererVersionOf } from "../../render/version.js";
import type { Forum } from "../forum.js";
import { renderAndStore, type ShownPost } from "./stored-html.js";

const ITEMS_PER_QUERY = 500;
/** The wait before each round, in which changes gather. */
const REST_MS = 1000;
/** A slice waits until no request has come for a while, but no longer than this. */
const [QUIET_MS, MAX_PAUSE_MS] = [20, 300];
const END = Number.MAX_SAFE_INTEGER;

export interface Prerendering {
  /** Call it at each request, which then has priority. */
  giveWay(): void;
  stop(): void;
}

/** Goes through the whole forum, newest topics first, and then through each topic that changes. */
export function startPrerendering(forum: Forum, site: () => Site): Prerendering {
  const { store, catalog, indexer, log } = forum;
  const stopping = new AbortController();
  const { signal } = stopping;
  const changedTopics = new Set<number>();
  // These are left to their readers. Otherwise each reply and each command would render them all again.
  const timedOut = new Set<string>();
  let isPassWanted = true;
  let hadRequest = false;
  indexer.onChange((change) => {
    if (change === "everything") isPassWanted = true;
    else changedTopics.add(change);
  });

  const canStore = (): boolean =>
    catalog.isComplete() && catalog.hasRoomToSpare() && isRenderer(catalog, rendererVersionOf(site()));

  function* postsOf(items: Item[]): Generator<ShownPost> {
    for (const item of items) {
      const post = !timedOut.has(formatItem(item)) && store.items.loadPost(item).value;
      if (post) yield { item, post };
    }
  }

  function* topicSteps(last: number, first: number): Steps {
    for (let before = { topic: last, post: END }; before.topic >= first; ) {
      if (!canStore()) {
        isPassWanted = true;
        return;
      }
      const rows = itemsBefore(catalog, before, ITEMS_PER_QUERY);
      const items = rows.flatMap(([topic, post, lacksHtml]) => (lacksHtml && topic >= first ? { topic, post } : []));
      for (const item of yield* renderAndStore(forum, site(), postsOf(items.reverse()))) timedOut.add(formatItem(item));
      const [topic = 0, post = 0] = rows.at(-1) ?? [];
      before = { topic, post };
      yield;
    }
  }

  function* roundSteps(): Steps {
    yield* switchRenderer(catalog, rendererVersionOf(site()));
    const ranges = isPassWanted ? [[END, 1] as const] : Array.from(changedTopics, (topic) => [topic, topic] as const);
    isPassWanted = false;
    changedTopics.clear();
    for (const [last, first] of ranges) yield* topicSteps(last, first);
  }

  async function pause(): Promise<void> {
    await setImmediate(undefined, { signal });
    for (let waited = 0; hadRequest && waited < MAX_PAUSE_MS; waited += QUIET_MS) {
      hadRequest = false;
      await setTimeout(QUIET_MS, undefined, { signal });
    }
  }

  async function run(): Promise<void> {
    while (!signal.aborted) {
      await setTimeout(REST_MS, undefined, { signal })
        .then(() => inSlices(roundSteps(), { pause }))
        .catch(
          (error) => signal.aborted || log.warn("Posts could not be rendered ahead", { cause: errorMessage(error) }),
        );
    }
  }
  void run();
  return {
    giveWay(): void {
      hadRequest = true;
    },
    stop: () => stopping.abort(),
  };
}
