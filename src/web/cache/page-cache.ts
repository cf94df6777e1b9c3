// Keeps public pages ready to send, and says how other caches may keep them.
import type { FastifyReply, FastifyRequest } from "fastify";
import { LRUCache } from "lru-cache";
import type { Forum } from "../../actions/forum.js";
import { networkOf } from "../../model/ip-addresses.js";
import { createFairQueue } from "../../platform/fair-queue.js";
import { atOnce, inSlices, runFor, type Steps } from "../../platform/slices.js";
import { type Check, NO_CHECK, type Site } from "../../render/site.js";
import { lifetimeOf } from "../http/cache-control.js";
import type { Peers } from "../http/peers.js";
import { HttpError, SAFETY_HEADERS, SCRIPT_HEADERS } from "../http/responses.js";
import { acceptsGzip, type Packed, packGzip, packPlain } from "./gzip.js";
import { type Render, splice } from "./splice.js";
import { createVersions, type Validators } from "./validators.js";

const CACHE_BYTES = 24 * 2 ** 20;
const ENTRY_OVERHEAD = 8000;
/** How often a kept page is held against its files, which someone may have changed by hand. */
const RECHECK_MS = 1000;
/** A page that takes longer to read and render, or has more HTML in its posts, is made in slices between other requests. */
const AT_ONCE = { ms: 25, length: 300_000 };
/** One such page at a time, since each can hold tens of megabytes. */
const SLOW_PAGES = { running: 1, waitingPerOwner: 64, waiting: 256 };

export interface Resource {
  type: string;
  /** The one topic that it shows; without one, any change outdates it. */
  topic?: number;
  isCurrent?(): boolean;
  /** The length of the HTML of its posts, which `render` has to join. */
  length?: number;
  /** Asks search engines to leave it out. */
  noindex?: boolean;
  render: Render;
}

/** Reads what a page shows: in steps, where that can take long. */
type Build = () => Resource | Steps<Resource>;

interface Target {
  key: string;
  address: string;
  gzip: boolean;
}

interface Entry {
  topic: number | undefined;
  isCurrent: Resource["isCurrent"];
  /** The count of changes at which it was made. */
  version: number;
  checkedAt: number;
  headers: string[];
  packed: Packed;
  middle: ((check: Check) => string) | undefined;
  validators: Validators | undefined;
}

/** `variant` tells apart answers to the same address. `build` is called only if nothing current is kept. */
export type ServePage = (
  request: FastifyRequest,
  reply: FastifyReply,
  build: Build,
  variant?: string,
) => void | Promise<void>;

function* stepsOf(build: Build): Steps<Resource> {
  const built = build();
  return "render" in built ? built : yield* built;
}

export function createPageCache(forum: Forum, site: () => Site, ask: () => Check, peers: Peers): ServePage {
  const { indexer, config } = forum;
  const seconds = config.shared_cache_seconds;
  const asks = config.enable_maptcha && seconds === 0;
  const entries = new LRUCache<string, Entry>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ packed }) => packed.size + ENTRY_OVERHEAD,
  });
  const versions = createVersions(forum.now);
  const changedAt = new Map<number, number>();
  let clearedAt = 0;
  const inTurn = createFairQueue(SLOW_PAGES);
  indexer.onChange((change) => {
    if (change !== "everything") return void changedAt.set(change, indexer.changeCount());
    entries.clear();
    changedAt.clear();
    clearedAt = indexer.changeCount();
  });

  function isFresh(entry: Entry): boolean {
    if (entry.version < (entry.topic ? (changedAt.get(entry.topic) ?? clearedAt) : indexer.changeCount())) return false;
    const time = performance.now();
    if (time - entry.checkedAt < RECHECK_MS) return true;
    entry.checkedAt = time;
    return entry.isCurrent?.() ?? true;
  }

  function freshEntry(key: string): Entry | undefined {
    const known = entries.get(key);
    return known && isFresh(known) ? known : undefined;
  }

  /** A change between the slices outdates the page for the next request. */
  function* buildAndPrepare(target: Target, build: Build): Steps<Entry> {
    const version = indexer.changeCount();
    return yield* prepare(target, yield* stepsOf(build), version);
  }

  function* prepare(
    { key, address, gzip }: Target,
    { type, topic, isCurrent, noindex, render }: Resource,
    version: number,
  ): Steps<Entry> {
    const spliced = asks
      ? splice(site(), topic ? "topic" : "list", render)
      : { head: render(NO_CHECK), middle: undefined, tail: "" };
    const { head, middle, tail } = spliced ?? { head: render(ask()), middle: undefined, tail: "" };
    yield;
    const bytes = Buffer.from(head);
    yield;
    const validators = spliced && !middle ? versions.validatorsOf(address, bytes) : undefined;
    const headers = {
      ...SAFETY_HEADERS,
      ...(config.enable_script && SCRIPT_HEADERS),
      "content-type": type,
      "cache-control": lifetimeOf(seconds, address, validators !== undefined),
      vary: "accept-encoding",
      ...(noindex && { "x-robots-tag": "noindex" }),
      ...(gzip && { "content-encoding": "gzip" }),
    };
    const packed = gzip ? yield* packGzip(bytes, tail) : packPlain(bytes, tail);
    const entry = {
      topic,
      isCurrent,
      version,
      checkedAt: performance.now(),
      headers: Object.entries(headers).flat(),
      packed,
      middle,
      validators,
    };
    if (spliced) entries.set(key, entry);
    return entry;
  }

  function send(
    request: FastifyRequest,
    reply: FastifyReply,
    { headers: fixed, packed, middle, validators }: Entry,
  ): void {
    // Written past Fastify, as two pieces, so that the long one is never copied.
    const response = reply.hijack().raw;
    const headers = validators ? [...fixed, ...versions.headersOf(validators)] : fixed;
    if (validators && versions.isUnchanged(request.headers, validators))
      return void response.writeHead(304, headers).end();
    const rest = packed.rest(middle ? middle(ask()) : "");
    response.writeHead(200, [...headers, "content-length", String(packed.head.length + rest.length)]);
    response.cork();
    response.write(packed.head);
    response.end(rest);
  }

  async function sendInTurn(request: FastifyRequest, reply: FastifyReply, target: Target, build: Build): Promise<void> {
    const entry = await inTurn(networkOf(peers.visitorOf(request).address), async () => {
      // The visitor hung up while waiting.
      if (request.socket.destroyed) return undefined;
      return freshEntry(target.key) ?? inSlices(buildAndPrepare(target, build));
    });
    if (!entry) throw new HttpError(503, "error.503");
    send(request, reply, entry);
  }

  return (request, reply, build, variant = "") => {
    const gzip = acceptsGzip(request.headers["accept-encoding"]);
    const address = variant + request.url;
    const target = { key: gzip ? address : `plain ${address}`, address, gzip };
    const known = freshEntry(target.key);
    if (known) return send(request, reply, known);
    const { done, value: resource } = runFor(stepsOf(build), AT_ONCE.ms);
    // What was read is let go while the request waits. Most of it is found in the caches again.
    if (!done || (resource.length ?? 0) > AT_ONCE.length) return sendInTurn(request, reply, target, build);
    return send(request, reply, atOnce(prepare(target, resource, indexer.changeCount())));
  };
}
