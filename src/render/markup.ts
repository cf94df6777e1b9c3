// The one way from the text of a post or page to HTML.
import { createRequire } from "node:module";
import type { Token } from "markdown-it";
import type sanitizeHtml from "sanitize-html";
import { ownTextOfMail } from "../model/mail-text/sections.js";
import { type Dialect, inlineTokensOf, parseMarkdown } from "../model/markdown/parse.js";
import { splitAtSpoilers, withoutSpoilers } from "../model/markdown/spoilers.js";
import { PAGE_SCHEMES } from "../model/markdown/urls.js";
import type { Markup, PostRecord } from "../model/records.js";
import { cleanLine, displayText } from "../model/text.js";
import { escapeText } from "./escape.js";
import { highlightAll } from "./highlight.js";
import { mailToHtml } from "./mail.js";
import { languageOf, type MarkupContext, markdownToHtml, spoilerStart } from "./markdown.js";

/** HTML is at most this many times as long as its text, and a little more. Plain text always is. */
const MAX_GROWTH = 10;
const GROWTH_ALLOWANCE = 2000;
/** Highlighting makes many elements, and the sanitizer takes its time over each. */
const MAX_HIGHLIGHTED_LENGTH = 60_000;

const IN_POSTS = {
  allowedTags: [
    ...["p", "br", "hr", "em", "strong", "s", "a", "code", "pre", "span", "blockquote", "ul", "ol", "li"],
    ...["h3", "h4", "h5", "h6", "div", "table", "thead", "tbody", "tr", "th", "td", "details", "summary"],
  ],
  // Classes are all the renderer's own. Checking them by name would double the sanitizer's time.
  allowedAttributes: {
    "*": ["class", "dir"],
    a: ["href", "rel"],
    ol: ["start"],
    li: ["value"],
    div: ["tabindex"],
    summary: ["title"],
  },
  allowedSchemes: ["http", "https", "mailto"],
  allowProtocolRelative: false,
} satisfies sanitizeHtml.IOptions;

const IN_PAGES: sanitizeHtml.IOptions = {
  ...IN_POSTS,
  allowedTags: [...IN_POSTS.allowedTags, "h1", "h2", "img"],
  allowedAttributes: { ...IN_POSTS.allowedAttributes, "*": ["class", "dir", "id"], img: ["src", "alt", "title"] },
  allowedSchemes: [...IN_POSTS.allowedSchemes, ...PAGE_SCHEMES],
};

const NOWHERE: MarkupContext = { mention: () => undefined, url: (href) => href, spoilerLabel: "Spoiler" };

// The sanitizer and its parsers are large, and most commands never render a post.
let sanitize: typeof sanitizeHtml | undefined;

function sanitized(html: string, allowed: sanitizeHtml.IOptions): string {
  const clean: typeof sanitizeHtml = sanitize ?? createRequire(import.meta.url)("sanitize-html");
  sanitize = clean;
  return clean(html, allowed).replaceAll(" />", ">");
}

export type Text = Pick<PostRecord, "content" | "markup" | "subject" | "source" | "stored_at" | "typed_in">;

export interface Rendering {
  html: string;
  /** Highlighting ran out of time, so another try may give other HTML. */
  hasTimedOut?: boolean;
}

/** A post's text, below its own subject if it has one. All of it passes the sanitizer. */
export function renderText({ content, markup, subject, source }: Text, context: MarkupContext): Rendering {
  const text = displayText(content);
  const limit = text.length * MAX_GROWTH + GROWTH_ALLOWANCE;
  const marked = renderMarked(text, markup, context, limit, source ? "imported" : "post");
  const body = marked?.html && marked.html.length <= limit ? marked.html : unparsedToHtml(text, markup, context);
  const heading = subject ? `<p class="subject"><strong>${escapeText(cleanLine(subject))}</strong></p>\n` : "";
  return { ...marked, html: sanitized(heading + body, IN_POSTS) };
}

/** A page that the operator wrote, such as about.md. */
export function renderPage(content: string, context: MarkupContext): string {
  const text = displayText(content);
  const html = renderMarkdown(text, context, Number.POSITIVE_INFINITY, "page")?.html;
  return sanitized(html ?? unparsedToHtml(text, "markdown", context), IN_PAGES);
}

export const renderMarkup = (content: string, markup: Text["markup"], context = NOWHERE): string =>
  renderText({ content, markup }, context).html;

/** Undefined for a text that is to be shown plain. */
function renderMarked(
  text: string,
  markup: Text["markup"],
  context: MarkupContext,
  limit: number,
  dialect: Dialect,
): Rendering | undefined {
  if (markup === "plain") return undefined;
  if (markup !== "mail") return renderMarkdown(text, context, limit, dialect);
  const html = mailToHtml(text, context);
  return html ? { html } : undefined;
}

/** Code is highlighted as far as `limit` leaves room. */
function renderMarkdown(text: string, context: MarkupContext, limit: number, dialect: Dialect): Rendering | undefined {
  const blocks = parseMarkdown(text, dialect);
  if (!blocks) return undefined;
  const highlighted = new Map<Token, string>();
  const html = markdownToHtml(blocks, context, highlighted, dialect);
  let room = Math.min(limit, MAX_HIGHLIGHTED_LENGTH) - html.length;
  const fences = room > 0 ? blocks.filter(({ type }) => type === "fence") : [];
  const { results, hasTimedOut } = highlightAll(
    fences.map((fence) => ({ language: languageOf(fence), text: fence.content })),
  );
  for (const [at, fence] of fences.entries()) {
    const code = results[at];
    if (!code || code.length - fence.content.length > room) continue;
    room -= code.length - fence.content.length;
    highlighted.set(fence, code);
  }
  return { html: highlighted.size > 0 ? markdownToHtml(blocks, context, highlighted, dialect) : html, hasTimedOut };
}

/** Feed readers lack the stylesheet that colours code, and many would show what <details> hides. */
export const forFeedReaders = (html: string): string =>
  html
    .replace(/<details class="spoiler"><summary>([^<]*).*?<\/details>/gs, "[$1]")
    .replace(/<code class="language-.*?<\/code>/gs, (code) => code.replace(/<\/?span[^>]*>/g, ""));

/** For moderators, who must see every word that they approve. */
export const withOpenSpoilers = (html: string): string =>
  html.replaceAll('<details class="spoiler">', '<details class="spoiler" open>');

/** The links to other sites that a text shows once it is rendered. */
export function linksOfBlocks(blocks: Token[] | undefined): string[] {
  const links = inlineTokensOf(blocks).map((token) => String(token.attrGet("href")));
  return links.filter((link) => /^https?:/i.test(link));
}

/**
 * A text's words without their markup, on one line: for snippets and descriptions. A spoiler becomes an ellipsis,
 * and what a mail quotes is left out.
 * Pass the whole text and cut the result, since half a spoiler is none.
 */
export function wordsOfMarkup(content: string, markup: Markup | null | undefined): string {
  const text = markup === "mail" ? ownTextOfMail(displayText(content)) : displayText(content);
  const words = markup === "plain" || markup === "mail" ? text : wordsOfMarkdown(text);
  return words.replace(/\s+/g, " ").trim();
}

function wordsOfMarkdown(text: string): string {
  const blocks = parseMarkdown(text);
  return blocks ? wordsOfTokens(blocks, " ") : withoutSpoilers(text);
}

/** A plain text as Markdown that shows the same: unchanged if Markdown reads no signs in it, and else as code. */
export function plainAsMarkdown(content: string): string {
  if (wordsOfMarkup(content, "markdown") === wordsOfMarkup(content, "plain")) return content;
  const longest = (content.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}\n${content.trimEnd()}\n${fence}`;
}

function wordsOfTokens(tokens: Token[], separator: string): string {
  let isHidden = false;
  const words = tokens.map(({ tag, nesting, children, content }) => {
    if (tag === "details") isHidden = nesting > 0;
    if (isHidden) return tag === "details" ? "…" : "";
    return children ? wordsOfTokens(children, "") : tag === "br" ? " " : content;
  });
  return words.join(separator);
}

/** Markdown that is shown plain, since it is beyond a limit, still folds its spoilers. */
function unparsedToHtml(text: string, markup: Text["markup"], context: MarkupContext): string {
  if ((markup ?? "markdown") !== "markdown") return plainToHtml(text);
  const [before, hidden, after] = splitAtSpoilers(text).map(plainToHtml);
  return `${before}${hidden && `${spoilerStart(context)}${hidden}</details>\n`}${after}`;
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
