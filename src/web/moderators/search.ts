// The desk's search page.
import type { FastifyReply } from "fastify";
import { searchEveryState } from "../../actions/moderators/search.js";
import { type DeskSearchChoice, SEARCH_STATES } from "../../model/desk-pages.js";
import { padId, parseId } from "../../model/ids.js";
import { formatCursor, parseCursor } from "../../model/streams.js";
import { withoutControls } from "../../model/text.js";
import { inSlices } from "../../platform/slices.js";
import { resultViews } from "../../render/views/desk-search.js";
import { pagerOf, titleOf } from "../../render/views/parts.js";
import { HttpError } from "../http/responses.js";
import { noticeAmong, type Result, resultIn, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { formatPlace, linkTo, type Place, pageOf, placeIn } from "./place.js";

function choiceAt(place: Place): DeskSearchChoice {
  const { q = "", state = "", topic = "", before = "", until = "" } = place.query;
  const resume = { before: parseId(before), until: parseCursor(until) };
  const choice = {
    text: q,
    state: SEARCH_STATES.find((known) => known === state),
    topic: parseId(topic),
    resume: before || until ? resume : undefined,
    page: pageOf(place),
  };
  const hasBadFilter = (state && !choice.state) || (topic && !choice.topic);
  const hasBadCursor = (before && !resume.before) || (until && !resume.until);
  if (hasBadFilter || hasBadCursor) throw new HttpError(400, "error.400");
  return choice;
}

export async function sendSearch(desk: Desk, reply: FastifyReply, place: Place, result: Result): Promise<FastifyReply> {
  const { forum, searcher } = desk;
  const site = desk.site();
  const choice = choiceAt(place);
  const page = await searcher.inTurn(`moderator ${desk.moderator}`, () => searchEveryState(forum, searcher, choice));
  if (!page) throw new HttpError(503, "error.503");
  const { paging, older } = page;
  const { text, state, topic } = choice;
  const items = await inSlices(resultViews(site, page));
  const firstPage = { page: false, before: false, until: false } as const;
  const variables = {
    here: "search",
    back: formatPlace(place),
    q: withoutControls(text),
    state,
    states: SEARCH_STATES,
    scope: topic && {
      topic: padId(topic),
      name: titleOf(site, forum.store.items.topic(topic).value, topic),
      everywhere: linkTo(desk, place, { ...firstPage, topic: false }),
    },
    isAsked: Boolean(text) || (state && state !== "public"),
    total: paging.total,
    isCut: page.isCut,
    items,
    notice: noticeAmong(items, result),
    pager: pagerOf(paging, (number) => linkTo(desk, place, { page: number > 1 && number })),
    older:
      older &&
      paging.page === paging.pages &&
      linkTo(desk, place, { page: false, before: older.before, until: older.until && formatCursor(older.until) }),
  };
  return sendDeskPage(desk, reply, "search", variables, result);
}

export const showDeskSearch: DeskHandler = (desk, request, reply) =>
  sendSearch(desk, reply, placeIn(request, "search"), resultIn(desk, request));
