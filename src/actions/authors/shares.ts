// Applies the per-network limit on places in the queue or the reports, where visitors can be told apart by IP address.
import { createShares, type SharesFactory } from "../../guards/shares.js";
import type { Forum } from "../forum.js";
import { isSharedAddress } from "./shared-address.js";

/** No limit applies with `use_addresses = false`, or to an address that all visitors may share. */
export const sharesFactoryFor =
  (forum: Forum): SharesFactory =>
  (listed) => {
    const { use_addresses, max_queue } = forum.config;
    const shares = createShares(max_queue, listed);
    return {
      releaseStale: shares.releaseStale,
      claim(address) {
        const isLimited = use_addresses && !isSharedAddress(forum, address.toString());
        return isLimited ? shares.claim(address) : () => {};
      },
    };
  };
