// Reads cases: items as moderators see them, with their IP address and reports. They make up the desk's listings.
import { countHeld, heldItems, knownTopic, recentItems } from "../../catalog/queries.js";
import { findBan } from "../../guards/bans.js";
import { type Item, isTopic, parseItem } from "../../model/ids.js";
import { parseIpAddress } from "../../model/ip-addresses.js";
import { parentOf } from "../../model/records.js";
import { type ModerationCase, mainRecordOf } from "../../model/submission.js";
import type { Report } from "../../store/ledgers.js";
import { isSharedAddress } from "../authors/shared-address.js";
import type { Forum } from "../forum.js";
import { readSubmission } from "../readers/read.js";
import { openReports } from "./reports.js";
import { versionOf } from "./verdicts.js";

export function readCase(forum: Forum, item: Item): ModerationCase | undefined {
  const { items, addresses, ledgers } = forum.store;
  const version = versionOf(forum, item);
  const submission = readSubmission(forum, item);
  const record = mainRecordOf(submission);
  if (!record) return undefined;
  const parent = record.type === "post" ? parentOf(record) : 0;
  const address = forum.config.use_addresses ? addresses.find(item, record.timestamp) : "";
  const parsed = parseIpAddress(address);
  return {
    ...submission,
    version,
    parent: parent ? items.post({ topic: item.topic, post: parent }).value : undefined,
    address,
    isAddressShared: isSharedAddress(forum, address),
    ban: parsed && findBan(parsed, ledgers.bans.read(), forum.now()),
    replies: isTopic(item) ? knownTopic(forum.catalog, item.topic).replies : undefined,
    isTrusted: ledgers.trusted.read().some(({ signature }) => signature === record.signature),
    isProtected: items.isProtected(item.topic),
    reports: openReports(forum, item),
  };
}

const casesOf = (forum: Forum, items: Item[]): ModerationCase[] => items.flatMap((item) => readCase(forum, item) ?? []);

const itemsOf = (reports: Report[]): Item[] =>
  [...new Set(reports.map(({ item }) => item))].flatMap((name) => parseItem(name) ?? []);

const reportedItems = (forum: Forum): Item[] => itemsOf(openReports(forum));

/** The desk's three listings. Without a limit they return everything. */
export const LISTINGS = {
  queue: (forum: Forum, limit = -1, offset = 0): ModerationCase[] =>
    casesOf(forum, heldItems(forum.catalog, limit, offset)),
  recent: (forum: Forum, limit = -1, offset = 0): ModerationCase[] =>
    casesOf(forum, recentItems(forum.catalog, limit, offset)),
  reports: (forum: Forum, limit = -1, offset = 0): ModerationCase[] =>
    casesOf(forum, reportedItems(forum).slice(offset, limit < 0 ? undefined : offset + limit)),
};

/** The cases that came into the queue last, and those that were reported last: at most `limit` of each. */
export function newestCases(forum: Forum, limit: number): Record<"queue" | "reports", ModerationCase[]> {
  const reports = openReports(forum).sort((a, b) => b.timestamp - a.timestamp);
  return {
    queue: LISTINGS.queue(forum, limit, Math.max(0, countHeld(forum.catalog) - limit)),
    reports: casesOf(forum, itemsOf(reports.slice(0, limit))),
  };
}

export function countWaiting(forum: Forum): { queue: number; reports: number } {
  return { queue: countHeld(forum.catalog), reports: reportedItems(forum).length };
}
