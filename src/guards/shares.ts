// Gives each network only a share of a bounded list, such as the queue, so that one cannot fill it for everyone.
import { type IpAddress, networkOf } from "../model/ip-addresses.js";

const MIN_PLACES = 3;

interface Claim {
  network: string;
  /** The /48 around an IPv6 network, all of which one customer may have. */
  site: string;
  /** Missing while the entry is being stored. */
  id?: string;
}

export interface Shares {
  /**
   * Reserves a place; undefined if the address's network has used up its share. Call the returned function once: with
   * the id of the entry that was stored, or with undefined.
   */
  claim(address: IpAddress): ((id: string | undefined) => void) | undefined;
  /** Frees the places of entries that have left the list. */
  releaseStale(): void;
}

/** `listed` returns the ids of the entries in the list now. */
export type SharesFactory = (listed: () => string[]) => Shares;

/** A network gets a tenth of the places, and a /48 half. */
export function createShares(places: number, listed: () => string[]): Shares {
  const share = (parts: number): number => Math.max(MIN_PLACES, Math.ceil(places / parts));
  const claims = new Set<Claim>();

  function releaseStale(): void {
    if (claims.size === 0) return;
    const ids = new Set(listed());
    for (const claim of claims) if (claim.id && !ids.has(claim.id)) claims.delete(claim);
  }

  function hasRoom({ network, site }: Claim): boolean {
    const sameSite = [...claims].filter((claim) => claim.site === site);
    return sameSite.length < share(2) && sameSite.filter((claim) => claim.network === network).length < share(10);
  }

  return {
    releaseStale,
    claim(address) {
      const claim: Claim = { network: networkOf(address), site: address.toByteArray().slice(0, 6).join() };
      if (!hasRoom(claim)) {
        releaseStale();
        if (!hasRoom(claim)) return undefined;
      }
      claims.add(claim);
      return (id) => {
        // An item that is held for a second time takes one place, not two.
        for (const old of claims) if (id && old.id === id) claims.delete(old);
        claim.id = id;
        if (!id) claims.delete(claim);
      };
    },
  };
}
