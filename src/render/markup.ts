// The one way from a post's text to HTML.
import { createRequire } from "node:module";
import type { Token } from "markdown-it";
import type sanitizeHtml from "sanitize-html";
import { ownTextOfMail } from "../model/mail-text/sections.js";
import { withBoundedMarks } from "../model/marks.js";
import type { Markup } from "../model/records.js";
import { withLineFeeds, withoutControls } from "../model/text.js";
import { escapeText } from "./escape.js";
import { highlightAll } from "./highlight.js";
import { mailToHtml } from "./mail.js";
import { fastMarkdownToHtml, fastMarkdownToWords } from "./markdown/fast/blocks.js";
import { languageOf, type MarkupContext, markdownToHtml } from "./markdown/html.js";
import { parseMarkdown } from "./markdown.js";

/** HTML is at most this many times as long as its text, and a little more. Plain text always is. */
const MAX_GROWTH = 10;
const GROWTH_ALLOWANCE = 2000;
/** Highlighting makes many elements, and the sanitizer takes its time over each. */
const MAX_HIGHLIGHTED_LENGTH = 60_000;

const ALLOWED: sanitizeHtml.IOptions = {
  allowedTags: [
    ...["p", "br", "hr", "em", "strong", "s", "a", "code", "pre", "span", "blockquote", "ul", "ol", "li"],
    ...["h3", "h4", "h5", "h6", "div", "table", "thead", "tbody", "tr", "th", "td", "details", "summary"],
  ],
  // Classes are all the renderer's own. Checking them by name would double the sanitizer's time.
  allowedAttributes: { "*": ["class", "dir"], a: ["href", "rel"], ol: ["start"], li: ["value"], div: ["tabindex"] },
  allowedSchemes: ["http", "https", "mailto"],
  allowProtocolRelative: false,
};

const NOWHERE: MarkupContext = { mention: () => undefined, url: (href) => href, spoilerLabel: "Spoiler" };

// The sanitizer and its parsers are large, and most commands never render a post.
let sanitize: typeof sanitizeHtml | undefined;

/** Anything but tabs, line feeds, printable Latin letters and common punctuation. */
const MAY_NEED_NORMALIZING = /[^\n\t -~\u00a0-\u02ff\u2010-\u2027]/;

/** Also drops the two direction overrides, which would mirror the words after them. */
function normalized(content: string): string {
  const text = withLineFeeds(content);
  return MAY_NEED_NORMALIZING.test(text)
    ? withBoundedMarks(withoutControls(text).replace(/[\u202d\u202e]/g, ""))
    : text;
}

const lengthLimitOf = (text: string): number => text.length * MAX_GROWTH + GROWTH_ALLOWANCE;

export function renderMarkup(content: string, markup: Markup | null | undefined, context = NOWHERE): string {
  const text = normalized(content);
  const limit = lengthLimitOf(text);
  if (markup === "mail") {
    const mail = mailToHtml(text, context);
    return mail !== undefined && mail.length <= limit ? mail : plainToHtml(text);
  }
  if (markup === "plain") return plainToHtml(text);
  const html = fastMarkdownToHtml(text, context);
  // The limit is for HTML before the sanitizer, where a quotation mark is five characters longer.
  return html && html.length + text.length * 5 <= limit ? html : parseAndSanitize(text, context);
}

/** Markdown by the full parser. `text` is without control characters. */
export function parseAndSanitize(text: string, context: MarkupContext): string {
  const blocks = parseMarkdown(text);
  const html = blocks && boundedHtml(blocks, context, lengthLimitOf(text));
  if (!html) return plainToHtml(text);
  const clean: typeof sanitizeHtml = sanitize ?? createRequire(import.meta.url)("sanitize-html");
  sanitize = clean;
  return clean(html, ALLOWED).replace(/<(br|hr) \/>/g, "<$1>");
}

/** Undefined if it would be longer than `limit`. Code is highlighted as far as there is room. */
function boundedHtml(blocks: Token[], context: MarkupContext, limit: number): string | undefined {
  const highlighted = new Map<Token, string>();
  const html = markdownToHtml(blocks, context, highlighted);
  if (html.length > limit) return undefined;
  let room = Math.min(limit, MAX_HIGHLIGHTED_LENGTH) - html.length;
  const fences = room > 0 && !context.isCodePlain ? blocks.filter(({ type }) => type === "fence") : [];
  const results = highlightAll(fences.map((fence) => ({ language: languageOf(fence), text: fence.content })));
  for (const [at, fence] of fences.entries()) {
    const code = results[at];
    if (!code || code.length - fence.content.length > room) continue;
    room -= code.length - fence.content.length;
    highlighted.set(fence, code);
  }
  return highlighted.size > 0 ? markdownToHtml(blocks, context, highlighted) : html;
}

/** For moderators, who must see every word that they approve. */
export const withOpenSpoilers = (html: string): string =>
  html.replaceAll('<details class="spoiler">', '<details class="spoiler" open>');

/** Undefined for a text that is not shown as Markdown. */
export const blocksOf = (content: string, markup: Markup): Token[] | undefined =>
  markup === "markdown" ? parseMarkdown(normalized(content)) : undefined;

export function linksOfBlocks(blocks: Token[] = []): string[] {
  const links = blocks.flatMap((block) => block.children ?? []).map((token) => String(token.attrGet("href")));
  return links.filter((link) => /^https?:/i.test(link));
}

/** The links to other sites that a text shows once it is rendered. */
export const linksIn = (content: string, markup: Markup): string[] => linksOfBlocks(blocksOf(content, markup));

/**
 * A text's words without their markup, on one line: for snippets and descriptions. A spoiler becomes an ellipsis,
 * and what a mail quotes is left out.
 * Pass the whole text and cut the result, since half a spoiler is none.
 */
export function wordsOfMarkup(content: string, markup: Markup | null | undefined): string {
  const text = markup === "mail" ? ownTextOfMail(normalized(content)) : normalized(content);
  const words = markup === "plain" || markup === "mail" ? text : (fastMarkdownToWords(text) ?? parseWords(text));
  return words.replace(/\s+/g, " ").trim();
}

/** The words of Markdown by the full parser. */
export const parseWords = (text: string): string =>
  parseMarkdown(text)?.map(wordsOfBlock).join(" ") ?? text.replace(/(\|\||>!).*/s, "…");

/** A plain text as Markdown that shows the same: unchanged if Markdown reads no signs in it, and else as code. */
export function plainAsMarkdown(content: string): string {
  if (wordsOfMarkup(content, "markdown") === wordsOfMarkup(content, "plain")) return content;
  const longest = (content.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}\n${content.trimEnd()}\n${fence}`;
}

function wordsOfBlock({ children, content }: Token): string {
  if (!children) return content;
  let words = "";
  let spoilers = 0;
  for (const token of children) {
    if (token.type === "spoiler_open" && spoilers === 0) words += "…";
    if (token.tag === "details") spoilers += token.nesting;
    if (spoilers === 0) words += token.tag === "br" ? " " : token.content;
  }
  return words;
}

function plainToHtml(text: string): string {
  const paragraphs = text.replaceAll(" \\\n", " ").split(/\n[ \t\n]*\n/);
  return paragraphs
    .map((paragraph) => paragraph.replace(/^\n+/, "").trimEnd())
    .filter(Boolean)
    .map((paragraph) =>
      // Only <pre> keeps spacing in text browsers, feed readers and themes that know nothing of this class.
      /^ |\t| {2}/m.test(paragraph)
        ? `<pre class="plain">${escapeText(paragraph)}</pre>\n`
        : `<p>${escapeText(paragraph).replaceAll("\n", "<br>\n")}</p>\n`,
    )
    .join("");
}
