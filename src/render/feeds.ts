// Atom feeds and sitemaps.
import { hash } from "node:crypto";
import { formatItem, OPENING } from "../model/ids.js";
import { type Case, recordOf, type Submission, wordsOf } from "../model/submission.js";
import { excerpt } from "../model/text.js";
import { isoTime } from "./dates.js";
import { escapeText } from "./escape.js";
import type { Site } from "./site.js";
import { authorOf, htmlOf, titleOf } from "./views/parts.js";

const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';

export interface Feed {
  /** Anything that stays the same for this feed, wherever the forum moves. */
  identity: string;
  title: string;
  origin: string;
  self: string;
  page: string;
  entries: FeedEntry[];
}

interface FeedEntry {
  identity: string;
  title: string;
  author: string;
  link: string;
  published: number;
  updated: number;
  html: string;
}

export function renderFeed(site: Site, { identity, title, origin, self, page, entries }: Feed): string {
  const text = (tag: string, value: string): string => `<${tag}>${escapeText(value)}</${tag}>`;
  const link = (rel: string, path: string): string => `<link rel="${rel}" href="${escapeText(origin + path)}"/>`;
  const lines = entries.map((entry) =>
    [
      "<entry>",
      text("id", urnOf(entry.identity)),
      text("title", entry.title),
      `<author>${text("name", entry.author)}</author>`,
      link("alternate", entry.link),
      text("published", isoTime(entry.published)),
      text("updated", isoTime(entry.updated)),
      `<content type="html">${escapeText(entry.html.replaceAll('<a href="/', `<a href="${origin}/`))}</content>`,
      "</entry>",
    ].join("\n"),
  );
  return [
    `${DECLARATION}<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="${escapeText(site.config.language)}">`,
    text("id", urnOf(identity)),
    text("title", title),
    text("updated", isoTime(Math.max(0, ...entries.map(({ updated }) => updated)))),
    link("self", self),
    link("alternate", page),
    ...lines,
    "</feed>\n",
  ].join("\n");
}

export function entryOf(site: Site, submission: Submission): FeedEntry[] {
  const { item, topic, post } = submission;
  const record = recordOf(submission);
  if (!record) return [];
  const title = titleOf(site, topic, item.topic);
  return [
    {
      identity: `${formatItem(item)} ${record.timestamp}`,
      title: item.post > OPENING ? `${title} #${item.post}` : title,
      author: authorOf(site, record),
      link: item.post ? site.links.post(item) : site.links.topic(item.topic),
      published: record.timestamp,
      updated: Math.max(record.timestamp, record.edited ?? 0, post?.edited ?? 0),
      html: post ? htmlOf(site, item.topic, post) : "",
    },
  ];
}

/** One entry for an item that waits, and one for each report on it. Links in them are not live. */
export function deskEntriesOf(site: Site, entry: Case, kind: "queue" | "reports"): FeedEntry[] {
  const words = `<p>${escapeText(excerpt(wordsOf(entry), 1000))}</p>`;
  return entryOf(site, entry).flatMap((base) => {
    const common = {
      ...base,
      link: `${site.links.base}/mod/item/${formatItem(entry.item)}`,
      title: `${site.t(`desk.${kind}`)}: ${base.title}`,
    };
    if (kind === "queue") return [{ ...common, identity: `held ${base.identity} ${base.updated}`, html: words }];
    return entry.reports.map(({ reason, timestamp }) => ({
      ...common,
      identity: `report ${base.identity} ${timestamp}`,
      published: timestamp,
      updated: timestamp,
      html: `<p>${escapeText(reason)}</p><blockquote>${words}</blockquote>`,
    }));
  });
}

/** A name-based UUID (version 8). */
function urnOf(identity: string): string {
  return `urn:uuid:${hash("sha256", identity).replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5")}`;
}

export function renderSitemap(kind: "urlset" | "sitemapindex", places: { url: string; changed?: number }[]): string {
  const tag = kind === "urlset" ? "url" : "sitemap";
  const lines = places.map(({ url, changed = -1 }) => {
    return `<${tag}><loc>${escapeText(url)}</loc>${changed < 0 ? "" : `<lastmod>${isoTime(changed)}</lastmod>`}</${tag}>\n`;
  });
  return `${DECLARATION}<${kind} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n${lines.join("")}</${kind}>\n`;
}
