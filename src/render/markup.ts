// The one way from a post's text to HTML.
import { createRequire } from "node:module";
import type { Token } from "markdown-it";
import type sanitizeHtml from "sanitize-html";
import { ownTextOfMail } from "../model/mail-text/sections.js";
import { inlineTokensOf, parseMarkdown } from "../model/markdown/parse.js";
import type { Markup, PostRecord } from "../model/records.js";
import { cleanLine, displayText } from "../model/text.js";
import { escapeText } from "./escape.js";
import { highlightAll } from "./highlight.js";
import { mailToHtml } from "./mail.js";
import { languageOf, type MarkupContext, markdownToHtml } from "./markdown.js";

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
};

const NOWHERE: MarkupContext = { mention: () => undefined, url: (href) => href, spoilerLabel: "Spoiler" };

// The sanitizer and its parsers are large, and most commands never render a post.
let sanitize: typeof sanitizeHtml | undefined;

export type Text = Pick<PostRecord, "content" | "markup" | "subject">;

export interface Rendering {
  html: string;
  /** Highlighting ran out of time, so another try may give other HTML. */
  hasTimedOut?: boolean;
}

/** A post's text, below its own subject if it has one. All of it passes the sanitizer. */
export function renderText({ content, markup, subject }: Text, context: MarkupContext): Rendering {
  const text = displayText(content);
  const limit = text.length * MAX_GROWTH + GROWTH_ALLOWANCE;
  const marked = renderMarked(text, markup, context, limit);
  const body = marked?.html && marked.html.length <= limit ? marked.html : plainToHtml(text);
  const heading = subject ? `<p class="subject"><strong>${escapeText(cleanLine(subject))}</strong></p>\n` : "";
  const clean: typeof sanitizeHtml = sanitize ?? createRequire(import.meta.url)("sanitize-html");
  sanitize = clean;
  return { ...marked, html: clean(heading + body, ALLOWED).replace(/<(br|hr) \/>/g, "<$1>") };
}

export const renderMarkup = (content: string, markup: Text["markup"], context = NOWHERE): string =>
  renderText({ content, markup }, context).html;

/** Undefined for a text that is to be shown plain. */
function renderMarked(
  text: string,
  markup: Text["markup"],
  context: MarkupContext,
  limit: number,
): Rendering | undefined {
  if (markup === "plain") return undefined;
  if (markup !== "mail") return renderMarkdown(text, context, limit);
  const html = mailToHtml(text, context);
  return html ? { html } : undefined;
}

/** Code is highlighted as far as `limit` leaves room. */
function renderMarkdown(text: string, context: MarkupContext, limit: number): Rendering | undefined {
  const blocks = parseMarkdown(text);
  if (!blocks) return undefined;
  const highlighted = new Map<Token, string>();
  const html = markdownToHtml(blocks, context, highlighted);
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
  return { html: highlighted.size > 0 ? markdownToHtml(blocks, context, highlighted) : html, hasTimedOut };
}

/** For feed readers, which lack the stylesheet that colours code. */
export const withoutHighlighting = (html: string): string =>
  html.replace(/<code class="language-.*?<\/code>/gs, (code) => code.replace(/<\/?span[^>]*>/g, ""));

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

const wordsOfMarkdown = (text: string): string =>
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
