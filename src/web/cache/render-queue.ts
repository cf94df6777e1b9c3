// Schedules the work for pages that are not in the cache, so that a crawler delays neither warm pages nor posts.
// Node accepts one connection in each iteration of the event loop, so only one page is rendered in each.
import { EventEmitter, once } from "node:events";
import { setImmediate } from "node:timers/promises";
import type { FastifyRequest } from "fastify";
import { networkOf } from "../../model/ip-addresses.js";
import { createFairQueue, type FairQueue } from "../../platform/fair-queue.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import type { Peers } from "../http/peers.js";
import { HttpError } from "../http/responses.js";

/** For each of the two queues. A costly page can hold tens of megabytes, so these too run one at a time. */
const LIMITS = { running: 1, waitingPerOwner: 64, waiting: 256 };
/** A post takes a dozen iterations of the event loop, and would wait for a page in each. So rendering pauses, this long at most. */
const MAX_WRITE_PAUSE_MS = 10;

const OVERLOADED = new HttpError(503, "error.503");

/** The visitor closed the connection while waiting, so nothing was rendered. */
export class HungUp extends Error {}

/** Round-robin between networks. Both ways to run reject with a 503 if too many wait, and with `HungUp`. */
export interface RenderQueue {
  /**
   * For work of a few milliseconds. Refreshes of stale pages have a line of their own, so that readers who share an IP
   * address with a crawler still get the pages that are in use.
   */
  run<Result>(request: FastifyRequest, work: () => Result, line?: "new" | "refresh"): Promise<Result>;
  /** For costly work, which has a queue of its own. */
  runInSlices<Result>(request: FastifyRequest, steps: Steps<Result>): Promise<Result>;
  /** Gives a request that writes precedence until it settles. */
  trackWrite<Result>(write: () => Result | Promise<Result>): Promise<Result>;
  /** The network in whose line a request waits. */
  ownerOf(request: FastifyRequest): string;
}

export function createRenderQueue(peers: Peers): RenderQueue {
  const [quick, costly] = [createFairQueue(LIMITS), createFairQueue(LIMITS)];
  const writeEvents = new EventEmitter();
  let writes = 0;

  async function letOthersGoFirst(): Promise<void> {
    await setImmediate();
    if (writes > 0)
      await once(writeEvents, "idle", { signal: AbortSignal.timeout(MAX_WRITE_PAUSE_MS) }).catch(() => {});
  }

  function ownerOf(request: FastifyRequest): string {
    if (request.socket.destroyed) throw new HungUp();
    return networkOf(peers.visitorOf(request).address);
  }

  /** Settles with the work, while its place in the queue is held through the pause after it. */
  function enqueue<Result>(
    queue: FairQueue,
    line: string,
    request: FastifyRequest,
    work: () => Promise<Result>,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const job = queue(`${line} ${ownerOf(request)}`, async () => {
        if (request.socket.destroyed) return reject(new HungUp());
        await work().then(resolve, reject);
        await letOthersGoFirst();
      });
      // Without effect once the job has run.
      job.then(() => reject(OVERLOADED), reject);
    });
  }

  return {
    ownerOf,
    run: (request, work, line = "new") => enqueue(quick, line, request, async () => work()),
    runInSlices: (request, steps) =>
      enqueue(costly, "new", request, () => inSlices(steps, { pause: letOthersGoFirst })),
    async trackWrite(write) {
      writes++;
      try {
        return await write();
      } finally {
        if (--writes === 0) writeEvents.emit("idle");
      }
    },
  };
}
