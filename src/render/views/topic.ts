// The page of a topic.
import { findBoard } from "../../model/boards.js";
import { OPENING, padId, topicItem } from "../../model/ids.js";
import type { PostEntry, TopicPage } from "../../model/pages.js";
import { hasOpening } from "../../model/records.js";
import { excerpt } from "../../model/text.js";
import { anchorOf } from "../links.js";
import { wordsOfMarkup } from "../markup.js";
import type { Check, Site } from "../site.js";
import { safe } from "../templates.js";
import { formView } from "./form.js";
import {
  bylineOf,
  canonicalOf,
  htmlOf,
  inOrder,
  metadataOf,
  pagerOf,
  perRecord,
  positionsOf,
  titleOf,
} from "./parts.js";

/** Deeper replies stand level with their parent, and link to it. */
const DEEPEST_INDENT = 5;
const MOST_REPLY_LINKS = 100;
const keptDescriptions = perRecord<string>();

export function renderTopic(site: Site, page: TopicPage, check: Check, readOnly: boolean): string {
  const { links, templates } = site;
  const { topic, view, paging, posts } = page;
  const { id, record } = topic;
  const isOpen = links.live && !readOnly && !topic.locked && record !== undefined;
  const board = findBoard(site.boards, record?.board);
  const first = posts[0]?.record;
  const onPage = new Set(posts.map((post) => post.id));
  const nesting = nestingOf(posts);

  return templates.render(site.config.posts_tpl, {
    check,
    topic: { ...metadataOf(site, topicItem(id), record), topic_id: padId(id) },
    posts: templates.hasOwn && promisedPosts(site, page),
    all_post_ids: templates.mentions("all_post_ids") ? page.allIds().map(padId) : [],
    ...positionsOf(paging),
    title: titleOf(site, record, id),
    by: record && bylineOf(site, record),
    board: board && { name: board.name, link: links.list({ board: board.id }) },
    opensHere: posts[0]?.id === OPENING && first && hasOpening(record),
    replies: topic.replies,
    locked: topic.locked,
    description:
      first &&
      keptDescriptions(site, first, () => excerpt(wordsOfMarkup(first.content.slice(0, 600), first.markup), 160)),
    rows: posts.map((post, at) => ({ html: postHtml(site, id, post, { onPage, isOpen }), ...nesting[at] })),
    view,
    views: {
      thread: links.topic(id),
      flat: links.topic(id, { view: "flat" }),
      latest: `${links.topic(id, { view: "flat", page: "last" })}#latest`,
    },
    pager: pagerOf(paging, (number) => links.topic(id, { view, page: number })),
    isLastPage: paging.page === paging.pages,
    canonical: canonicalOf(site, links.topic(id, { view, page: paging.page })),
    feed: `${links.topic(id)}/feed.atom`,
    form: isOpen && formView(site, { kind: "post", action: links.topic(id) }),
  });
}

function promisedPosts(site: Site, { topic, posts }: TopicPage): object {
  const entries = posts.flatMap(({ id, gap, record }): [string, object][] => {
    // The address of an opening post is kept under its topic.
    const item = id === OPENING && hasOpening(topic.record) ? topicItem(topic.id) : { topic: topic.id, post: id };
    const content = record ? safe(htmlOf(site, topic.id, record)) : "";
    return gap ? [] : [[padId(id), { content, metadata: metadataOf(site, item, record) }]];
  });
  return inOrder(entries);
}

const keptPosts = perRecord<{ surroundings: string; html: string }>();

/** One post's markup. It is kept, so that after a reply only the new post and its parent are rendered again. */
export function postHtml(
  site: Site,
  topic: number,
  entry: PostEntry,
  context: { onPage: Set<number>; isOpen: boolean },
): object | "" {
  const { id, record, parent, parentListed, gap } = entry;
  const { onPage, isOpen } = context;
  const replies = entry.replies.slice(0, MOST_REPLY_LINKS);
  const linkTo = (post: number): object => ({
    number: post,
    link: onPage.has(post) ? `#${anchorOf(post)}` : site.links.post({ topic, post }),
  });
  const render = (): string =>
    site.templates.render("parts/post.njk", {
      post: {
        anchor: anchorOf(id),
        number: id,
        gap,
        link: site.links.post({ topic, post: id }),
        by: record && bylineOf(site, record),
        content: record && safe(htmlOf(site, topic, record)),
        parent: (parentListed || onPage.has(parent)) && linkTo(parent),
        replies: replies.map(linkTo),
        reply: isOpen && `${site.links.topic(topic)}?reply=${id}`,
        report: `${site.links.base}/report/${padId(topic)}/${padId(id)}`,
      },
    });
  if (!record) return safe(render());
  const surroundings = [
    isOpen,
    parentListed,
    onPage.has(parent),
    replies.map((post) => (onPage.has(post) ? post : -post)),
  ].join();
  const kept = keptPosts(site, record, () => ({ surroundings: "", html: "" }));
  if (kept.surroundings !== surroundings) Object.assign(kept, { html: render(), surroundings });
  return safe(kept.html);
}

interface Nesting {
  /** How many posts on this page fold away beneath this one; 0 if it opens no branch. */
  branch: number;
  /** How many branches end after it. */
  closes: number;
}

/** Turns depths into the opening and closing of branches, so that no template needs recursion. */
function nestingOf(posts: PostEntry[]): Nesting[] {
  const open: { depth: number; nesting: Nesting }[] = [];
  return posts.map((post, at) => {
    const nesting = { branch: 0, closes: 0 };
    for (const above of open) above.nesting.branch += Number(!post.gap);
    const nextDepth = posts[at + 1]?.depth ?? -1;
    if (nextDepth > post.depth && open.length < DEEPEST_INDENT) open.push({ depth: post.depth, nesting });
    while (nextDepth <= (open.at(-1)?.depth ?? -2)) {
      open.pop();
      nesting.closes++;
    }
    return nesting;
  });
}
