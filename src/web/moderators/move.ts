// The desk's page for splitting and merging: it shows what will move, asks where to, and does it.
import { hash } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Change } from "../../actions/moderators/log.js";
import { movePosts } from "../../actions/moderators/move.js";
import { checkTarget, MoveRefused, planSteps, readMoving } from "../../actions/moderators/move-plan.js";
import { readList, readTopic } from "../../actions/readers/read.js";
import { ifAvailable } from "../../catalog/catalog.js";
import { type Item, padId, parseId, parseItem, parseReference, topicItem } from "../../model/ids.js";
import { cleanLine } from "../../model/text.js";
import { Failure } from "../../platform/errors.js";
import { inSlices } from "../../platform/slices.js";
import { deskTopicLink } from "../../render/desk-links.js";
import { withQuery } from "../../render/links.js";
import { MAX_PREVIEWED, type MovePreview, moveView } from "../../render/views/desk-move.js";
import { readForm } from "../http/form-body.js";
import { query, topicIn } from "../http/params.js";
import { found, redirect } from "../http/responses.js";
import { deskLink, nameInTick, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { parseLocation } from "./location.js";
import { sendTopic } from "./topic.js";
import { findRepeated, saveUndoRecord } from "./undo-records.js";

const SUGGESTED_TOPICS = 30;

/** `posts` has the ticked posts' numbers. Without any, the whole topic is merged. */
type Choice = Record<"posts" | "into" | "title" | "board" | "reason", string> & { topic: number };

const choiceOf = (request: FastifyRequest, field: (name: string) => string): Choice => ({
  topic: topicIn(request),
  posts: field("posts"),
  into: field("into").trim(),
  title: field("title"),
  board: field("board"),
  reason: field("reason"),
});

const itemsOf = ({ topic, posts }: Choice): Item[] =>
  posts ? posts.split(",").map((post) => ({ topic, post: found(parseId(post)) })) : [topicItem(topic)];

/** Takes a topic's number, or a link to any of its pages. */
function topicNamed({ site }: Desk, text: string): number {
  const path = text.replace(/^https?:\/\/[^/]+/i, "").replace(site().links.base, "");
  const topic = parseReference(/^(?:(?:\/mod\/[a-z]+)?\/)?(#?\p{Nd}+)(?:[/?#]|$)/u.exec(path)?.[1] ?? "");
  if (!topic) throw new MoveRefused("no_topic");
  return topic;
}

function messageOf({ site }: Desk, error: unknown): string {
  if (!(error instanceof Failure)) throw error;
  return error instanceof MoveRefused ? site().t(error.message, error.values) : error.message;
}

async function sendMove(desk: Desk, reply: FastifyReply, choice: Choice, failure?: string): Promise<FastifyReply> {
  const { forum } = desk;
  const { topic } = choice;
  const items = itemsOf(choice);
  found(forum.store.items.folderStamp(topic) || undefined);
  const preview: MovePreview = { topic, record: forum.store.items.topic(topic).value, total: 0, posts: [] };
  try {
    const sources = await inSlices(planSteps(forum, items));
    const moving = sources.flatMap((source) => [...source.moving]);
    preview.total = moving.length;
    preview.posts = moving.slice(0, MAX_PREVIEWED).map((post) => [post, readMoving(forum, { topic, post })]);
    const { into } = choice.into ? checkTarget(forum, sources, { into: topicNamed(desk, choice.into) }) : {};
    preview.into = into ? readTopic(forum, into) : undefined;
  } catch (error) {
    failure ??= messageOf(desk, error);
  }
  const recent = ifAvailable(() => readList(forum, { sort: "active", page: 1, perPage: SUGGESTED_TOPICS }));
  const variables = { ...moveView(desk.site(), preview, recent?.topics ?? []), choice, here: "topic" };
  return sendDeskPage(desk, reply, "move", variables, { failures: failure ? [failure] : undefined });
}

export const showMove: DeskHandler = (desk, request, reply) =>
  sendMove(
    desk,
    reply,
    choiceOf(request, (name) => query(request, name)),
  );

/** The topic's page posts its ticks here. They go into the URL, so that Back and reloading keep them. */
export const handleMoveTicks: DeskHandler = (desk, request, reply) => {
  const [topic, { all }] = [topicIn(request), readForm(request)];
  const ticked = all("target").flatMap((tick) => parseItem(nameInTick(tick)) ?? []);
  const posts = ticked.flatMap((item) => (item.topic === topic && item.post) || []).join();
  if (posts) return redirect(reply, 303, withQuery(deskLink(desk, `move/${padId(topic)}`), { posts }));
  const location = { ...parseLocation(all("back")[0] ?? ""), item: topicItem(topic) };
  return sendTopic(desk, reply, location, { failures: [desk.site().t("desk.none_chosen")] });
};

export const handleMove: DeskHandler = async (desk, request, reply) => {
  const { forum, moderator } = desk;
  const { all } = readForm(request);
  const choice = choiceOf(request, (name) => all(name)[0] ?? "");
  const { topic, posts, into, title, board, reason } = choice;
  const key = hash("sha256", JSON.stringify([moderator, "move", choice]));
  const changes: Change[] = [];
  let undo: string | undefined;
  try {
    const target = into || !posts ? { into: topicNamed(desk, into) } : { title, board };
    await movePosts(forum, itemsOf(choice), target, { moderator, reason: cleanLine(reason.slice(0, 1000)), changes });
    undo = saveUndoRecord(desk, { changes, at: undefined, request: key });
  } catch (error) {
    const failure = messageOf(desk, error);
    // The second tap of a double tap finds the posts gone, and gets the answer of the first.
    [undo] = findRepeated(desk, key) ?? [];
    if (!undo) return sendMove(desk, reply, choice, failure);
  }
  const shown = forum.store.items.present(topicItem(topic)).topic;
  return redirect(reply, 303, withQuery(deskTopicLink(desk.site().links, shown), { done: 1, undo }));
};
