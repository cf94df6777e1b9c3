// Applies the per-network limit on places in the queue or the reports, where visitors can be told apart by IP address.
import { createShares, type SharesFactory } from "../../guards/shares.js";
import type { Forum } from "../forum.js";
import { isSharedAddress } from "./shared-address.js";

/** No limit applies with `use_addresses = false`, among members, or to an address that all visitors may share. */
export const sharesFactoryFor =
  (forum: Forum): SharesFactory =>
  (listed) => {
    const { config } = forum;
    const shares = createShares(config.max_queue, listed);
    return {
      releaseStale: shares.releaseStale,
      claim(address) {
        const isLimited = config.use_addresses && !config.members_only && !isSharedAddress(forum, address.toString());
        return isLimited ? shares.claim(address) : () => {};
      },
    };
  };
