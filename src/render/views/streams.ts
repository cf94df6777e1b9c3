// The pages of streams: the newest posts, and a signature's posts.
import { type Board, findBoard } from "../../model/boards.js";
import { isReply } from "../../model/opening.js";
import { type Cursor, formatCursor, type ReadMark, type StreamPage, type UnreadPage } from "../../model/streams.js";
import { mainRecordOf, type Submission } from "../../model/submission.js";
import { cleanLine } from "../../model/text.js";
import { isoTime } from "../dates.js";
import { anchorOf, below, itemLink, recentLink, signatureLink, withQuery } from "../links.js";
import type { Site } from "../site.js";
import { bylineOf, canonicalOf, contentOf, titleOf } from "./parts.js";

/** The variables of parts/entry.njk, which shows a post outside its topic. */
export function entryView(site: Site, entry: Submission): object {
  const { item, topic, post } = entry;
  const record = mainRecordOf(entry);
  return {
    anchor: anchorOf(item.post),
    number: item.post,
    link: itemLink(site.links, item),
    title: titleOf(site, topic, item.topic),
    opens: !isReply(entry),
    board: findBoard(site.boards, topic?.board)?.name,
    by: record && bylineOf(site, record),
    content: post && contentOf(site, item, post),
  };
}

export interface RecentChoice {
  board: Board | undefined;
  mark: ReadMark;
  /** The time up to which every board is read. One board's mark says nothing of the others. */
  sinceForAll: number | undefined;
}

const withMark = (url: string, { since, before, read, seen }: ReadMark): string =>
  withQuery(url, { since, before: before && formatCursor(before), read, seen });

export function renderRecent(site: Site, page: UnreadPage, { board, mark, sinceForAll }: RecentChoice): string {
  const { links } = site;
  const { since, before, read } = mark;
  const linkTo = (to: Board | undefined, state: ReadMark): string =>
    withQuery(withMark(recentLink(links, to), state), { all: to && sinceForAll });
  return site.templates.render("recent.njk", {
    board,
    boards: [undefined, ...site.boards].map((entry) => ({
      ...entry,
      link: linkTo(entry, { since: entry === board ? since : sinceForAll }),
    })),
    entries: page.entries.map((entry) => entryView(site, entry)),
    since: since !== undefined && { time: site.dates.show(since), iso: isoTime(since), all: recentLink(links, board) },
    isRest: read !== undefined,
    markRead: page.marked && linkTo(board, page.marked),
    scriptData: { mark: page.marked && withMark("", page.marked), board: board?.id },
    newest: before && read === undefined && linkTo(board, { since }),
    older: page.older && linkTo(board, page.older),
    canonical: since === undefined && !before && canonicalOf(site, recentLink(links, board)),
    feed: withQuery(`${links.base}/recent.atom`, { board: board?.id }),
    follow: below(links.list({ board: board?.id }), "follow"),
  });
}

export interface SignaturePage {
  signature: string;
  before: Cursor | undefined;
  posts?: StreamPage;
  replies?: StreamPage;
}

export function renderSignaturePage(site: Site, { signature, before, posts, replies }: SignaturePage): string {
  const here = String(signatureLink(site.links, signature));
  const listOf = (link: string, page: StreamPage | undefined): object => ({
    link,
    entries: page?.entries.map((entry) => entryView(site, entry)),
    newest: before && link,
    older: page?.older && withQuery(link, { before: formatCursor(page.older) }),
  });
  return site.templates.render("signature.njk", {
    signature: cleanLine(signature),
    ...listOf(here, posts),
    replies: listOf(`${here}/replies`, replies),
    feed: `${here}/replies.atom`,
    follow: `${here}/follow`,
  });
}
