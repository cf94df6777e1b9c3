// A post's HTML and summary as a site shows them.
import { excerpt } from "../model/text.js";
import { type Rendering, renderText, type Text, wordsOfMarkup } from "./markup.js";
import { markupContextOf } from "./markup-context.js";
import { perRecord } from "./per-record.js";
import type { Site } from "./site.js";

const SUMMARY_LENGTH = 160;

const cachedHtml = perRecord<string>();
const cachedSummary = perRecord<string>();

export function renderPost({ links, t }: Site, topic: number, post: Text): Rendering {
  const context = markupContextOf(links, topic, t("post.spoiler"), post);
  return renderText(post, { ...context, foldLabel: (kind, count) => t(`fold.${kind}`, { count }) });
}

/** Renders the post, unless its HTML has been remembered. */
export const htmlOf = (site: Site, topic: number, post: Text): string =>
  cachedHtml(site, post, () => renderPost(site, topic, post).html);

/** The start of a post's words, which describes the page that begins with it. */
export const summaryOf = (site: Site, post: Text): string =>
  cachedSummary(site, post, () => excerpt(wordsOfMarkup(post.content, post.markup), SUMMARY_LENGTH));

export const hasHtml: (site: Site, post: Text) => boolean = cachedHtml.has;

export function remember(site: Site, post: Text, { html, summary }: { html: string; summary: string }): void {
  cachedHtml(site, post, () => html);
  if (summary) cachedSummary(site, post, () => summary);
}
