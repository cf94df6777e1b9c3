// The page of a topic.
import { findBoard } from "../../model/boards.js";
import { padId, topicItem } from "../../model/ids.js";
import { openingOf, submittedItemOf } from "../../model/opening.js";
import type { TopicPage } from "../../model/pages.js";
import { deskTopicLink } from "../desk-links.js";
import { feedLink, followLink, latestLink } from "../links.js";
import { htmlOf, summaryOf } from "../post-html.js";
import type { Check, Site } from "../site.js";
import { safe } from "../templates.js";
import { formView } from "./form.js";
import { bylineOf, canonicalOf, editMarkHtml, inOrder, metadataOf, pagerOf, positionsOf, titleOf } from "./parts.js";
import { picturesHtml, shownPictures } from "./pictures.js";
import { threadHtml } from "./thread.js";

export function renderTopic(site: Site, page: TopicPage, check: Check, readOnly: boolean): string {
  const { links, templates } = site;
  const { topic, view, paging, posts } = page;
  const { id, record, replies, locked, active } = topic;
  const isOpen = links.live && !readOnly && !locked && record !== undefined;
  const first = posts[0]?.record;
  const board = findBoard(site.boards, record?.board);
  return templates.render(site.config.posts_tpl, {
    ...positionsOf(paging),
    check,
    topic: { ...metadataOf(site, topicItem(id), record), topic_id: padId(id) },
    posts: templates.hasOwn && themePosts(site, page),
    all_post_ids: templates.mentions("all_post_ids") ? page.allIds().map(padId) : [],
    title: titleOf(site, record, id),
    description: first && summaryOf(site, first),
    by: record && bylineOf(site, record),
    opensHere: posts[0]?.id === openingOf(record) && first !== undefined,
    board: board && { name: board.name, link: links.list({ board: board.id }) },
    replies,
    scriptData: { topic: padId(id), active, opening: padId(openingOf(record)) },
    locked,
    solution: topic.solution && links.post({ topic: id, post: topic.solution.id }, view),
    thread: safe(threadHtml(site, page, isOpen)),
    view,
    views: {
      thread: links.topic(id),
      flat: links.topic(id, { view: "flat" }),
      latest: latestLink(links, id),
    },
    pager: pagerOf(paging, (number) => links.topic(id, { view, page: number })),
    canonical: canonicalOf(site, links.topic(id, { view, page: paging.page })),
    feed: feedLink(links, topicItem(id)),
    follow: links.live && followLink(links, topicItem(id)),
    moderate: site.hasDesk && deskTopicLink(links, id, { view, page: paging.page }),
    form: isOpen && formView(site, { kind: "post", action: links.topic(id, { view }) }),
  });
}

/** The variable `posts`, which only themes use. */
function themePosts(site: Site, { topic, posts }: TopicPage): object {
  const entries = posts.flatMap(({ id, gap, record }): [string, object][] => {
    // The IP address of an opening post is stored under its topic.
    const item = submittedItemOf({ item: { topic: topic.id, post: id }, topic: topic.record });
    const text = record ? htmlOf(site, topic.id, record) + editMarkHtml(site, record) : "";
    const pictures = shownPictures(site, item, record);
    const content = safe(text + picturesHtml(site, pictures));
    return gap ? [] : [[padId(id), { content, text: safe(text), pictures, metadata: metadataOf(site, item, record) }]];
  });
  return inOrder(entries);
}
