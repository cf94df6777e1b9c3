// The posts of a page, each from its template, in nested lists. A post folds together with the replies beneath it.
import { padId } from "../../model/ids.js";
import type { PostEntry, TopicPage } from "../../model/pages.js";
import type { ThreadRow } from "../../model/thread.js";
import { escapeText } from "../escape.js";
import { anchorOf } from "../links.js";
import { htmlOf } from "../post-html.js";
import type { Site } from "../site.js";
import { safe } from "../templates.js";
import { bylineOf, contentOf } from "./parts.js";
import { shownPictures } from "./pictures.js";

/** Deeper replies stand level with their parent, and link to it. */
const MAX_INDENT = 5;
const MAX_REPLY_LINKS = 100;

interface PostLink {
  number: number;
  link: string;
}

/** What the page around a post already shows. */
export interface PageContext {
  /** For each post on the page, the one that it is nested in, or 0. */
  nestedIn: Map<number, number>;
  isOpen: boolean;
}

/** Items for a list. They are joined here because a template's loop would cost more than all else after a reply. */
export function threadHtml(site: Site, { topic, posts, paging }: TopicPage, isOpen: boolean): string {
  const nestings = nestingOf(posts);
  const context = { nestedIn: new Map(nestings.map(({ post, within }) => [post.id, within])), isOpen };
  const latest = paging.page === paging.pages ? posts.at(-1) : undefined;
  let html = "";
  for (const nesting of nestings) {
    const post = postHtml(site, topic.id, nesting.post, context);
    html += `<li${nesting.post === latest ? ' id="latest"' : ""}>`;
    html += site.foldsEachPost ? foldingPost(site, nesting, post) : postAboveBranch(site, nesting, post);
    html += "</ul></details></li>".repeat(nesting.closes);
  }
  return html;
}

/** The handle's words are an attribute, which the stylesheet shows once the post is folded. A text browser would say them twice. */
function foldingPost(site: Site, { post: { id, record }, opens, branch }: Nesting, html: string): string {
  // The two marks isolate the name's direction.
  const author = record ? `\u2068${bylineOf(site, record).author}\u2069 ` : "";
  const replies = branch ? ` · ${site.t("topic.replies", { count: branch })}` : "";
  const handle = `<summary class="fold" aria-label="${escapeText(`${author}#${id}${replies}`)}"></summary>`;
  return `<details open>${handle}${html}${opens ? "<ul>" : "</details></li>"}`;
}

/** Only the replies fold, under a handle that needs no styles. */
function postAboveBranch(site: Site, { opens, branch }: Nesting, html: string): string {
  if (!opens) return `${html}</li>`;
  return `${html}<details open><summary>${escapeText(site.t("topic.replies", { count: branch }))}</summary><ul>`;
}

/** The variable `post` of parts/post.njk. docs/templates.md explains its parts. */
function postView(site: Site, topic: number, entry: PostEntry, { nestedIn, isOpen }: PageContext): object {
  const { id, record, parent, parentListed, gap } = entry;
  const linkTo = (post: number): PostLink => ({
    number: post,
    link: nestedIn.has(post) ? `#${anchorOf(post)}` : site.links.post({ topic, post }),
  });
  const linksTo = (posts: number[]): PostLink[] =>
    posts.length > 0 ? posts.slice(0, MAX_REPLY_LINKS).map(linkTo) : [];
  const parentLink = (parentListed || nestedIn.has(parent)) && linkTo(parent);
  const pictures = shownPictures(site, { topic, post: id }, record);
  return {
    anchor: anchorOf(id),
    number: id,
    gap,
    link: site.links.post({ topic, post: id }),
    by: record && bylineOf(site, record),
    content: record && contentOf(site, { topic, post: id }, record, pictures),
    text: record && safe(htmlOf(site, topic, record)),
    pictures,
    parent: parentLink,
    distantParent: nestedIn.get(id) !== parent && parentLink,
    replies: linksTo(entry.replies),
    distantReplies: linksTo(entry.replies.filter((reply) => nestedIn.get(reply) !== id)),
    mentions: linksTo(entry.mentions),
    reply: isOpen && `${site.links.topic(topic)}?reply=${id}`,
    report: `${site.links.base}/report/${padId(topic)}/${padId(id)}`,
  };
}

export const postHtml = (site: Site, topic: number, entry: PostEntry, context: PageContext): string =>
  site.templates.render("parts/post.njk", { post: postView(site, topic, entry, context) });

interface Nesting<Row = PostEntry> {
  post: Row;
  /** The post that it is nested in, or 0. */
  within: number;
  /** Whether the next post is nested in it. */
  opens: boolean;
  /** How many posts on this page fold away beneath it. */
  branch: number;
  /** How many branches end after it. */
  closes: number;
}

/** Turns depths into the opening and closing of branches, without recursion. */
export function nestingOf<Row extends ThreadRow>(posts: Row[]): Nesting<Row>[] {
  const open: Nesting<Row>[] = [];
  return posts.map((post, at) => {
    const nextDepth = posts[at + 1]?.depth ?? -1;
    const opens = nextDepth > post.depth && open.length < MAX_INDENT;
    const nesting = { post, within: open.at(-1)?.post.id ?? 0, opens, branch: 0, closes: 0 };
    for (const above of open) above.branch += Number(!post.gap);
    if (opens) open.push(nesting);
    while (nextDepth <= (open.at(-1)?.post.depth ?? -2)) {
      open.pop();
      nesting.closes++;
    }
    return nesting;
  });
}
