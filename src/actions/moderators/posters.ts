// What a moderator can do about posters: bans, trust, and removing all that came from one IP address.
import { randomBytes } from "node:crypto";
import { isBanActive } from "../../guards/bans.js";
import { formatItem, type Item, parseItem } from "../../model/ids.js";
import { type IpRange, inRange, networkOf, parseIpAddress, parseIpRange } from "../../model/ip-addresses.js";
import { mainRecordOf } from "../../model/submission.js";
import { Failure } from "../../platform/errors.js";
import type { Ban } from "../../store/ledgers.js";
import { isSharedAddress } from "../authors/shared-address.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { type Actor, moderate } from "./log.js";
import { rejectOrRemove, requireRecord } from "./verdicts.js";

/** An item's IP address turned out to be one that all visitors may share. */
export class SharedAddress extends Failure {}

export interface TargetOptions {
  /** Acts even on an item whose address all visitors may share. */
  force?: boolean;
}

/** Whoever has one IPv6 address has the whole /64. */
function networkRange(text: string): IpRange {
  const single = parseIpAddress(text.trim());
  const range = parseIpRange(single ? networkOf(single) : text);
  if (range) return range;
  throw new Failure("That is not an address (192.0.2.7), a range (2001:db8::/48) or an item (621/34).");
}

/**
 * Parses an IP address, a range, or an item, which stands for the networks that it was posted and edited from. The most
 * recent comes first.
 */
function rangesOf(forum: Forum, target: string, { force }: TargetOptions): [IpRange, ...IpRange[]] {
  const item = parseItem(target.trim());
  if (!item) return [networkRange(target)];
  const name = formatItem(item);
  const last = forum.store.addresses.find(item, requireRecord(readSubmission(forum, item)).timestamp);
  if (!parseIpAddress(last)) throw new Failure(`No address is kept for ${name}.`);
  const all = forum.store.addresses.all().flatMap(([kept, address]) => (kept === name ? [address] : []));
  const shared = force ? undefined : all.find((address) => isSharedAddress(forum, address));
  if (shared) {
    throw new SharedAddress(
      `${name} came from ${shared}, which may be a proxy or this machine, so this could hit every visitor. ` +
        "Check that trusted_proxies names your proxy and that it sends X-Forwarded-For. To go on anyway, add --force.",
    );
  }
  return [networkRange(last), ...all.map(networkRange)];
}

function requireAddresses({ config }: Forum, whatFails: string): void {
  if (!config.use_addresses)
    throw new Failure(`This forum uses no addresses (use_addresses = false), so ${whatFails}.`);
}

const formatRange = ([address, bits]: IpRange): string => `${address}/${bits}`;

export function activeBans({ store, now }: Forum): Ban[] {
  return store.ledgers.bans.read().filter((entry) => isBanActive(entry, now()));
}

/** `days` is empty for a permanent ban. The visitor is shown the actor's reason. */
export async function ban(
  forum: Forum,
  target: string,
  days: string,
  actor: Actor,
  options: TargetOptions = {},
): Promise<Ban> {
  requireAddresses(forum, "nobody can be banned");
  const range = formatRange(rangesOf(forum, target, options)[0]);
  if (days && !(/^\d{1,5}(\.\d+)?$/.test(days) && Number(days) > 0))
    throw new Failure("The days of a ban are a number above 0.");
  const expires = days ? Math.ceil(forum.now() / 1000 + Number(days) * 86_400) : null;
  const entry = {
    id: `ban-${randomBytes(3).toString("hex")}`,
    range,
    reason: actor.reason,
    expires,
    timestamp: forum.now() / 1000,
  };
  await moderate(forum, actor, async (writer) => {
    await writer.ledgers.bans.update((known) => [...known.filter((old) => old.range !== range), entry]);
    await writer.log("ban", entry.id);
  });
  return entry;
}

/** `target` is a ban's id, or what was banned. */
export async function unban(forum: Forum, target: string, actor: Actor): Promise<Ban> {
  const range = target.startsWith("ban-") ? undefined : formatRange(rangesOf(forum, target, { force: true })[0]);
  return moderate(forum, actor, async (writer) => {
    const entry = activeBans(forum).find((known) => known.id === target || known.range === range);
    if (!entry)
      throw new Failure("There is no such ban. A range is lifted as a whole, by its id or as it was written.");
    await writer.ledgers.bans.update((known) => known.filter(({ id }) => id !== entry.id));
    await writer.log("unban", entry.id);
    return entry;
  });
}

/** Removes every item whose IP address is still on record and lies in the target's network. */
export async function removeAllFrom(
  forum: Forum,
  target: string,
  actor: Actor,
  options: TargetOptions & { spam?: boolean },
): Promise<Item[]> {
  requireAddresses(forum, "posts cannot be found by where they came from");
  const ranges = rangesOf(forum, target, options);
  const removed: Item[] = [];
  const protectedTopics = new Set<number>();
  for (const [name, kept] of forum.store.addresses.all()) {
    const [item, address] = [parseItem(name), parseIpAddress(kept)];
    if (!item || !address || !ranges.some((range) => inRange(address, range))) continue;
    const record = mainRecordOf(readSubmission(forum, item));
    if (!record || record.state === "removed") continue;
    if (forum.store.items.isProtected(item.topic)) protectedTopics.add(item.topic);
    else if (await rejectOrRemove(forum, item, actor, "remove", Boolean(options.spam))) removed.push(item);
  }
  if (protectedTopics.size === 0) return removed;
  throw new Failure(
    `Removed ${removed.length}, but more are in write-protected topics: ${[...protectedTopics].join(", ")}. Unlock those first.`,
  );
}

/** `target` is a signature, or an item that carries one. Returns the signature. */
export async function setTrust(forum: Forum, target: string, trusted: boolean, actor: Actor): Promise<string> {
  const item = target.length === 10 && !target.includes("/") ? undefined : parseItem(target);
  const signature = item
    ? requireRecord(readSubmission(forum, item)).signature
    : /^◆?([a-z2-9]{10})$/.exec(target.trim())?.[1];
  if (!signature)
    throw new Failure(item ? `${formatItem(item)} has no signature.` : "A signature is ten letters and digits.");
  await moderate(forum, actor, async (writer) => {
    const { read, update } = writer.ledgers.trusted;
    if (read().some((entry) => entry.signature === signature) === trusted) return;
    await update((known) => (trusted ? [...known, { signature }] : known.filter((old) => old.signature !== signature)));
    await writer.log(trusted ? "trust" : "untrust", signature);
  });
  return signature;
}
