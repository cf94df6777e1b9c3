// The desk's search page.
import type { FastifyReply } from "fastify";
import { searchEveryState } from "../../actions/moderators/search.js";
import { type DeskSearchParams, SEARCH_STATES } from "../../model/desk-pages.js";
import { padId, parseId } from "../../model/ids.js";
import { formatCursor, parseCursor } from "../../model/streams.js";
import { withoutControls } from "../../model/text.js";
import { inSlices } from "../../platform/slices.js";
import { deskSearchResultViews } from "../../render/views/desk-search.js";
import { pagerOf, titleOf } from "../../render/views/parts.js";
import { HttpError } from "../http/responses.js";
import { type ActionResult, actionResultIn, noticePosition, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type DeskLocation, formatLocation, linkTo, locationIn, pageOf } from "./location.js";

function choiceAt(location: DeskLocation): DeskSearchParams {
  const { q = "", state = "", topic = "", before = "", until = "" } = location.query;
  const resume = { before: parseId(before), until: parseCursor(until) };
  const choice = {
    text: q,
    state: SEARCH_STATES.find((known) => known === state),
    topic: parseId(topic),
    resume: before || until ? resume : undefined,
    page: pageOf(location),
  };
  const hasBadFilter = (state && !choice.state) || (topic && !choice.topic);
  const hasBadCursor = (before && !resume.before) || (until && !resume.until);
  if (hasBadFilter || hasBadCursor) throw new HttpError(400, "error.400");
  return choice;
}

export async function sendSearch(
  desk: Desk,
  reply: FastifyReply,
  location: DeskLocation,
  result: ActionResult,
): Promise<FastifyReply> {
  const { forum, searcher } = desk;
  const site = desk.site();
  const choice = choiceAt(location);
  const page = await searcher.enqueue(`moderator ${desk.moderator}`, () => searchEveryState(forum, searcher, choice));
  if (!page) throw new HttpError(503, "error.503");
  const { paging, older } = page;
  const { text, state, topic } = choice;
  const items = await inSlices(deskSearchResultViews(site, page));
  const firstPage = { page: false, before: false, until: false } as const;
  const variables = {
    here: "search",
    back: formatLocation(location),
    q: withoutControls(text),
    state,
    states: SEARCH_STATES,
    scope: topic && {
      topic: padId(topic),
      name: titleOf(site, forum.store.items.topic(topic).value, topic),
      everywhere: linkTo(desk, location, { ...firstPage, topic: false }),
    },
    isAsked: Boolean(text || state),
    total: paging.total,
    isCut: page.isTruncated,
    isScattered: page.isScattered,
    items,
    notice: noticePosition(items, result),
    pager: pagerOf(paging, (number) => linkTo(desk, location, { page: number > 1 && number })),
    older:
      older &&
      paging.page === paging.pages &&
      linkTo(desk, location, { page: false, before: older.before, until: older.until && formatCursor(older.until) }),
  };
  return sendDeskPage(desk, reply, "search", variables, result);
}

export const showDeskSearch: DeskHandler = (desk, request, reply) =>
  sendSearch(desk, reply, locationIn(request, "search"), actionResultIn(desk, request));
