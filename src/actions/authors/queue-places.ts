// Reserves places in the moderation queue, within `max_queue` and each network's share of it.
import { ifAvailable } from "../../catalog/catalog.js";
import { countHeld, heldItems } from "../../catalog/queries.js";
import type { SharesFactory } from "../../guards/shares.js";
import type { Problem } from "../../model/forms.js";
import { formatItem } from "../../model/ids.js";
import type { IpAddress } from "../../model/ip-addresses.js";
import type { Forum } from "../forum.js";

/** Call `settle` once: with the id of the item that was stored, or with undefined. */
type Reservation = { problems: Problem[] } | { problems?: undefined; settle(id: string | undefined): void };

export interface QueuePlaces {
  reserve(address: IpAddress): Reservation;
  /** Frees the networks' shares of items that have left the queue. */
  releaseStale(): void;
}

/** Nobody knows when a moderator will come, so Retry-After says an hour. */
export const shareExceededProblems = (message: string): Problem[] => [
  { status: 429, message, values: { count: 3600 } },
];

export function createQueuePlaces({ config, catalog }: Forum, createShares: SharesFactory): QueuePlaces {
  // Held submissions that have passed and are being stored, which the catalog does not count yet.
  let reserved = 0;
  const shares = createShares(() => heldItems(catalog, -1, 0).map(formatItem));
  return {
    releaseStale: () => ifAvailable(shares.releaseStale),
    reserve(address) {
      const held = ifAvailable(() => countHeld(catalog));
      if (held === undefined) return { problems: [{ status: 503, message: "error.503" }] };
      const isFull = held + reserved >= config.max_queue;
      if (isFull) return { problems: [{ status: 503, message: "problem.queue_full" }] };
      const settleShare = shares.claim(address);
      if (!settleShare) return { problems: shareExceededProblems("problem.queue_share") };
      reserved++;
      return {
        settle(id) {
          reserved--;
          settleShare(id);
        },
      };
    },
  };
}
