// Keeps public pages ready to send until what they show changes, and queues the rendering of the others.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Forum } from "../../actions/forum.js";
import { createScanResistantCache } from "../../platform/scan-resistant-cache.js";
import { inSlices, runFor, type Steps } from "../../platform/slices.js";
import { acceptsGzip } from "./gzip.js";
import type { PagePreparer, PreparedPage, Resource } from "./prepared-page.js";
import { HungUp, type RenderQueue } from "./render-queue.js";

const CACHE_BYTES = 24 * 2 ** 20;
/** A version that is older than any change. */
const STALE = -1;
const ENTRY_OVERHEAD = 8000;
/** A page is costly if its posts take longer than this to read and render. */
const QUICK_MS = 25;
/** How often a cached page is compared with its files, which someone may have changed by hand. */
const RECHECK_MS = 1000;
/** Requests that wait for another's rendering of their page, in all. Further ones count against the queue's limits. */
const MAX_FOLLOWERS = 1000;

type Build = () => Resource | Steps<Resource>;

/**
 * `key` must hold all that `build` depends on. It is made of parsed values and not of the URL, so that parameters which
 * mean nothing to the page share its entry. `build` is called only if nothing fresh is cached.
 */
export type ServePage = (
  request: FastifyRequest,
  reply: FastifyReply,
  key: string,
  build: Build,
) => void | Promise<void>;

interface Target {
  key: string;
  gzip: boolean;
  /** The key with the encoding. */
  cacheKey: string;
  build: Build;
}

interface Entry extends Pick<Resource, "topic" | "isCurrent"> {
  page: PreparedPage;
  /** The indexer's count of changes when it was read. */
  version: number;
  checkedAt: number;
}

function* stepsOf(build: Build): Steps<Resource> {
  const built = build();
  return "render" in built ? built : yield* built;
}

export function createPageCache({ indexer, now }: Forum, preparer: PagePreparer, queue: RenderQueue): ServePage {
  const entries = createScanResistantCache<Entry>(CACHE_BYTES, now);
  const changedAt = new Map<number, number>();
  let allChangedAt = 0;
  // By network and page. Following another network's request would mean waiting in that network's line.
  const leaders = new Map<string, Promise<unknown>>();
  let followers = 0;
  indexer.onChange((change) => {
    if (change !== "everything") return void changedAt.set(change, indexer.changeCount());
    // Stale entries stay, since they show which pages are in use.
    changedAt.clear();
    allChangedAt = indexer.changeCount();
  });

  function pageIfFresh(entry: Entry | undefined): PreparedPage | undefined {
    if (!entry) return undefined;
    const lastChange = entry.topic ? (changedAt.get(entry.topic) ?? allChangedAt) : indexer.changeCount();
    if (entry.version < lastChange) return undefined;
    const time = performance.now();
    if (time - entry.checkedAt < RECHECK_MS) return entry.page;
    if (entry.isCurrent?.() === false) {
      entry.version = STALE;
      return undefined;
    }
    entry.checkedAt = time;
    return entry.page;
  }

  const peekFresh = ({ cacheKey }: Target): PreparedPage | undefined => pageIfFresh(entries.peek(cacheKey));

  function* prepareAndCache({ key, gzip, cacheKey }: Target, resource: Resource, version: number): Steps<PreparedPage> {
    const { topic, isCurrent } = resource;
    const page = yield* preparer.prepare(key, resource, gzip);
    const entry = { page, topic, isCurrent, version, checkedAt: performance.now() };
    if (page.isReusable) entries.set(cacheKey, entry, page.packed.size + ENTRY_OVERHEAD);
    return page;
  }

  /** Undefined for a costly page. What was read for it is let go, so that waiting requests hold no memory. */
  function* quickSteps(target: Target): Steps<PreparedPage | undefined> {
    const fresh = peekFresh(target);
    if (fresh) return fresh;
    const { done, value: resource } = runFor(stepsOf(target.build), QUICK_MS);
    return done ? yield* prepareAndCache(target, resource, indexer.changeCount()) : undefined;
  }

  /** A change between the slices makes the page stale for the next request. */
  function* costlySteps(target: Target): Steps<PreparedPage> {
    const version = indexer.changeCount();
    return peekFresh(target) ?? (yield* prepareAndCache(target, yield* stepsOf(target.build), version));
  }

  async function render(request: FastifyRequest, target: Target): Promise<PreparedPage> {
    const lane = entries.peek(target.cacheKey) ? "refresh" : "new";
    const page = await queue.run(request, lane, () => inSlices(quickSteps(target), { sliceMs: QUICK_MS }));
    return page ?? queue.runCostly(request, lane, costlySteps(target));
  }

  /**
   * Request coalescing: of the requests for one page, only the first (the leader) takes a place in the queue. Its
   * followers get its error, or its page if that was read after they arrived or is still fresh.
   */
  async function renderOrFollow(request: FastifyRequest, target: Target): Promise<PreparedPage> {
    const name = `${queue.networkOf(request)} ${target.cacheKey}`;
    const leader = leaders.get(name);
    if (!leader) {
      const rendering = render(request, target).finally(() => leaders.delete(name));
      leaders.set(name, rendering);
      return rendering;
    }
    if (followers >= MAX_FOLLOWERS) return render(request, target);
    const arrivedAt = indexer.changeCount();
    followers++;
    try {
      await leader;
    } catch (error) {
      if (!(error instanceof HungUp)) throw error;
    } finally {
      followers--;
    }
    const entry = entries.get(target.cacheKey);
    return entry && entry.version >= arrivedAt ? entry.page : (pageIfFresh(entry) ?? renderOrFollow(request, target));
  }

  return (request, reply, key, build) => {
    const gzip = acceptsGzip(request.headers["accept-encoding"]);
    const cacheKey = gzip ? key : `plain ${key}`;
    const cached = pageIfFresh(entries.get(cacheKey));
    if (cached) return preparer.send(request, reply, cached);
    return renderOrFollow(request, { key, gzip, cacheKey, build }).then((page) => preparer.send(request, reply, page));
  };
}
