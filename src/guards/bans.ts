// Finds the ban that covers an IP address.
import { type IpAddress, type IpRange, inRange, parseIpRange } from "../model/ip-addresses.js";
import type { Ban } from "../store/ledgers.js";

const ranges = new WeakMap<Ban, IpRange | undefined>();

export function isBanActive(ban: Ban, now: number): boolean {
  return ban.expires === null || ban.expires * 1000 > now;
}

/** Of several, the one that lasts longest. */
export function findBan(address: IpAddress, bans: Ban[], now: number): Ban | undefined {
  const covering = bans.filter((ban) => {
    if (!ranges.has(ban)) ranges.set(ban, parseIpRange(ban.range));
    const range = ranges.get(ban);
    return range && inRange(address, range) && isBanActive(ban, now);
  });
  return covering.sort((a, b) => (b.expires ?? Number.MAX_VALUE) - (a.expires ?? Number.MAX_VALUE))[0];
}
