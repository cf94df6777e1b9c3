// Finds the ban that covers an IP address.
import { type Address, inRange, parseRange, type Range } from "../model/addresses.js";
import type { Ban } from "../store/ledgers.js";

const ranges = new WeakMap<Ban, Range | undefined>();

export function isBanActive(ban: Ban, now: number): boolean {
  return ban.expires === null || ban.expires * 1000 > now;
}

/** Of several, the one that lasts longest. */
export function findBan(address: Address, bans: Ban[], now: number): Ban | undefined {
  const covering = bans.filter((ban) => {
    if (!ranges.has(ban)) ranges.set(ban, parseRange(ban.range));
    const range = ranges.get(ban);
    return range && inRange(address, range) && isBanActive(ban, now);
  });
  return covering.sort((a, b) => (b.expires ?? Number.MAX_VALUE) - (a.expires ?? Number.MAX_VALUE))[0];
}
