// What all pages of the desk share: the counts in the navigation, and the notice of what was just done.
import type { FastifyReply, FastifyRequest } from "fastify";
import { withBannedItems } from "../../actions/moderators/bans.js";
import { countWaiting } from "../../actions/moderators/cases.js";
import { loggedSince } from "../../actions/moderators/log.js";
import { readyMessages } from "../../actions/moderators/messages.js";
import { passOf } from "../../actions/moderators/passes.js";
import { ifAvailable } from "../../catalog/catalog.js";
import { formatItem, type Item, parseId, parseItem } from "../../model/ids.js";
import { cardAnchorOf } from "../../render/desk-links.js";
import type { CaseView } from "../../render/views/desk.js";
import { noticeView } from "../../render/views/desk-log.js";
import { query } from "../http/params.js";
import { sendPrivate } from "../http/responses.js";
import type { Desk } from "./gate.js";
import { findUndoRecord } from "./undo-records.js";

/** The fields of a form that is shown again. */
export interface Typed {
  /** The values of the ticked boxes. An item that has changed since has another, and so loses its tick. */
  ticks?: string[];
  [field: string]: unknown;
}

export const nameInTick = (tick: string): string => tick.split("@", 1).join();

/** The outcome of the moderator's last action. */
export interface ActionResult {
  done?: number;
  /** The id of its record. */
  undo?: string;
  /** The first item that it was done to, and its position from 0 in the listing. */
  at?: Item;
  row?: number;
  failures?: string[];
  /** It was refused because it may hit every visitor. */
  needsForce?: boolean;
  /** It was refused because it would shorten a ban. */
  needsShorten?: boolean;
  typed?: Typed;
}

export const deskLink = (desk: Desk, page: string): string =>
  `${desk.site().links.base}/mod/${page === "queue" ? "" : page}`;

export function actionResultIn(desk: Desk, request: FastifyRequest): ActionResult {
  const [done, undo] = [query(request, "done"), query(request, "undo")];
  return {
    done: /^\d+$/.test(done) ? Number(done) : undefined,
    undo,
    typed: findUndoRecord(desk, undo)?.typed,
    at: parseItem(query(request, "at")),
    row: parseId(query(request, "row")),
  };
}

/**
 * Where among cards the notice goes: inside the item's own. If that has left the listing, the notice takes its row
 * and its anchor, so the browser scrolls to the same spot either way.
 */
export function noticePosition(cards: CaseView[], { at, row = 0 }: ActionResult): object | undefined {
  if (!at || cards.length === 0) return undefined;
  const name = formatItem(at);
  if (cards.some((card) => card.name === name)) return { within: name };
  return { row: Math.min(row, cards.length), anchor: cardAnchorOf(at) };
}

export const titleIn =
  ({ forum }: Desk) =>
  ({ topic }: Item): string | undefined =>
    forum.store.items.topic(topic).value?.title;

/** Once its record has expired, a notice can only count what was changed. */
function noticeOf(desk: Desk, id = ""): { undo?: string; did?: object[] } {
  const { forum } = desk;
  const record = findUndoRecord(desk, id);
  if (!record) return { undo: undefined };
  const entries = record.changes.flatMap((change) => loggedSince(forum, change).slice(0, 1));
  const bans = [...forum.store.ledgers.bans.read(), ...(record.bans ?? [])];
  const did = noticeView(desk.site(), withBannedItems(forum, entries), titleIn(desk), bans);
  return { undo: record.undoable.length > 0 ? id : undefined, did };
}

export function sendDeskPage(
  desk: Desk,
  reply: FastifyReply,
  template: string,
  variables: object,
  { typed, ...result }: ActionResult,
  status = 200,
): FastifyReply {
  const { forum, moderator, csrfToken: token, canSignOut, isOwner } = desk;
  const passLink = !forum.config.use_addresses && `${deskLink(desk, "queue")}?pass=${passOf(forum, moderator)}`;
  const ticks = typed?.ticks ?? [];
  const shared = {
    desk: {
      moderator,
      token,
      canSignOut,
      isOwner,
      passLink,
      readyMessages: readyMessages(desk.site()),
      waiting: ifAvailable(() => countWaiting(forum)),
      ...result,
      ...noticeOf(desk, result.undo),
    },
    typed: { ...typed, ticks, ticked: ticks.map(nameInTick) },
    useAddresses: forum.config.use_addresses,
    feed: deskLink(desk, "feed.atom"),
  };
  return sendPrivate(
    reply,
    result.failures ? 409 : status,
    desk.site().templates.render(`desk/${template}.njk`, { ...shared, ...variables }),
  );
}
