// Shares out the queue or the reports, where visitors can be told apart.
import { createShares, type ShareOut } from "../../guards/shares.js";
import type { Forum } from "../forum.js";
import { isSharedAddress } from "./shared-address.js";

/** An address that may be everyone's has the whole list. */
export const sharesIn =
  (forum: Forum): ShareOut =>
  (listed) => {
    const { use_addresses, max_queue } = forum.config;
    const shares = createShares(max_queue, listed);
    return {
      forgetGone: shares.forgetGone,
      claim: (address) =>
        use_addresses && !isSharedAddress(forum, address.toString()) ? shares.claim(address) : () => {},
    };
  };
