// What moderators read, and the two things they do that are no verdict: posting, and dismissing reports.
import { countHeld, heldItems, recentItems } from "../catalog/queries.js";
import { formatItem, type Item, parseItem } from "../model/ids.js";
import { parentOf } from "../model/records.js";
import { type Case, recordOf } from "../model/submission.js";
import { errorMessage } from "../platform/errors.js";
import { checkDraft, draftOf, problemsOfError, storeDraft } from "./drafts.js";
import type { Forum } from "./forum.js";
import { versionOf } from "./guarded.js";
import { type Actor, logAction } from "./moderation-log.js";
import { hashOfKey, type Outcome } from "./once.js";
import { isSharedAddress } from "./posters.js";
import { readPublicSubmission, readSubmission } from "./read.js";
import { dismissReports } from "./reports.js";
import { checkPictures, type Entry, keyOf, type Posting } from "./submit.js";
import { publishChange, withWriter } from "./writer.js";

export function readCase(forum: Forum, item: Item): Case | undefined {
  const { items, addresses, ledgers } = forum.store;
  const version = versionOf(forum, item);
  const submission = readSubmission(forum, item);
  const record = recordOf(submission);
  if (!record) return undefined;
  const parent = record.type === "post" ? parentOf(record) : 0;
  const name = formatItem(item);
  const address = forum.config.use_addresses ? addresses.find(item, record.timestamp) : "";
  return {
    ...submission,
    version,
    parent: parent ? items.post({ topic: item.topic, post: parent }).value : undefined,
    address,
    isAddressShared: isSharedAddress(forum, address),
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

/** The cases that came into the queue last, and those that were reported last: at most `limit` of each. */
export function newestCases(forum: Forum, limit: number): Record<"queue" | "reports", Case[]> {
  const reports = forum.store.ledgers.reports.read().toSorted((a, b) => b.timestamp - a.timestamp);
  const reported = [...new Set(reports.slice(0, limit).map(({ item }) => item))].flatMap(
    (name) => parseItem(name) ?? [],
  );
  return {
    queue: LISTINGS.queue(forum, limit, Math.max(0, countHeld(forum.catalog) - limit)),
    reports: casesOf(forum, reported),
  };
}

export function countWaiting(forum: Forum): { queue: number; reports: number } {
  return { queue: countHeld(forum.catalog), reports: reportedItems(forum).length };
}

export function dismiss(forum: Forum, item: Item, actor: Actor): Promise<boolean> {
  return withWriter(forum, async (writer) => {
    const hadReports = await dismissReports(writer, [item]);
    if (hadReports) await logAction(writer, actor, "dismiss reports", formatItem(item));
    return hadReports;
  });
}

/** Posts with the moderator's mark, past the guards. With a server's `once`, a double click is one post. */
export async function postAsModerator(
  forum: Forum,
  entry: Entry,
  actor: Actor,
  { once, pictures }: Partial<Pick<Posting, "once" | "pictures">> = {},
): Promise<Outcome> {
  const { topic, form, attachments } = entry;
  if (forum.store.isReadOnly()) return { problems: [{ status: 403, message: "problem.read_only" }] };
  const key = keyOf(forum, ["moderator", actor.moderator], entry);

  async function store(): Promise<Outcome> {
    const earlier = once?.findByWords(key);
    if (earlier && readPublicSubmission(forum, earlier)) return { item: earlier, key };
    const draft = { ...draftOf(forum, topic, form), hasPictures: attachments.length > 0 };
    const problems = [
      ...checkDraft(forum, draft, form, "moderator"),
      ...checkPictures({ forum, pictures }, attachments),
    ];
    if (problems.length > 0) return { problems };
    const prepared = draft.hasPictures ? await pictures?.prepare(attachments, "moderators") : undefined;
    if (prepared?.problems) return prepared;
    const marks = { by_moderator: true, key_hash: once && hashOfKey(key) };
    const item = await storeDraft(
      forum,
      { ...draft, added: prepared?.added },
      forum.now() / 1000,
      marks,
      "moderator",
    ).finally(prepared?.releaseQuota);
    await publishChange(forum, item.topic);
    // The post is stored, and must not be reported as refused.
    await withWriter(forum, (writer) => logAction(writer, actor, "post", formatItem(item))).catch((error) =>
      forum.log.error("A moderator's post is missing from the log", { cause: errorMessage(error) }),
    );
    return { item, key };
  }
  return (once ? once.run(key, store) : store()).catch((error) => ({ problems: problemsOfError(forum, error) }));
}
