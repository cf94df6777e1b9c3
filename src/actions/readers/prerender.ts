// Renders posts in the background, so that their first reader finds the HTML in the catalog.
import { performance } from "node:perf_hooks";
import { setTimeout } from "node:timers/promises";
import { isRenderer, itemsBefore, switchRenderer } from "../../catalog/rendered.js";
import type { Item } from "../../model/ids.js";
import { errorMessage } from "../../platform/errors.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import type { Site } from "../../render/site.js";
import { rendererVersionOf } from "../../render/version.js";
import type { Forum } from "../forum.js";
import { renderAndStore, type ShownPost } from "./stored-html.js";

const ITEMS_PER_QUERY = 500;
/** The wait before each round, in which changes gather. */
const REST_MS = 1000;
/** The pause between slices; and how long it becomes while requests take more than half of it. */
const [PAUSE_MS, BUSY_PAUSE_MS] = [2, 500];
const END = Number.MAX_SAFE_INTEGER;

/** Goes through the whole forum, newest topics first, and then through each topic that changes. Returns how to stop. */
export function startPrerendering(forum: Forum, site: () => Site): () => void {
  const { store, catalog, indexer, log } = forum;
  const stopping = new AbortController();
  const { signal } = stopping;
  const changedTopics = new Set<number>();
  let isPassWanted = true;
  indexer.onChange((change) => {
    if (change === "everything") isPassWanted = true;
    else changedTopics.add(change);
  });

  const canStore = (): boolean =>
    catalog.isComplete() && catalog.hasRoomToSpare() && isRenderer(catalog, rendererVersionOf(site()));

  function* postsOf(items: Item[]): Generator<ShownPost> {
    for (const item of items) {
      const post = store.items.loadPost(item).value;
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
      yield* renderAndStore(forum, site(), postsOf(items.reverse()));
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
    const before = performance.eventLoopUtilization();
    await setTimeout(PAUSE_MS, undefined, { signal });
    if (performance.eventLoopUtilization(before).utilization > 0.5)
      await setTimeout(BUSY_PAUSE_MS, undefined, { signal });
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
  return () => stopping.abort();
}
