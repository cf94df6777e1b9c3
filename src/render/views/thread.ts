// The posts of a page, each from its template, in nested lists whose branches fold.
import { padId } from "../../model/ids.js";
import type { PostEntry, TopicPage } from "../../model/pages.js";
import { escapeText } from "../escape.js";
import { anchorOf } from "../links.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { bylineOf, htmlOf, perRecord } from "./parts.js";

/** Deeper replies stand level with their parent, and link to it. */
const DEEPEST_INDENT = 5;
const MOST_REPLY_LINKS = 100;

/** Items for a list. They are joined here because a template's loop would cost more than all else after a reply. */
export function threadHtml(site: Site, { topic, posts, paging }: TopicPage, isOpen: boolean): string {
  const context = { onPage: new Set(posts.map(({ id }) => id)), isOpen };
  const latest = paging.page === paging.pages ? posts.at(-1) : undefined;
  let html = "";
  for (const { post, branch, closes } of nestingOf(posts)) {
    html += `<li${post === latest ? ' id="latest"' : ""}>${postHtml(site, topic.id, post, context)}`;
    html += branch
      ? `<details open><summary>${escapeText(site.t("topic.replies", { count: branch }))}</summary><ul>`
      : "</li>";
    html += "</ul></details></li>".repeat(closes);
  }
  return html;
}

const keptPosts = perRecord<{ surroundings: string; html: string }>();

/** One post's markup. It is kept, so that after a reply only the new post and its parent are rendered again. */
export function postHtml(
  site: Site,
  topic: number,
  entry: PostEntry,
  context: { onPage: Set<number>; isOpen: boolean },
): string {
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
  if (!record) return render();
  const surroundings = [
    isOpen,
    parentListed,
    onPage.has(parent),
    replies.map((post) => (onPage.has(post) ? post : -post)),
  ].join();
  const kept = keptPosts(site, record, () => ({ surroundings: "", html: "" }));
  if (kept.surroundings !== surroundings) Object.assign(kept, { html: render(), surroundings });
  return kept.html;
}

interface Nesting {
  post: PostEntry;
  /** How many posts on this page fold away beneath this one; 0 if it opens no branch. */
  branch: number;
  /** How many branches end after it. */
  closes: number;
}

/** Turns depths into the opening and closing of branches, without recursion. */
function nestingOf(posts: PostEntry[]): Nesting[] {
  const open: { depth: number; nesting: Nesting }[] = [];
  return posts.map((post, at) => {
    const nesting = { post, branch: 0, closes: 0 };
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
