// The page of the topic list.
import { findBoard, takesVisitorsTopics } from "../../model/boards.js";
import { padId, topicItem } from "../../model/ids.js";
import type { ListPage, TopicEntry } from "../../model/pages.js";
import { isoTime } from "../dates.js";
import { below, recentLink } from "../links.js";
import type { Check, Site } from "../site.js";
import { formView } from "./form.js";
import { bylineOf, canonicalOf, inOrder, metadataOf, pagerOf, positionsOf, titleOf } from "./parts.js";

export function renderList(site: Site, page: ListPage, check: Check, readOnly: boolean): string {
  const { links, templates } = site;
  const { board, sort, onlyUnsolved, paging } = page;
  const here = { board: board?.id, sort, onlyUnsolved };
  const home = links.list({ board: board?.id });
  const offered = board ? [board] : site.boards;
  const isClosed = offered.length > 0 && !offered.some(takesVisitorsTopics);
  return templates.render(site.config.topics_tpl, {
    check,
    topics:
      templates.hasOwn &&
      inOrder(page.topics.map(({ id, record }) => [padId(id), metadataOf(site, topicItem(id), record)])),
    all_topic_ids: templates.mentions("all_topic_ids") ? page.allIds().map(padId) : [],
    ...positionsOf(paging),
    board,
    description: board?.description,
    boards: [undefined, ...site.boards].map((entry) => ({ ...entry, link: links.list({ ...here, board: entry?.id }) })),
    rows: page.topics.map((entry) => rowOf(site, entry, !board)),
    sort,
    sorts: { active: links.list({ ...here, sort: "active" }), new: links.list({ ...here, sort: "new" }) },
    unsolved: (page.hasSolved || onlyUnsolved) && {
      isOn: onlyUnsolved,
      link: links.list({ ...here, onlyUnsolved: !onlyUnsolved }),
    },
    scriptData: { isList: true },
    recent: recentLink(links, board),
    pager: pagerOf(paging, (number) => links.list({ ...here, page: number })),
    canonical: canonicalOf(site, links.list({ ...here, page: paging.page })),
    feed: below(home, "feed.atom"),
    follow: below(home, "follow"),
    isClosed,
    form:
      links.live &&
      !readOnly &&
      !isClosed &&
      formView(site, { kind: "topic", action: links.list(), values: { board: board?.id } }),
  });
}

function rowOf(
  site: Site,
  { id, record, replies, active, latest, locked, solution }: TopicEntry,
  showBoard: boolean,
): object {
  const { links } = site;
  const board = showBoard ? findBoard(site.boards, record?.board) : undefined;
  return {
    link: links.topic(id),
    title: titleOf(site, record, id),
    by: record && bylineOf(site, record),
    board: board && { name: board.name, link: links.list({ board: board.id }) },
    pinned: record?.pinned,
    locked,
    solved: Boolean(solution),
    replies,
    active: latest > 0 && {
      time: site.dates.show(active),
      iso: isoTime(active),
      // It differs for each new post, so the browser's visited colour shows what has been read.
      link: links.post({ topic: id, post: latest }, "flat"),
    },
  };
}
