// What a split or a merge will move, as the desk shows it beforehand.
import { padId } from "../../model/ids.js";
import type { TopicEntry } from "../../model/pages.js";
import type { PostRecord, TopicRecord } from "../../model/records.js";
import { excerpt } from "../../model/text.js";
import { standingOf } from "../../model/visibility.js";
import { deskPostLink, deskTopicLink } from "../desk-links.js";
import type { Site } from "../site.js";
import { bylineOf, titleOf } from "./parts.js";

export const MAX_PREVIEWED = 100;
const EXCERPT_LENGTH = 140;

export interface MovePreview {
  topic: number;
  record: TopicRecord | undefined;
  /** How many posts will move; 0 if they cannot. */
  total: number;
  /** The first of them. */
  posts: [number: number, record: PostRecord | undefined][];
  /** The existing topic that was chosen. */
  into?: TopicEntry;
}

export function moveView(site: Site, { topic, record, total, posts, into }: MovePreview, recent: TopicEntry[]): object {
  const topicView = ({ id, record }: Pick<TopicEntry, "id" | "record">): object => ({
    number: padId(id),
    title: titleOf(site, record, id),
    board: record?.board,
    link: deskTopicLink(site.links, id),
  });
  return {
    from: topicView({ id: topic, record }),
    into: into && topicView(into),
    recent: recent.filter(({ id }) => id !== topic).map(topicView),
    total,
    posts: posts.map(([number, post]) => ({
      number,
      link: deskPostLink(site.links, { topic, post: number }),
      by: post && bylineOf(site, post),
      state: standingOf(post),
      erased: post?.erased,
      excerpt: excerpt(post?.content.slice(0, 4 * EXCERPT_LENGTH).toWellFormed() ?? "", EXCERPT_LENGTH),
    })),
  };
}
