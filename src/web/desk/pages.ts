// The pages of the desk.
import type { FastifyReply, FastifyRequest } from "fastify";
import { countWaiting, LISTINGS, newestCases, readCase } from "../../actions/desk.js";
import { bansInForce } from "../../actions/posters.js";
import { formatItem, type Item, parseId, parseItem } from "../../model/ids.js";
import { inSlices } from "../../platform/slices.js";
import { deskEntriesOf } from "../../render/feed-entries.js";
import { renderFeed } from "../../render/feeds.js";
import { withQuery } from "../../render/links.js";
import { caseView, caseViews } from "../../render/views/desk.js";
import { itemIn, query } from "../params.js";
import { ATOM, found, sendPrivate } from "../responses.js";
import type { Desk, DeskHandler } from "./gate.js";

const PER_PAGE = 50;
const FEED_ENTRIES = 100;

export type Listing = keyof typeof LISTINGS;

/** What came of the moderator's last action. */
export interface Result {
  done?: number;
  failures?: string[];
  /** It was refused for an address that all visitors may share. */
  needsForce?: boolean;
}

export const deskLink = (desk: Desk, page: string): string =>
  `${desk.site().links.base}/mod/${page === "queue" ? "" : page}`;

const resultIn = (request: FastifyRequest): Result => ({
  done: /^\d+$/.test(query(request, "done")) ? Number(query(request, "done")) : undefined,
});

export function sendDeskPage(
  desk: Desk,
  reply: FastifyReply,
  template: string,
  variables: object,
  result: Result,
  status = 200,
): FastifyReply {
  const shared = {
    desk: { moderator: desk.moderator, token: desk.token, waiting: countWaiting(desk.forum), ...result },
  };
  return sendPrivate(
    reply,
    result.failures ? 409 : status,
    desk.site().templates.render(`desk/${template}.njk`, { ...shared, ...variables }),
  );
}

/** Takes one entry more than a page holds, to know whether another page follows. */
function paged<Entry>(
  desk: Desk,
  here: string,
  page: number,
  read: (limit: number, offset: number) => Entry[],
): { entries: Entry[]; next: string | false } {
  const entries = read(PER_PAGE + 1, (page - 1) * PER_PAGE);
  return {
    entries: entries.slice(0, PER_PAGE),
    next: entries.length > PER_PAGE && withQuery(deskLink(desk, here), { page: page + 1 }),
  };
}

const pageIn = (request: FastifyRequest): number => Math.min(parseId(query(request, "page")) ?? 1, 10 ** 9);

export async function sendListing(
  desk: Desk,
  reply: FastifyReply,
  here: Listing,
  result: Result,
  page = 1,
): Promise<FastifyReply> {
  const { entries, next } = paged(desk, here, page, (limit, offset) => LISTINGS[here](desk.forum, limit, offset));
  const items = await inSlices(caseViews(desk.site(), entries));
  return sendDeskPage(desk, reply, "items", { here, next, items }, result);
}

export function sendItem(desk: Desk, reply: FastifyReply, item: Item, result: Result): FastifyReply {
  const entry = found(readCase(desk.forum, item));
  return sendDeskPage(
    desk,
    reply,
    "item",
    { here: `item/${formatItem(item)}`, item: caseView(desk.site(), entry) },
    result,
  );
}

export function sendBans(desk: Desk, reply: FastifyReply, result: Result, typed: object = {}): FastifyReply {
  const trusted = desk.forum.store.ledgers.trusted.read();
  return sendDeskPage(desk, reply, "bans", { here: "bans", bans: bansInForce(desk.forum), trusted, typed }, result);
}

export const showListing =
  (here: Listing): DeskHandler =>
  (desk, request, reply) =>
    sendListing(desk, reply, here, resultIn(request), pageIn(request));

export const showItem: DeskHandler = (desk, request, reply) =>
  sendItem(desk, reply, itemIn(request), resultIn(request));

export const showBans: DeskHandler = (desk, request, reply) => sendBans(desk, reply, resultIn(request));

export const showLog: DeskHandler = (desk, request, reply) => {
  const log = desk.forum.store.ledgers.log.read().toReversed();
  const { entries, next } = paged(desk, "log", pageIn(request), (limit, offset) => log.slice(offset, offset + limit));
  const rows = entries.map((entry) => ({
    ...entry,
    link: parseItem(entry.target) && deskLink(desk, `item/${entry.target}`),
  }));
  return sendDeskPage(desk, reply, "log", { here: "log", rows, next }, {});
};

export const showDeskFeed: DeskHandler = async (desk, request, reply) => {
  const { forum } = desk;
  const site = desk.site();
  const cases = newestCases(forum, FEED_ENTRIES);
  const entries = (["queue", "reports"] as const).flatMap((kind) =>
    cases[kind].flatMap((entry) => deskEntriesOf(site, entry, kind)),
  );
  const feed = {
    identity: forum.store.sign("desk feed", "").toString("hex"),
    title: `${site.t("desk.title")} – ${forum.config.title}`,
    origin: desk.originOf(request),
    self: deskLink(desk, "feed.atom"),
    page: deskLink(desk, "queue"),
    dateIfEmpty: forum.store.setUpAt(),
    entries: entries.sort((a, b) => b.updated - a.updated).slice(0, FEED_ENTRIES),
  };
  return sendPrivate(reply, 200, await inSlices(renderFeed(site, feed)), ATOM);
};
