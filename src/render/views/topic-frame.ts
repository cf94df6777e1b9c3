// What a topic's page has around its posts. With the shipped templates, topics of the same shape differ there in only
// five texts. So each shape is rendered once with placeholders, which are then replaced for each topic.
import { randomInt } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Board } from "../../model/boards.js";
import { padId, topicItem } from "../../model/ids.js";
import type { Paging, View } from "../../model/pages.js";
import { deskTopicLink } from "../desk-links.js";
import { escapeAsTemplate } from "../escape.js";
import { feedLink } from "../links.js";
import type { Check, Site } from "../site.js";
import { safe } from "../templates.js";
import { formView } from "./form.js";
import { canonicalOf, pagerOf } from "./parts.js";

/** All that the templates decide by. */
export interface FrameShape {
  view: View;
  paging: Paging;
  replies: number;
  board: Board | undefined;
  locked: boolean;
  /** Whether it takes replies. */
  isOpen: boolean;
}

/** What the templates only print. */
export interface FrameTexts {
  id: number;
  active: number;
  title: string;
  description: string | undefined;
  /** HTML. */
  thread: string;
}

export function frameVariables(site: Site, shape: FrameShape, texts: FrameTexts): object {
  const { links } = site;
  const { view, paging, replies, board, locked, isOpen } = shape;
  const { id, active, title, description, thread } = texts;
  return {
    title,
    description,
    board: board && { name: board.name, link: links.list({ board: board.id }) },
    replies,
    scriptData: { topic: padId(id), active },
    locked,
    thread: safe(thread),
    view,
    views: {
      thread: links.topic(id),
      flat: links.topic(id, { view: "flat" }),
      latest: `${links.topic(id, { view: "flat", page: "last" })}#latest`,
    },
    pager: pagerOf(paging, (number) => links.topic(id, { view, page: number })),
    canonical: canonicalOf(site, links.topic(id, { view, page: paging.page })),
    feed: feedLink(links, topicItem(id)),
    moderate: site.hasDesk && deskTopicLink(links, id, { view, page: paging.page }),
    form: isOpen && formView(site, { kind: "post", action: links.topic(id) }),
  };
}

// Random numbers that differ in their last digit. Escaping leaves them alone, and they can stand for an id.
const PREFIX = randomInt(10 ** 13, 10 ** 14);
const placeholder = (slot: number): number => PREFIX * 10 + slot;
const PLACEHOLDERS: FrameTexts = {
  id: placeholder(0),
  active: placeholder(1),
  title: String(placeholder(2)),
  description: String(placeholder(3)),
  thread: String(placeholder(4)),
};
const ANY_PLACEHOLDER = new RegExp(`${PREFIX}(\\d)`);

/** By shape. `pieces` is the page split at its placeholders: HTML at even positions, their last digits at odd ones. */
const frames = new LRUCache<string, { site: Site; check: Check; pieces: string[] }>({ max: 200 });

/** For the shipped templates, a page that begins with the opening post, and `texts` that are not empty. */
export function renderInCachedFrame(site: Site, check: Check, shape: FrameShape, texts: FrameTexts): string {
  const key = JSON.stringify(shape);
  let frame = frames.get(key);
  if (frame?.site !== site || frame.check !== check) {
    const topic = { topic_id: padId(PLACEHOLDERS.id) };
    const variables = { ...frameVariables(site, shape, PLACEHOLDERS), check, topic, opensHere: true };
    frame = { site, check, pieces: site.templates.render(site.config.posts_tpl, variables).split(ANY_PLACEHOLDER) };
    frames.set(key, frame);
  }
  const { id, active, title, description = "", thread } = texts;
  const values = [padId(id), active, escapeAsTemplate(title), escapeAsTemplate(description), thread];
  return frame.pieces.reduce((html, piece, at) => html + (at % 2 ? values[Number(piece)] : piece), "");
}
