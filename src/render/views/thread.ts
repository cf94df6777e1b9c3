// The posts of a page, each from its template, in nested lists. A post folds together with the replies beneath it.
import { padId } from "../../model/ids.js";
import { openingOf } from "../../model/opening.js";
import type { PostEntry, TopicEntry, TopicPage, View } from "../../model/pages.js";
import type { ThreadRow } from "../../model/thread.js";
import { escapeText } from "../escape.js";
import { anchorOf, viewQuery, withQuery } from "../links.js";
import { htmlOf } from "../post-html.js";
import type { Site } from "../site.js";
import { type Html, safe } from "../templates.js";
import { moveNotesHtml } from "./moves.js";
import { bylineOf, contentOf } from "./parts.js";
import { shownPictures } from "./pictures.js";

/** Deeper replies stand level with their parent, and link to it. */
const MAX_INDENT = 5;
/** Browsers flatten a document that is deeper than 512 elements. */
const MAX_NESTING = 200;
const MAX_REPLY_LINKS = 100;

interface PostLink {
  number: number;
  link: string;
}

/** What the page around a post already shows. */
export interface PageContext {
  /** For each post on the page, the one that it is indented under, or 0. */
  nestedIn: Map<number, number>;
  isOpen: boolean;
  view?: View;
  /** The number of the topic's answer. */
  solution?: number;
}

/** Items for a list. They are joined here because a template's loop would cost more than all else after a reply. */
export function threadHtml(site: Site, { topic, posts, paging, view, moves = [] }: TopicPage, isOpen: boolean): string {
  const nestings = nestingOf(posts, site.foldsAtAnyDepth ? MAX_NESTING : MAX_INDENT);
  const nestedIn = new Map(nestings.map(({ post, within }) => [post.id, within]));
  const context = { nestedIn, isOpen, view, solution: topic.solution?.id };
  const answer = paging.page === 1 ? solutionHtml(site, topic, context) : "";
  const opening = openingOf(topic.record);
  const latest = paging.page === paging.pages ? posts.at(-1) : undefined;
  const endTags: string[] = [];
  let html = moveNotesHtml(site, moves) + (answer && !nestedIn.has(opening) ? `<li>${answer}</li>` : "");
  for (const nesting of nestings) {
    const { post, opens, closes } = nesting;
    const frameOf = site.foldsEachPost ? foldingPost : postAboveBranch;
    const [start, end] = frameOf(
      site,
      nesting,
      postHtml(site, topic.id, post, context) + (post.id === opening ? answer : ""),
      post === latest ? ' id="latest"' : "",
    );
    html += opens ? start : start + end;
    if (opens) endTags.push(end);
    for (let left = closes; left > 0; left--) html += endTags.pop();
  }
  return html;
}

/** The copy of a topic's answer that stands under its opening post. */
function solutionHtml(site: Site, { id, solution }: TopicEntry, context: PageContext): string {
  if (!solution) return "";
  const entry = { ...solution, depth: 0, gap: false, parent: 0, parentListed: false, replies: [], mentions: [] };
  return site.templates.render("parts/solution.njk", { post: postView(site, id, entry, context) });
}

/** The HTML before and after a post's replies. */
type Frame = [start: string, end: string];

/** The handle's words are an attribute, which the stylesheet shows once the post is folded. A text browser would say them twice. */
function foldingPost(
  site: Site,
  { post: { id, record }, level, opens, branch }: Nesting,
  html: string,
  attributes: string,
): Frame {
  // The two marks isolate the name's direction.
  const author = record ? `\u2068${bylineOf(site, record).author}\u2069 ` : "";
  const replies = branch ? ` · ${site.t("topic.replies", { count: branch })}` : "";
  const handle = `<summary class="fold" aria-label="${escapeText(`${author}#${id}${replies}`)}"></summary>`;
  if (level > MAX_INDENT) return [`<details open class="level"${attributes}>${handle}${html}`, "</details>"];
  const start = `<li${attributes}><details open>${handle}${html}`;
  return opens && level < MAX_INDENT ? [`${start}<ul>`, "</ul></details></li>"] : [start, "</details></li>"];
}

/** Only the replies fold, under a handle that needs no styles. */
function postAboveBranch(site: Site, { opens, branch }: Nesting, html: string, attributes: string): Frame {
  if (!opens) return [`<li${attributes}>${html}`, "</li>"];
  const handle = `<summary>${escapeText(site.t("topic.replies", { count: branch }))}</summary>`;
  return [`<li${attributes}>${html}<details open>${handle}<ul>`, "</ul></details></li>"];
}

/** Stored HTML is the same in every view, so its links to the topic's other posts get the view here. */
function keepingView(content: Html, topicLink: string): Html {
  const withView = (link: string, url: string): string =>
    url.startsWith(`${topicLink}/`) ? withQuery(link, viewQuery("flat")) : link;
  return safe(String(content).replace(/<a (?:[^<>]* )?href="([^"?#]*\/\d+)(?=")/g, withView));
}

/** The variable `post` of parts/post.njk. docs/templates.md explains its parts. */
function postView(
  site: Site,
  topic: number,
  entry: PostEntry,
  { nestedIn, isOpen, view, solution }: PageContext,
): object {
  const { id, record, parent, parentListed, gap } = entry;
  const linkTo = (post: number): PostLink => ({
    number: post,
    link: nestedIn.has(post) ? `#${anchorOf(post)}` : site.links.post({ topic, post }, view),
  });
  const linksTo = (posts: number[]): PostLink[] =>
    posts.length > 0 ? posts.slice(0, MAX_REPLY_LINKS).map(linkTo) : [];
  const parentLink = (parentListed || nestedIn.has(parent)) && linkTo(parent);
  const pictures = shownPictures(site, { topic, post: id }, record);
  const inView = (html: Html): Html => (view === "flat" ? keepingView(html, site.links.topic(topic)) : html);
  return {
    anchor: anchorOf(id),
    number: id,
    gap,
    isSolution: id === solution,
    link: site.links.post({ topic, post: id }, view),
    by: record && bylineOf(site, record),
    content: record && inView(contentOf(site, { topic, post: id }, record, pictures)),
    text: record && inView(safe(htmlOf(site, topic, record))),
    pictures,
    parent: parentLink,
    distantParent: nestedIn.get(id) !== parent && parentLink,
    replies: linksTo(entry.replies),
    distantReplies: linksTo(entry.replies.filter((reply) => nestedIn.get(reply) !== id)),
    mentions: linksTo(entry.mentions),
    reply: isOpen && withQuery(site.links.topic(topic), { reply: id, ...viewQuery(view) }),
    report: withQuery(`${site.links.base}/report/${padId(topic)}/${padId(id)}`, viewQuery(view)),
  };
}

export const postHtml = (site: Site, topic: number, entry: PostEntry, context: PageContext): string =>
  site.templates.render("parts/post.njk", { post: postView(site, topic, entry, context) });

interface Nesting<Row = PostEntry> {
  post: Row;
  /** How many posts it is nested in. */
  level: number;
  /** The post that it is indented under, or 0. */
  within: number;
  /** Whether the next post is nested in it. */
  opens: boolean;
  /** How many posts on this page fold away beneath it. */
  branch: number;
  /** How many branches end after it. */
  closes: number;
}

/** Turns depths into the opening and closing of branches, without recursion. */
export function nestingOf<Row extends ThreadRow>(posts: Row[], maxLevel = MAX_INDENT): Nesting<Row>[] {
  const open: Nesting<Row>[] = [];
  return posts.map((post, at) => {
    const nextDepth = posts[at + 1]?.depth ?? -1;
    const opens = nextDepth > post.depth && open.length < maxLevel;
    const within = open[Math.min(open.length, MAX_INDENT) - 1]?.post.id ?? 0;
    const nesting = { post, level: open.length, within, opens, branch: 0, closes: 0 };
    for (const above of open) above.branch += Number(!post.gap);
    if (opens) open.push(nesting);
    while (nextDepth <= (open.at(-1)?.post.depth ?? -2)) {
      open.pop();
      nesting.closes++;
    }
    return nesting;
  });
}
