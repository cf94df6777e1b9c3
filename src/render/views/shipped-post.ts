// What the shipped parts/post.njk, parts/author.njk and parts/zoned.njk write, without nunjucks, which takes ten times
// as long over a post. test/fuzz/fast-paths.test.ts compares the two, so a change to one is a change to both.
import type { Site } from "../site.js";
import { escapeAsTemplate as escaped, type Html } from "../templates.js";
import type { Byline } from "./parts.js";
import type { ShownPicture } from "./pictures.js";

export const POST_TEMPLATES = ["parts/post.njk", "parts/author.njk", "parts/zoned.njk"];

export interface PostLink {
  number: number;
  link: string;
}

/** The variable `post` of parts/post.njk. docs/templates.md explains its parts. */
export interface PostView {
  anchor: string;
  number: number;
  gap: boolean;
  link: string;
  /** Missing for a gap and for a damaged file. */
  by: Byline | undefined;
  content: Html | undefined;
  text: Html | undefined;
  pictures: ShownPicture[];
  parent: PostLink | false;
  distantParent: PostLink | false;
  replies: PostLink[];
  distantReplies: PostLink[];
  mentions: PostLink[];
  reply: string | false;
  report: string;
}

function authorHtml({ t }: Site, { author, signature, signatureLink, byModerator, byTopicAuthor }: Byline): string {
  let html = `<bdi class="author">${escaped(author)}</bdi>`;
  if (signatureLink)
    html += ` <a class="signature" dir="ltr" rel="nofollow" href="${escaped(signatureLink)}">◆${escaped(signature)}</a>`;
  else if (signature) html += ` <span class="signature" dir="ltr">◆${escaped(signature)}</span>`;
  if (byModerator) html += ` <span class="tag">★ ${escaped(t("post.moderator"))}</span>`;
  if (byTopicAuthor) html += ` <span class="tag">⚑ ${escaped(t("post.topic_author"))}</span>`;
  return html;
}

function editedHtml({ t, hasScript }: Site, { edited, editedIso }: Byline): string {
  const data = hasScript ? ` data-time="${editedIso}" data-shown="${escaped(edited)}"` : "";
  return `<span${data}>${escaped(t("post.edited", { time: edited }))}</span>\n`;
}

function linksHtml({ t }: Site, classes: string, label: string, posts: PostLink[]): string {
  if (posts.length === 0) return "";
  const links = posts.map(({ link, number }) => ` <a href="${escaped(link)}" dir="ltr">#${number}</a>`);
  return `<span class="${classes}">${escaped(t(label))}${links.join("")}</span>\n`;
}

export function shippedPostHtml(site: Site, post: PostView): string {
  const { t } = site;
  const { anchor, number, by, distantParent } = post;
  if (!by) {
    const text = t(post.gap ? "post.gap" : "post.damaged", { number });
    return `<article id="${anchor}" class="gap"><p>${escaped(text)}</p></article>\n`;
  }
  let html = `<article id="${anchor}"${site.hasScript ? ` data-published="${by.published}"` : ""}>
<p class="meta">${authorHtml(site, by)}
<a href="${escaped(post.link)}"><bdi>#${number}</bdi> · <time datetime="${by.iso}">${escaped(by.time)}</time></a>\n`;
  if (by.edited) html += editedHtml(site, by);
  if (distantParent)
    html += `<a href="${escaped(distantParent.link)}">${escaped(t("post.parent", { number: distantParent.number }))}</a>\n`;
  html += `</p>\n<div class="content" dir="auto">${post.content?.toString() ?? ""}</div>\n<div class="meta actions">\n`;
  if (post.reply) {
    const reply = escaped(post.reply);
    html += `<a class="reply" rel="nofollow" href="${reply}#write">${escaped(t("post.reply"))}</a>
<a rel="nofollow" href="${reply}&amp;quote=1#write">${escaped(t("post.quote"))}</a>\n`;
  }
  if (site.hasDesk) html += `<a rel="nofollow" href="${escaped(post.report)}">${escaped(t("post.report"))}</a>\n`;
  html += linksHtml(site, "answers", "post.replies", post.distantReplies);
  html += linksHtml(site, "answers mentions", "post.mentions", post.mentions);
  return `${html}</div>\n</article>\n`;
}
