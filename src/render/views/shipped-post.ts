// What the shipped parts/post.njk, parts/author.njk and parts/zoned.njk write, without nunjucks, which takes ten times
// as long over a post. test/fuzz/fast-paths.test.ts compares the two, so a change to one is a change to both.

import { escapeAsTemplate as escaped } from "../escape.js";
import type { Site } from "../site.js";
import type { Html } from "../templates.js";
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

/** The markup that is the same in each post of a site. */
type Constants = Record<
  "moderator" | "topicAuthor" | "afterReply" | "afterQuote" | "afterReport" | "replies" | "mentions",
  string
>;

function constantsOf({ t }: Site): Constants {
  const label = (key: string): string => escaped(t(key));
  return {
    moderator: ` <span class="tag">★ ${label("post.moderator")}</span>`,
    topicAuthor: ` <span class="tag">⚑ ${label("post.topic_author")}</span>`,
    afterReply: `#write">${label("post.reply")}</a>\n<a rel="nofollow" href="`,
    afterQuote: `&amp;quote=1#write">${label("post.quote")}</a>\n`,
    afterReport: `">${label("post.report")}</a>\n`,
    replies: `<span class="answers">${label("post.replies")}`,
    mentions: `<span class="answers mentions">${label("post.mentions")}`,
  };
}

function authorHtml({ author, signature, signatureLink }: Byline): string {
  const name = `<bdi class="author">${escaped(author)}</bdi>`;
  if (signatureLink)
    return `${name} <a class="signature" dir="ltr" rel="nofollow" href="${escaped(signatureLink)}">◆${escaped(signature)}</a>`;
  return signature ? `${name} <span class="signature" dir="ltr">◆${escaped(signature)}</span>` : name;
}

function editedHtml({ t, hasScript }: Site, { edited, editedIso }: Byline): string {
  const data = hasScript ? ` data-time="${editedIso}" data-shown="${escaped(edited)}"` : "";
  return `<span${data}>${escaped(t("post.edited", { time: edited }))}</span>\n`;
}

function linksHtml(start: string, posts: PostLink[]): string {
  if (posts.length === 0) return "";
  const links = posts.map(({ link, number }) => ` <a href="${escaped(link)}" dir="ltr">#${number}</a>`);
  return `${start}${links.join("")}</span>\n`;
}

const siteConstants = new WeakMap<Site, Constants>();

export function shippedPostHtml(site: Site, post: PostView): string {
  const { t } = site;
  const { anchor, number, by, distantParent } = post;
  if (!by) {
    const text = t(post.gap ? "post.gap" : "post.damaged", { number });
    return `<article id="${anchor}" class="gap"><p>${escaped(text)}</p></article>\n`;
  }
  let constants = siteConstants.get(site);
  if (!constants) {
    constants = constantsOf(site);
    siteConstants.set(site, constants);
  }
  let html = `<article id="${anchor}${site.hasScript ? `" data-published="${by.published}` : ""}">
<p class="meta">${authorHtml(by)}`;
  if (by.byModerator) html += constants.moderator;
  if (by.byTopicAuthor) html += constants.topicAuthor;
  html += `\n<a href="${escaped(post.link)}"><bdi>#${number}</bdi> · <time datetime="${by.iso}">${escaped(by.time)}</time></a>\n`;
  if (by.edited) html += editedHtml(site, by);
  if (distantParent)
    html += `<a href="${escaped(distantParent.link)}">${escaped(t("post.parent", { number: distantParent.number }))}</a>\n`;
  html += `</p>\n<div class="content" dir="auto">${post.content?.toString() ?? ""}</div>\n<div class="meta actions">\n`;
  if (post.reply) {
    const reply = escaped(post.reply);
    html += `<a class="reply" rel="nofollow" href="${reply}${constants.afterReply}${reply}${constants.afterQuote}`;
  }
  if (site.hasDesk) html += `<a rel="nofollow" href="${escaped(post.report)}${constants.afterReport}`;
  html += linksHtml(constants.replies, post.distantReplies) + linksHtml(constants.mentions, post.mentions);
  return `${html}</div>\n</article>\n`;
}
