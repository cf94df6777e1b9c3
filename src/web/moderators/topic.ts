// The desk's page for a topic, with its controls.
import type { FastifyReply } from "fastify";
import { readDeskTopic, spotOfPost } from "../../actions/moderators/topic.js";
import type { TopicSpot } from "../../model/desk-pages.js";
import { formatItem, type Item, parseId, topicItem } from "../../model/ids.js";
import type { View } from "../../model/pages.js";
import { inSlices } from "../../platform/slices.js";
import { anchorOf } from "../../render/links.js";
import { deskTopicView } from "../../render/views/desk-topic.js";
import { query, topicIn, viewIn } from "../http/params.js";
import { found, redirect } from "../http/responses.js";
import { type Result, resultIn, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { formatPlace, linkTo, type Place, pageOf, placeIn } from "./place.js";

const placeAt = (topic: number, view: View, { page, part }: TopicSpot): Place => ({
  name: "topic",
  item: topicItem(topic),
  query: { view: view === "flat" ? view : "", page: page > 1 ? String(page) : "", part: part > 1 ? String(part) : "" },
});

/** The first page for a topic itself, and for a post that is not there. */
export const placeOfPost = ({ forum }: Desk, item: Item, view: View): Place =>
  placeAt(item.topic, view, spotOfPost(forum, item, view) ?? { page: 1, part: 1 });

export async function sendTopic(desk: Desk, reply: FastifyReply, place: Place, result: Result): Promise<FastifyReply> {
  const { topic } = found(place.item);
  const view = place.query.view === "flat" ? "flat" : "thread";
  const wanted = {
    page: place.query.page === "last" ? Infinity : pageOf(place),
    part: parseId(place.query.part ?? "") ?? 1,
  };
  const { at } = result;
  // The post that was acted on decides the page: other verdicts may have moved it.
  const spot = (at?.topic === topic && spotOfPost(desk.forum, at, view)) || wanted;
  const page = found(await inSlices(readDeskTopic(desk.forum, topic, view, spot)));
  const isShown = at?.topic === topic && page.posts.some(({ id, entry }) => entry && id === at.post);
  const variables = {
    ...(await inSlices(deskTopicView(desk.site(), page))),
    here: "topic",
    back: formatPlace(placeAt(topic, view, { page: page.paging.page, part: page.part })),
    notice: isShown && { within: formatItem(at) },
  };
  return sendDeskPage(desk, reply, "topic", variables, result);
}

export const showDeskTopic: DeskHandler = (desk, request, reply) => {
  const topic = topicIn(request);
  if (!query(request, "post"))
    return sendTopic(desk, reply, placeIn(request, "topic", topicItem(topic)), resultIn(desk, request));
  const [post, view] = [found(parseId(query(request, "post"))), viewIn(request)];
  const place = placeAt(topic, view, found(spotOfPost(desk.forum, { topic, post }, view)));
  return redirect(reply, 302, `${linkTo(desk, place)}#${anchorOf(post)}`);
};
