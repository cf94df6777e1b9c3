// Finds the ban that covers an IP address.
import { type IpAddress, type IpRange, inRange, parseIpRange } from "../model/ip-addresses.js";
import type { Clock } from "../store/clock.js";
import type { Ban } from "../store/ledgers.js";

const LONG_AGO_MS = 14 * 86_400_000;

const ranges = new WeakMap<Ban, IpRange | undefined>();

export function isBanActive(ban: Ban, now: number): boolean {
  return ban.expires === null || ban.expires * 1000 > now;
}

/**
 * Whether a ban may be deleted. One that was made while the clock was ahead ends that much earlier. One that seems to
 * have ended long ago is kept until the clock has proved steady, in case it is ahead now.
 */
export function isBanOver(ban: Ban, now: number, clock: Clock): boolean {
  const madeAt = Number(ban.timestamp) || 0;
  const time = now + (madeAt - clock.asPast(madeAt)) * 1000;
  return !isBanActive(ban, time) && (isBanActive(ban, time - LONG_AGO_MS) || clock.isSteady());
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
