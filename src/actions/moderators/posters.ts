// What a moderator can do about posters: trust, and finding and removing all that came from one IP address.
import { allPostsByTime } from "../../catalog/queries.js";
import { formatItem, type Item, isPost, parseItem } from "../../model/ids.js";
import { type IpRange, inRange, networkOf, parseIpAddress, parseIpRange } from "../../model/ip-addresses.js";
import { openingOf } from "../../model/opening.js";
import { mainRecordOf, revisionOf, type Submission } from "../../model/submission.js";
import { standingOf } from "../../model/visibility.js";
import { Failure } from "../../platform/errors.js";
import { isSharedAddress } from "../authors/shared-address.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { type Actor, moderate } from "./log.js";
import { NotAsSeen } from "./seen.js";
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
export function rangesOf(forum: Forum, target: string, { force }: TargetOptions): [IpRange, ...IpRange[]] {
  const given = parseItem(target.trim());
  if (!given) return [networkRange(target)];
  const item = forum.store.items.present(given);
  const name = formatItem(item);
  const last = forum.store.addresses.find(item, requireRecord(readSubmission(forum, item)).timestamp);
  if (!parseIpAddress(last)) throw new Failure(`No address is kept for ${name}.`);
  const names = forum.store.items.namesOf(item).map(formatItem);
  const all = forum.store.addresses.all().flatMap(([kept, address]) => (names.includes(kept) ? [address] : []));
  const shared = force ? undefined : all.find((address) => isSharedAddress(forum, address));
  if (shared) {
    throw new SharedAddress(
      `${name} came from ${shared}, which may be a proxy or this machine, so this could hit every visitor. ` +
        "Check that trusted_proxies names your proxy and that it sends X-Forwarded-For. To go on anyway, add --force.",
    );
  }
  return [networkRange(last), ...all.map(networkRange)];
}

export function requireAddresses({ config }: Forum, whatFails: string): void {
  if (!config.use_addresses)
    throw new Failure(`This forum uses no addresses (use_addresses = false), so ${whatFails}.`);
}

/** What is not removed yet of all whose IP address is still on record and lies in the target's network. */
export function itemsFrom(forum: Forum, target: string, options: TargetOptions): Submission[] {
  requireAddresses(forum, "posts cannot be found by where they came from");
  const ranges = rangesOf(forum, target, options);
  const names = forum.store.addresses.all().flatMap(([name, kept]) => {
    const address = parseIpAddress(kept);
    return address && ranges.some((range) => inRange(address, range)) ? [name] : [];
  });
  const items = [...new Set(names)].flatMap((name) => parseItem(name) ?? []).map(forum.store.items.present);
  return [...new Map(items.map((item) => [formatItem(item), item])).values()]
    .map((item) => readSubmission(forum, item))
    .filter((submission) => !["removed", "damaged"].includes(standingOf(mainRecordOf(submission))));
}

/** How many public replies a topic's removal would hide, besides those among `listed`. */
export function repliesByOthers(forum: Forum, { item, topic }: Submission, listed: Submission[]): number {
  if (isPost(item)) return 0;
  const own = new Set(listed.flatMap((other) => (other.item.topic === item.topic ? [other.item.post] : [])));
  const posts = allPostsByTime(forum.catalog, item.topic);
  return posts.filter(([post, isListed]) => isListed && post > openingOf(topic) && !own.has(post)).length;
}

/** Removes the items as they were listed, and returns them. One that was edited since is left. */
export async function removeAll(forum: Forum, listed: Submission[], actor: Actor, spam: boolean): Promise<Item[]> {
  const removed: Item[] = [];
  const protectedTopics = new Set<number>();
  const refusals: string[] = [];
  for (const submission of listed) {
    const { item } = submission;
    try {
      if (forum.store.items.isProtected(item.topic)) protectedTopics.add(item.topic);
      else if (await rejectOrRemove(forum, item, actor, "remove", spam, revisionOf(submission))) removed.push(item);
    } catch (error) {
      if (!(error instanceof NotAsSeen)) throw error;
      refusals.push(error.message);
    }
  }
  if (protectedTopics.size > 0)
    refusals.push(`More are in write-protected topics: ${[...protectedTopics].join(", ")}. Unlock those first.`);
  if (refusals.length > 0) throw new Failure(`Removed ${removed.length}. ${refusals.join(" ")}`);
  return removed;
}

/** `target` is a signature, or an item that carries one. Returns the signature. */
export async function setTrust(forum: Forum, target: string, trusted: boolean, actor: Actor): Promise<string> {
  const item = target.length === 10 && !target.includes("/") ? undefined : parseItem(target);
  const signature = item
    ? requireRecord(readSubmission(forum, forum.store.items.present(item))).signature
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
