// A topic as the desk shows it.
import { findBoard } from "../../model/boards.js";
import type { DeskTopicPage, TopicPagePart } from "../../model/desk-pages.js";
import { padId } from "../../model/ids.js";
import { isWithTopic } from "../../model/opening.js";
import { parentOf } from "../../model/records.js";
import { isPublic, standingOf } from "../../model/visibility.js";
import type { Steps } from "../../platform/slices.js";
import { deskPostLink, deskTopicLink } from "../desk-links.js";
import { anchorOf } from "../links.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { type CaseView, caseView } from "./desk.js";
import { moveNotesHtml } from "./moves.js";
import { pagerOf, titleOf } from "./parts.js";
import { nestingOf } from "./thread.js";

/** One post per step. */
export function* deskTopicView(site: Site, page: DeskTopicPage): Steps<object> {
  const { id, topic, view, paging } = page;
  const { links } = site;
  const linkTo = (spot: Partial<TopicPagePart> | undefined): string | undefined =>
    spot && deskTopicLink(links, id, { view, ...spot });
  const record = topic?.topic;

  const posts: object[] = [];
  const items: CaseView[] = [];
  for (const { post, within, opens, closes } of nestingOf(page.posts)) {
    const { entry } = post;
    const parent = entry?.post ? parentOf(entry.post) : 0;
    const item = entry && caseView(site, { ...entry, parent: undefined });
    // An opening post that was held or removed together with its topic is judged together with it.
    const followsTopic = entry !== undefined && !isPublic(record) && isWithTopic(entry);
    if (item && !followsTopic) items.push(item);
    yield posts.push({
      number: post.id,
      anchor: anchorOf(post.id),
      link: deskPostLink(links, { topic: id, post: post.id }, view),
      item,
      isWithTopic: followsTopic,
      distantParent: entry?.parent &&
        parent !== within && { number: parent, link: deskPostLink(links, { topic: id, post: parent }, view) },
      opens,
      closes,
    });
  }

  const pager = pagerOf(paging, (number) => deskTopicLink(links, id, { view, page: number }));
  return {
    number: padId(id),
    title: titleOf(site, record, id),
    item: topic && caseView(site, topic),
    // An edit of the opening post alone is shown and decided in the thread.
    hasOwnEdit: Boolean(record?.pending_edit),
    board: findBoard(site.boards, record?.board)?.name,
    publicLink: standingOf(record) === "public" && links.topic(id, { view, page: paging.page }),
    mergeLink: record && !record.vacated && `${links.base}/mod/move/${padId(id)}`,
    splitLink: `${links.base}/mod/ticked/${padId(id)}`,
    moves: page.moves.length > 0 ? safe(moveNotesHtml(site, page.moves)) : "",
    posts,
    items,
    view,
    views: { thread: deskTopicLink(links, id), flat: deskTopicLink(links, id, { view: "flat" }) },
    part: page.parts > 1 && { number: page.part, total: page.parts },
    pager: (page.previous || page.next) && { ...pager, previous: linkTo(page.previous), next: linkTo(page.next) },
  };
}
