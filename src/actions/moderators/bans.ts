// Bans an IP address or a range from writing, and lifts bans.
import { randomBytes } from "node:crypto";
import { isBanActive } from "../../guards/bans.js";
import { parseItem } from "../../model/ids.js";
import { type IpRange, parseIpRange } from "../../model/ip-addresses.js";
import { Failure } from "../../platform/errors.js";
import type { Ban, LogEntry } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { type Actor, moderate } from "./log.js";
import { rangesOf, requireAddresses, type TargetOptions } from "./posters.js";
import { requireRecord } from "./verdicts.js";

/** The same ban again within this many seconds is a repeat, and no extension. */
const REPEAT_SECONDS = 600;

/** The range has a ban that ends later than the new one would. */
export class LongerBan extends Failure {}

const formatRange = ([address, bits]: IpRange): string => `${address}/${bits}`;
const endOf = ({ expires }: Ban): number => expires ?? Number.MAX_VALUE;

/** Whether a typed range is wider than a large provider's block. */
export function isWideRange(target: string): boolean {
  const range = parseIpRange(target);
  return range !== undefined && range[1] < (range[0].kind() === "ipv4" ? 16 : 32);
}

export function activeBans({ store, now }: Forum): Ban[] {
  return store.ledgers.bans.read().filter((entry) => isBanActive(entry, now()));
}

/** Gives the log's entries about bans their `item`, for as long as that item's address is kept. */
export function withBannedItems({ store }: Forum, entries: LogEntry[]): LogEntry[] {
  const items = entries.some(({ target }) => target.startsWith("ban-")) ? store.addresses.bannedItems() : undefined;
  return entries.map((entry) => ({ ...entry, item: items?.get(entry.target) }));
}

/**
 * `days` is empty for a permanent ban. The visitor is shown the actor's reason. Returns the ban that is in force, with
 * the longer one that it replaced, if any.
 */
export async function ban(
  forum: Forum,
  target: string,
  days: string,
  actor: Actor,
  options: TargetOptions & { shorten?: boolean } = {},
): Promise<Ban & { shortened?: Ban }> {
  requireAddresses(forum, "nobody can be banned");
  const range = formatRange(rangesOf(forum, target, options)[0]);
  if (days && !(/^\d{1,5}(\.\d+)?$/.test(days) && Number(days) > 0))
    throw new Failure("The days of a ban are a number above 0.");
  const item = parseItem(target.trim());
  return moderate(forum, actor, async (writer) => {
    const timestamp = forum.now() / 1000;
    const expires = days ? Math.ceil(timestamp + Number(days) * 86_400) : null;
    const entry = { id: `ban-${randomBytes(3).toString("hex")}`, range, reason: actor.reason, expires, timestamp };
    const old = activeBans(forum).find((known) => known.range === range);
    const gain = old ? endOf(entry) - endOf(old) : Infinity;
    if (old?.reason === entry.reason && gain >= 0 && gain < REPEAT_SECONDS) return old;
    if (gain < 0 && !options.shorten)
      throw new LongerBan(`${range} already has a longer ban, which stays. To replace it, add --shorten.`);
    await writer.ledgers.bans.update((known) => [...known.filter((other) => other.range !== range), entry]);
    await writer.log("ban", entry.id, { from: old?.expires, to: expires });
    if (item)
      await forum.store.addresses.recordBan(entry.id, item, requireRecord(readSubmission(forum, item)).timestamp);
    return { ...entry, shortened: gain < 0 ? old : undefined };
  });
}

/** `target` is a ban's id, or what was banned. */
export async function unban(forum: Forum, target: string, actor: Actor): Promise<Ban> {
  const range = target.startsWith("ban-") ? undefined : formatRange(rangesOf(forum, target, { force: true })[0]);
  return moderate(forum, actor, async (writer) => {
    const entry = activeBans(forum).find((known) => known.id === target || known.range === range);
    if (!entry)
      throw new Failure("There is no such ban. A range is lifted as a whole, by its id or as it was written.");
    await writer.ledgers.bans.update((known) => known.filter(({ id }) => id !== entry.id));
    await writer.log("unban", entry.id, { from: entry.expires });
    return entry;
  });
}
