// The desk's listings, an item's page, the bans, the log and the feed.

import type { FastifyReply } from "fastify";
import { activeBans, withBannedItems } from "../../actions/moderators/bans.js";
import { LISTINGS, newestCases, readCase } from "../../actions/moderators/cases.js";
import { itemsFrom, repliesByOthers } from "../../actions/moderators/posters.js";
import { formatItem, isTopic } from "../../model/ids.js";
import { openingOf } from "../../model/opening.js";
import type { ModerationCase } from "../../model/submission.js";
import { inSlices } from "../../platform/slices.js";
import { deskFeedEntriesOf } from "../../render/feed-entries.js";
import { renderFeed } from "../../render/feeds.js";
import { caseView, caseViews } from "../../render/views/desk.js";
import { logEntryView } from "../../render/views/desk-log.js";
import { itemIn } from "../http/params.js";
import { ATOM, found, sendPrivate } from "../http/responses.js";
import { concernsOf } from "./attention.js";
import { type ActionResult, actionResultIn, deskLink, noticePosition, sendDeskPage, titleIn } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type DeskLocation, formatLocation, linkTo, locationIn, pageOf } from "./location.js";

const PER_PAGE = 50;
const FROM_ADDRESS_PER_PAGE = 200;
const FEED_ENTRIES = 100;

export type Listing = keyof typeof LISTINGS;

/** Reads one entry more than a page holds, to know whether another page follows. */
function paged<Entry>(
  desk: Desk,
  location: DeskLocation,
  read: (limit: number, offset: number) => Entry[],
  perPage = PER_PAGE,
): { entries: Entry[]; back: string; previous: string | false; next: string | false } {
  const readPage = (number: number): Entry[] => read(perPage + 1, (number - 1) * perPage);
  let page = pageOf(location);
  let entries = readPage(page);
  // A page that has been cleared gives way to the one before it, or else to the first.
  for (const other of [page - 1, 1]) if (entries.length === 0 && page > 1) [page, entries] = [other, readPage(other)];
  return {
    entries: entries.slice(0, perPage),
    back: formatLocation({ ...location, query: { ...location.query, page: page > 1 ? String(page) : "" } }),
    previous: page > 1 && linkTo(desk, location, { page: page > 2 && page - 1 }),
    next: entries.length > perPage && linkTo(desk, location, { page: page + 1 }),
  };
}

export async function sendListing(
  desk: Desk,
  reply: FastifyReply,
  here: Listing,
  location: DeskLocation,
  result: ActionResult,
): Promise<FastifyReply> {
  const { entries, ...pages } = paged(desk, location, (limit, offset) => LISTINGS[here](desk.forum, limit, offset));
  const items = await inSlices(caseViews(desk.site(), entries));
  // After an action, the notice must be where the button was.
  const concerns =
    desk.isOwner &&
    here === "queue" &&
    result.done === undefined &&
    !result.failures &&
    concernsOf(desk, reply.request);
  const variables = { here, ...pages, items, concerns, notice: noticePosition(items, result) };
  return sendDeskPage(desk, reply, "items", variables, result);
}

/** What came from an item's address, ticked for removal unless all visitors may share that address. */
async function sendSameAddress(
  desk: Desk,
  reply: FastifyReply,
  location: DeskLocation,
  { item, address }: ModerationCase,
  result: ActionResult,
): Promise<FastifyReply> {
  const { forum } = desk;
  const listed = address ? itemsFrom(forum, formatItem(item), { force: true }) : [];
  const read = (limit: number, offset: number): ModerationCase[] =>
    listed.slice(offset, offset + limit).flatMap((submission) => readCase(forum, submission.item) ?? []);
  const { entries, ...pages } = paged(desk, location, read, FROM_ADDRESS_PER_PAGE);
  const items = await inSlices(caseViews(desk.site(), entries));
  const hides = Object.fromEntries(
    entries.map((entry) => [formatItem(entry.item), repliesByOthers(forum, entry, listed)]),
  );
  const isShared = entries.some(({ isAddressShared }) => isAddressShared);
  const typed = result.typed ?? { ticks: isShared ? [] : items.map(({ name, revision }) => `${name}@${revision}`) };
  const variables = { ...pages, name: formatItem(item), items, hides, isShared, notice: noticePosition(items, result) };
  return sendDeskPage(desk, reply, "address", variables, { ...result, typed });
}

export function sendItem(desk: Desk, reply: FastifyReply, location: DeskLocation, result: ActionResult): unknown {
  const entry = found(readCase(desk.forum, found(location.item)));
  if (location.query.view === "address") return sendSameAddress(desk, reply, location, entry, result);
  const posts = isTopic(entry.item) ? desk.forum.store.items.postIds(entry.item.topic) : [];
  const purgedReplies = posts.filter((post) => post > openingOf(entry.topic)).length;
  const variables = { here: `item/${formatItem(entry.item)}`, item: caseView(desk.site(), entry), purgedReplies };
  return sendDeskPage(desk, reply, "item", variables, result);
}

export function sendBans(desk: Desk, reply: FastifyReply, result: ActionResult): FastifyReply {
  const trusted = desk.forum.store.ledgers.trusted.read();
  return sendDeskPage(desk, reply, "bans", { here: "bans", bans: activeBans(desk.forum), trusted }, result);
}

export const showListing =
  (here: Listing): DeskHandler =>
  (desk, request, reply) =>
    sendListing(desk, reply, here, locationIn(request, here), actionResultIn(desk, request));

export const showItem: DeskHandler = (desk, request, reply) =>
  sendItem(desk, reply, locationIn(request, "item", itemIn(request)), actionResultIn(desk, request));

export const showBans: DeskHandler = (desk, request, reply) => sendBans(desk, reply, actionResultIn(desk, request));

export const showLog: DeskHandler = (desk, request, reply) => {
  const log = desk.forum.store.ledgers.log.read().toReversed();
  const { entries, ...pages } = paged(desk, locationIn(request, "log"), (limit, offset) =>
    log.slice(offset, offset + limit),
  );
  const bans = activeBans(desk.forum);
  const rows = withBannedItems(desk.forum, entries).map((entry) =>
    logEntryView(desk.site(), entry, titleIn(desk), bans),
  );
  return sendDeskPage(desk, reply, "log", { here: "log", rows, ...pages }, {});
};

export const showDeskFeed: DeskHandler = async (desk, request, reply) => {
  const { forum } = desk;
  const site = desk.site();
  const cases = newestCases(forum, FEED_ENTRIES);
  const entries = (["queue", "reports"] as const).flatMap((kind) =>
    cases[kind].flatMap((entry) => deskFeedEntriesOf(site, entry, kind)),
  );
  const feed = {
    identity: forum.store.hmac("desk feed", "").toString("hex"),
    title: `${site.t("desk.title")} – ${forum.config.title}`,
    origin: desk.originOf(request),
    self: deskLink(desk, "feed.atom"),
    page: deskLink(desk, "queue"),
    dateIfEmpty: forum.store.setUpAt(),
    entries: entries.sort((a, b) => b.updated - a.updated).slice(0, FEED_ENTRIES),
  };
  return sendPrivate(reply, 200, await inSlices(renderFeed(site, feed)), ATOM);
};
