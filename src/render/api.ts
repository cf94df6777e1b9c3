// The JSON API's responses. Each field is listed here, so that a field added to a record later cannot leak.
import { padId } from "../model/ids.js";
import type { ListPage, Paging, TopicEntry, TopicPage } from "../model/pages.js";
import type { ItemRecord } from "../model/records.js";
import type { StreamPage } from "../model/streams.js";
import { cleanLine, cleanName } from "../model/text.js";
import { publicSince } from "../model/visibility.js";
import { htmlOf } from "./post-html.js";
import type { Site } from "./site.js";
import { shownPictures } from "./views/pictures.js";

const pagingJson = ({ page, pages, total }: Paging): object => ({ page, pages, total });

function bylineJson(record: ItemRecord): object {
  return {
    timestamp: record.timestamp,
    author: cleanName(record.author) || null,
    signature: record.signature ?? null,
    by_moderator: Boolean(record.by_moderator),
    ...(record.source && { imported: true }),
    edited: record.edited ?? null,
    ...(record.moderator_edited && { moderator_edited: record.moderator_edited }),
  };
}

function topicJson(site: Site, { id, record, replies, active, locked, solution }: TopicEntry): object {
  return {
    topic_id: padId(id),
    url: site.links.topic(id),
    title: cleanLine(record?.title ?? ""),
    ...(record ? bylineJson(record) : { timestamp: -1 }),
    ...(site.boards.length > 0 && { board: record?.board ?? null }),
    pinned: Boolean(record?.pinned),
    locked,
    ...(solution && { solution: padId(solution.id) }),
    replies,
    last_activity: active,
  };
}

export function listJson(site: Site, { paging, topics }: ListPage): string {
  return JSON.stringify({ ...pagingJson(paging), topics: topics.map((topic) => topicJson(site, topic)) });
}

export function topicPageJson(site: Site, { topic, paging, posts }: TopicPage): string {
  const entries = posts.flatMap(({ id, record, parent, depth }) => {
    if (!record) return [];
    return {
      post_id: padId(id),
      url: site.links.post({ topic: topic.id, post: id }),
      ...bylineJson(record),
      ...(record.by_topic_author && { by_topic_author: true }),
      response_to: parent ? padId(parent) : null,
      depth,
      markup: record.markup ?? "markdown",
      ...(record.subject && { subject: cleanLine(record.subject) }),
      content: record.content,
      html: htmlOf(site, topic.id, record),
      ...(record.pictures && { pictures: shownPictures(site, { topic: topic.id, post: id }, record) }),
    };
  });
  return JSON.stringify({ topic: topicJson(site, topic), ...pagingJson(paging), posts: entries });
}

export function latestJson(site: Site, { entries }: StreamPage): string {
  const posts = entries.flatMap(({ item, post }) =>
    post ? { post_id: padId(item.post), url: site.links.post(item), published: publicSince(post) } : [],
  );
  return JSON.stringify({ posts });
}
