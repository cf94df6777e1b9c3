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
/** A write that takes longer is waiting for something else, such as a picture's decoder, and loses its priority. */
const WRITE_PRIORITY_MS = 100;

const OVERLOADED = new HttpError(503, "error.503");

/** The visitor closed the connection while waiting, so nothing was rendered. */
export class HungUp extends Error {}

/**
 * A network's requests wait in three lanes, each with its own limit: for pages that are new to the cache, for stale
 * ones, and for those that are never cached. So readers who share an IP address with a crawler can still read and reply.
 */
export type Lane = "new" | "refresh" | "uncacheable";

/** Round-robin between networks and lanes. Both ways to run reject with a 503 if too many wait, and with `HungUp`. */
export interface RenderQueue {
  /** For work of a few milliseconds. */
  run<Result>(request: FastifyRequest, lane: Lane, work: () => Result | Promise<Result>): Promise<Result>;
  /** For longer work, which has a queue of its own and is done in slices. */
  runCostly<Result>(request: FastifyRequest, lane: Lane, steps: Steps<Result>): Promise<Result>;
  /** Runs a request that writes, with priority over rendering. */
  trackWrite<Result>(write: () => Result | Promise<Result>): Promise<Result>;
  networkOf(request: FastifyRequest): string;
}

export function createRenderQueue(peers: Peers): RenderQueue {
  const [quick, costly] = [createFairQueue(LIMITS), createFairQueue(LIMITS)];
  const writeEvents = new EventEmitter();
  let writes = 0;
  let lastWriteStart = 0;

  async function letOthersGoFirst(): Promise<void> {
    await setImmediate();
    if (writes > 0 && performance.now() - lastWriteStart < WRITE_PRIORITY_MS)
      await once(writeEvents, "idle", { signal: AbortSignal.timeout(MAX_WRITE_PAUSE_MS) }).catch(() => {});
  }

  function networkOfRequest(request: FastifyRequest): string {
    if (request.socket.destroyed) throw new HungUp();
    return networkOf(peers.visitorOf(request).address);
  }

  /** Settles as soon as the work does. The next job starts only after a pause for other requests. */
  function enqueue<Result>(
    queue: FairQueue,
    request: FastifyRequest,
    lane: Lane,
    work: () => Promise<Result>,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const job = queue(`${lane} ${networkOfRequest(request)}`, async () => {
        if (request.socket.destroyed) reject(new HungUp());
        else await work().then(resolve, reject).then(letOthersGoFirst);
        return true;
      });
      job.then((hasRun) => hasRun || reject(OVERLOADED), reject);
    });
  }

  return {
    networkOf: networkOfRequest,
    run: (request, lane, work) => enqueue(quick, request, lane, async () => work()),
    runCostly: (request, lane, steps) =>
      enqueue(costly, request, lane, () => inSlices(steps, { pause: letOthersGoFirst })),
    async trackWrite(write) {
      writes++;
      lastWriteStart = performance.now();
      try {
        return await write();
      } finally {
        if (--writes === 0) writeEvents.emit("idle");
      }
    },
  };
}
