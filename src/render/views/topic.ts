// The page of a topic.
import { findBoard } from "../../model/boards.js";
import { OPENING, padId, topicItem } from "../../model/ids.js";
import type { TopicPage } from "../../model/pages.js";
import { hasOpening } from "../../model/records.js";
import { excerpt } from "../../model/text.js";
import { wordsOfMarkup } from "../markup.js";
import type { Check, Site } from "../site.js";
import { safe } from "../templates.js";
import { bylineOf, htmlOf, inOrder, metadataOf, perRecord, positionsOf, titleOf } from "./parts.js";
import { picturesHtml, shownPictures } from "./pictures.js";
import { threadHtml } from "./thread.js";
import { frameVariables, renderInCachedFrame } from "./topic-frame.js";

const cachedDescription = perRecord<string>();

export function renderTopic(site: Site, page: TopicPage, check: Check, readOnly: boolean): string {
  const { links, templates } = site;
  const { topic, view, paging, posts } = page;
  const { id, record, replies, locked, active } = topic;
  const isOpen = links.live && !readOnly && !locked && record !== undefined;
  const first = posts[0]?.record;
  const shape = { view, paging, replies, board: findBoard(site.boards, record?.board), locked, isOpen };
  const texts = {
    id,
    active,
    title: titleOf(site, record, id),
    description:
      first && cachedDescription(site, first, () => excerpt(wordsOfMarkup(first.content, first.markup), 160)),
    thread: threadHtml(site, page, isOpen),
  };
  const opensHere = posts[0]?.id === OPENING && first && hasOpening(record);
  const hasCommonFrame = !templates.hasOwn && links.live && opensHere && texts.description && !record?.edited;
  if (hasCommonFrame) return renderInCachedFrame(site, check, shape, texts);

  return templates.render(site.config.posts_tpl, {
    ...frameVariables(site, shape, texts),
    ...positionsOf(paging),
    check,
    topic: { ...metadataOf(site, topicItem(id), record), topic_id: padId(id) },
    posts: templates.hasOwn && themePosts(site, page),
    all_post_ids: templates.mentions("all_post_ids") ? page.allIds().map(padId) : [],
    by: record && bylineOf(site, record),
    opensHere,
  });
}

/** The variable `posts`, which only themes use. */
function themePosts(site: Site, { topic, posts }: TopicPage): object {
  const entries = posts.flatMap(({ id, gap, record }): [string, object][] => {
    // The IP address of an opening post is stored under its topic.
    const item = id === OPENING && hasOpening(topic.record) ? topicItem(topic.id) : { topic: topic.id, post: id };
    const text = record ? htmlOf(site, topic.id, record) : "";
    const pictures = shownPictures(site, item, record);
    const content = safe(text + picturesHtml(site, pictures));
    return gap ? [] : [[padId(id), { content, text: safe(text), pictures, metadata: metadataOf(site, item, record) }]];
  });
  return inOrder(entries);
}
