// Atom feeds (RFC 4287) and sitemaps.
import { hash } from "node:crypto";
import type { Steps } from "../platform/slices.js";
import { isoTime } from "./dates.js";
import { escapeText } from "./escape.js";
import { boundedExcerpt, type FeedEntry } from "./feed-entries.js";
import type { Site } from "./site.js";

const DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';
const END = "</feed>\n";

const MAX_BYTES = 2 ** 20;
/** Past this, entries have only summaries, so that the last ones still fit. */
const MAX_BYTES_WITH_CONTENT = 0.75 * MAX_BYTES;
/** Counted in characters read and written rather than in time, so that a feed is the same on every request. */
const WORK_BUDGET = 250_000;
/** A tag or an entity costs as much as this many characters, mostly in the sanitizer. */
const WORK_PER_TAG = 25;
const PLAIN_TEXT_WEIGHT = 0.25;
const MAX_SUMMARY_LENGTH = 280;

export interface Feed {
  /** Anything that stays the same for this feed, wherever the forum moves. */
  identity: string;
  title: string;
  origin: string;
  self: string;
  page: string;
  /** The `updated` time of a feed without entries, in seconds. */
  dateIfEmpty: number;
  /** Newest first: the last ones are dropped when the feed is full. */
  entries: FeedEntry[];
}

const element = (tag: string, value: string): string => `<${tag}>${escapeText(value)}</${tag}>\n`;
const link = (rel: string, url: string): string => `<link rel="${rel}" href="${escapeText(url)}"/>\n`;

/** Renders one entry per step. */
export function* renderFeed(
  site: Site,
  { identity, title, origin, self, page, dateIfEmpty, entries }: Feed,
): Steps<string> {
  const dates = entries.length > 0 ? entries.map(({ updated }) => updated) : [dateIfEmpty];
  let xml = [
    `${DECLARATION}<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="${escapeText(site.config.language)}">\n`,
    element("id", urnOf(identity)),
    element("title", boundedExcerpt(title, 1000)),
    element("updated", isoTime(Math.max(...dates))),
    link("self", origin + self),
    link("alternate", origin + page),
  ].join("");
  let bytes = Buffer.byteLength(xml + END);
  let workLeft = WORK_BUDGET;

  /** Returns undefined if the entry would exceed the feed's budget of work or bytes. */
  function contentOf(entry: FeedEntry): string | undefined {
    const { content, markup } = entry.text;
    const isMarkdown = (markup ?? "markdown") === "markdown";
    const weight = isMarkdown ? 1 : PLAIN_TEXT_WEIGHT;
    if (2 * content.length * weight > workLeft) return undefined;
    // Makes URLs absolute. The standard offers xml:base, but not every feed reader honours it.
    const html = entry
      .html()
      .replace(/<(?:a (?:[^<>]* )?href|img src)="(?=\/)/g, (start) => start + escapeText(origin));
    const tagsAndEntities = html.length - html.replace(/[<&]+/g, "").length;
    workLeft -= (content.length + html.length + tagsAndEntities * WORK_PER_TAG) * weight;
    const tag = `<content type="html" xml:base="${escapeText(origin + entry.link)}">${escapeText(html)}</content>\n`;
    return bytes + Buffer.byteLength(tag) <= MAX_BYTES_WITH_CONTENT ? tag : undefined;
  }

  for (const entry of entries) {
    const entryXml = renderEntry(entry, origin, contentOf(entry) ?? summaryOf(entry));
    bytes += Buffer.byteLength(entryXml);
    if (bytes > MAX_BYTES) break;
    xml += entryXml;
    yield;
  }
  return xml + END;
}

function renderEntry(entry: FeedEntry, origin: string, body: string): string {
  return [
    "<entry>\n",
    element("id", urnOf(entry.identity)),
    element("title", entry.title),
    `<author>${element("name", entry.author).trimEnd()}</author>\n`,
    link("alternate", origin + entry.link),
    element("published", isoTime(entry.published)),
    element("updated", isoTime(entry.updated)),
    body,
    "</entry>\n",
  ].join("");
}

/** The start of the text as typed, up to the first `||` or `>!` that may open a spoiler. */
function summaryOf({ text: { content, markup }, editMark }: FeedEntry): string {
  const start = content.slice(0, 4 * MAX_SUMMARY_LENGTH);
  const isMarkdown = (markup ?? "markdown") === "markdown";
  const beforeSpoilers = isMarkdown ? start.replace(/(?:\|\||>!).*/s, "…") : start;
  return element("summary", (editMark ? `(${editMark}) ` : "") + boundedExcerpt(beforeSpoilers, MAX_SUMMARY_LENGTH));
}

/** A name-based UUID (version 8). */
function urnOf(identity: string): string {
  return `urn:uuid:${hash("sha256", identity).replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5")}`;
}

export function renderSitemap(kind: "urlset" | "sitemapindex", urls: { url: string; changed?: number }[]): string {
  const tag = kind === "urlset" ? "url" : "sitemap";
  const lines = urls.map(({ url, changed = -1 }) => {
    return `<${tag}><loc>${escapeText(url)}</loc>${changed < 0 ? "" : `<lastmod>${isoTime(changed)}</lastmod>`}</${tag}>\n`;
  });
  return `${DECLARATION}<${kind} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n${lines.join("")}</${kind}>\n`;
}
