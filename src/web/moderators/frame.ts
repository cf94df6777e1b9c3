// What all pages of the desk share: the counts in the navigation, and the notice of what was just done.
import type { FastifyReply, FastifyRequest } from "fastify";
import { countWaiting } from "../../actions/moderators/cases.js";
import { readyMessages } from "../../actions/moderators/messages.js";
import { passOf } from "../../actions/moderators/passes.js";
import { ifAvailable } from "../../catalog/catalog.js";
import { formatItem, type Item, parseId, parseItem } from "../../model/ids.js";
import { cardAnchorOf } from "../../render/desk-links.js";
import type { CaseView } from "../../render/views/desk.js";
import { query } from "../http/params.js";
import { sendPrivate } from "../http/responses.js";
import type { Desk } from "./gate.js";
import { hasUndoRecord } from "./undo-records.js";

/** The outcome of the moderator's last action. */
export interface ActionResult {
  done?: number;
  /** The id of its undo record. */
  undo?: string;
  /** The first item that it was done to, and its position from 0 in the listing. */
  at?: Item;
  row?: number;
  failures?: string[];
  /** It was refused because of an IP address that all visitors may share. */
  needsForce?: boolean;
  /** The fields of a refused form, to be shown again. */
  typed?: object;
}

export const deskLink = (desk: Desk, page: string): string =>
  `${desk.site().links.base}/mod/${page === "queue" ? "" : page}`;

export function actionResultIn(desk: Desk, request: FastifyRequest): ActionResult {
  const [done, undo] = [query(request, "done"), query(request, "undo")];
  if (!/^\d+$/.test(done)) return {};
  return {
    done: Number(done),
    undo: hasUndoRecord(desk, undo) ? undo : undefined,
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

export function sendDeskPage(
  desk: Desk,
  reply: FastifyReply,
  template: string,
  variables: object,
  { typed, ...result }: ActionResult,
  status = 200,
): FastifyReply {
  const { forum, moderator, csrfToken: token } = desk;
  const passLink = !forum.config.use_addresses && `${deskLink(desk, "queue")}?pass=${passOf(forum, moderator)}`;
  const shared = {
    desk: {
      moderator,
      token,
      passLink,
      readyMessages: readyMessages(desk.site()),
      waiting: ifAvailable(() => countWaiting(forum)),
      ...result,
    },
    typed: typed ?? { ticked: [] },
    useAddresses: forum.config.use_addresses,
    feed: deskLink(desk, "feed.atom"),
  };
  return sendPrivate(
    reply,
    result.failures ? 409 : status,
    desk.site().templates.render(`desk/${template}.njk`, { ...shared, ...variables }),
  );
}
