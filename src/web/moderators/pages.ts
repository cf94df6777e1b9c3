// The desk's listings, an item's page, the bans, the log and the feed.
import type { FastifyReply } from "fastify";
import { LISTINGS, newestCases, readCase } from "../../actions/moderators/cases.js";
import { activeBans } from "../../actions/moderators/posters.js";
import { formatItem, type Item, parseItem } from "../../model/ids.js";
import { inSlices } from "../../platform/slices.js";
import { deskFeedEntriesOf } from "../../render/feed-entries.js";
import { renderFeed } from "../../render/feeds.js";
import { caseView, caseViews } from "../../render/views/desk.js";
import { itemIn } from "../http/params.js";
import { ATOM, found, sendPrivate } from "../http/responses.js";
import { type ActionResult, actionResultIn, deskLink, noticePosition, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type DeskLocation, formatLocation, linkTo, locationIn, pageOf } from "./location.js";

const PER_PAGE = 50;
const FEED_ENTRIES = 100;

export type Listing = keyof typeof LISTINGS;

/** Reads one entry more than a page holds, to know whether another page follows. */
function paged<Entry>(
  desk: Desk,
  location: DeskLocation,
  read: (limit: number, offset: number) => Entry[],
): { entries: Entry[]; previous: string | false; next: string | false } {
  const page = pageOf(location);
  const entries = read(PER_PAGE + 1, (page - 1) * PER_PAGE);
  return {
    entries: entries.slice(0, PER_PAGE),
    previous: page > 1 && linkTo(desk, location, { page: page > 2 && page - 1 }),
    next: entries.length > PER_PAGE && linkTo(desk, location, { page: page + 1 }),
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
  const variables = { here, back: formatLocation(location), ...pages, items, notice: noticePosition(items, result) };
  return sendDeskPage(desk, reply, "items", variables, result);
}

export function sendItem(desk: Desk, reply: FastifyReply, item: Item, result: ActionResult): FastifyReply {
  const entry = found(readCase(desk.forum, item));
  const variables = { here: `item/${formatItem(item)}`, item: caseView(desk.site(), entry) };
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
  sendItem(desk, reply, itemIn(request), actionResultIn(desk, request));

export const showBans: DeskHandler = (desk, request, reply) => sendBans(desk, reply, actionResultIn(desk, request));

export const showLog: DeskHandler = (desk, request, reply) => {
  const log = desk.forum.store.ledgers.log.read().toReversed();
  const { entries, ...pages } = paged(desk, locationIn(request, "log"), (limit, offset) =>
    log.slice(offset, offset + limit),
  );
  const rows = entries.map((entry) => ({
    ...entry,
    link: parseItem(entry.target) && deskLink(desk, `item/${entry.target}`),
  }));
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
