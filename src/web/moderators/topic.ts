// The desk's page for a topic, with its controls.
import type { FastifyReply } from "fastify";
import { positionOfPost, readDeskTopic } from "../../actions/moderators/topic.js";
import type { TopicPagePart } from "../../model/desk-pages.js";
import { formatItem, type Item, parseId, topicItem } from "../../model/ids.js";
import type { View } from "../../model/pages.js";
import { inSlices } from "../../platform/slices.js";
import { anchorOf } from "../../render/links.js";
import { deskTopicView } from "../../render/views/desk-topic.js";
import { query, topicIn, viewIn } from "../http/params.js";
import { found, redirect } from "../http/responses.js";
import { type ActionResult, actionResultIn, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type DeskLocation, formatLocation, linkTo, locationIn, pageOf } from "./location.js";

const topicLocation = (topic: number, view: View, { page, part }: TopicPagePart): DeskLocation => ({
  name: "topic",
  item: topicItem(topic),
  query: { view: view === "flat" ? view : "", page: page > 1 ? String(page) : "", part: part > 1 ? String(part) : "" },
});

/** The first page for a topic itself, and for a post that is not there. */
export const locationOfPost = ({ forum }: Desk, item: Item, view: View): DeskLocation =>
  topicLocation(item.topic, view, positionOfPost(forum, item, view) ?? { page: 1, part: 1 });

export async function sendTopic(
  desk: Desk,
  reply: FastifyReply,
  location: DeskLocation,
  result: ActionResult,
): Promise<FastifyReply> {
  const { topic } = found(location.item);
  const view = location.query.view === "flat" ? "flat" : "thread";
  const wanted = {
    page: location.query.page === "last" ? Infinity : pageOf(location),
    part: parseId(location.query.part ?? "") ?? 1,
  };
  const { at } = result;
  // The post that was acted on decides the page: other verdicts may have moved it.
  const spot = (at?.topic === topic && positionOfPost(desk.forum, at, view)) || wanted;
  const page = found(await inSlices(readDeskTopic(desk.forum, topic, view, spot)));
  const isShown = at?.topic === topic && page.posts.some(({ id, entry }) => entry && id === at.post);
  const variables = {
    ...(await inSlices(deskTopicView(desk.site(), page))),
    here: "topic",
    back: formatLocation(topicLocation(topic, view, { page: page.paging.page, part: page.part })),
    notice: isShown && { within: formatItem(at) },
  };
  return sendDeskPage(desk, reply, "topic", variables, result);
}

export const showDeskTopic: DeskHandler = (desk, request, reply) => {
  const topic = topicIn(request);
  if (!query(request, "post"))
    return sendTopic(desk, reply, locationIn(request, "topic", topicItem(topic)), actionResultIn(desk, request));
  const item = desk.forum.store.items.present({ topic, post: found(parseId(query(request, "post"))) });
  const view = viewIn(request);
  const location = topicLocation(item.topic, view, found(positionOfPost(desk.forum, item, view)));
  return redirect(reply, 302, `${linkTo(desk, location)}#${anchorOf(item.post)}`);
};
