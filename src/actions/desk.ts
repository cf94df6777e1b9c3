// What moderators read, and the two things they do that are no verdict: posting, and dismissing reports.
import { countHeld, heldItems, recentItems } from "../catalog/queries.js";
import type { Form, Problem } from "../model/forms.js";
import { formatItem, type Item, parseItem } from "../model/ids.js";
import { parentOf } from "../model/records.js";
import { type Case, recordOf } from "../model/submission.js";
import { checkDraft, draftOf, storeDraft } from "./drafts.js";
import type { Forum } from "./forum.js";
import { type Actor, logAction } from "./moderation-log.js";
import { readSubmission } from "./read.js";
import { dismissReports } from "./reports.js";
import { publishChange, requireWritable } from "./revise.js";

export function readCase(forum: Forum, item: Item): Case | undefined {
  const { items, addresses, ledgers } = forum.store;
  const submission = readSubmission(forum, item);
  const record = recordOf(submission);
  if (!record) return undefined;
  const parent = record.type === "post" ? parentOf(record) : 0;
  const name = formatItem(item);
  return {
    ...submission,
    parent: parent ? items.post({ topic: item.topic, post: parent }).value : undefined,
    address: addresses.find(item, record.timestamp),
    isTrusted: ledgers.trusted.read().some(({ signature }) => signature === record.signature),
    isProtected: items.isProtected(item.topic),
    reports: ledgers.reports.read().filter((report) => report.item === name),
  };
}

const casesOf = (forum: Forum, items: Item[]): Case[] => items.flatMap((item) => readCase(forum, item) ?? []);

function reportedItems({ store }: Forum): Item[] {
  const names = new Set(store.ledgers.reports.read().map(({ item }) => item));
  return [...names].flatMap((name) => parseItem(name) ?? []).filter(store.items.stamp);
}

/** The desk's three listings. Without a limit they give everything. */
export const LISTINGS = {
  queue: (forum: Forum, limit = -1, offset = 0): Case[] => casesOf(forum, heldItems(forum.catalog, limit, offset)),
  recent: (forum: Forum, limit = -1, offset = 0): Case[] => casesOf(forum, recentItems(forum.catalog, limit, offset)),
  reports: (forum: Forum, limit = -1, offset = 0): Case[] =>
    casesOf(forum, reportedItems(forum).slice(offset, limit < 0 ? undefined : offset + limit)),
};

export function countWaiting(forum: Forum): { queue: number; reports: number } {
  return { queue: countHeld(forum.catalog), reports: reportedItems(forum).length };
}

export async function dismiss(forum: Forum, item: Item, actor: Actor): Promise<boolean> {
  requireWritable(forum);
  if (!forum.store.ledgers.reports.read().some((report) => report.item === formatItem(item))) return false;
  await dismissReports(forum, [item]);
  await logAction(forum, actor, "dismiss reports", formatItem(item));
  return true;
}

/** Posts with the moderator's mark, past the guards. `topic` is 0 for a new one. */
export async function postAsModerator(
  forum: Forum,
  topic: number,
  form: Form,
  actor: Actor,
): Promise<{ problems: Problem[] } | { problems?: undefined; item: Item }> {
  if (forum.store.isReadOnly()) return { problems: [{ status: 403, message: "problem.read_only" }] };
  const draft = draftOf(forum, topic, form);
  const problems = checkDraft(forum, draft, form, "moderator");
  if (problems.length > 0) return { problems };
  const item = await storeDraft(forum, draft, forum.now() / 1000, { by_moderator: true });
  await publishChange(forum, item.topic);
  await logAction(forum, actor, "post", formatItem(item));
  return { item };
}
