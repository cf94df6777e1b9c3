// Renders a mail's text as HTML. All of it is escaped here, and only web URLs become links.
import { isEmptyLine } from "../model/mail-text/lines.js";
import { paragraphsOf } from "../model/mail-text/paragraphs.js";
import { type Section, sectionsOf, stripQuoteLevel } from "../model/mail-text/sections.js";
import { withWholeUrls } from "../model/mail-text/urls.js";
import { bareUrlAt, intendedUrl, MAX_URL_LENGTH } from "../model/markdown/urls.js";
import { excerpt } from "../model/text.js";
import { escapeText } from "./escape.js";
import type { MarkupContext } from "./markdown.js";

/** Deeper quotes are shown as text, with their ">" marks. */
const MAX_QUOTE_DEPTH = 8;
const MAX_UNFOLDED_QUOTE_LINES = 10;
/** Imports have no limit on length. Past these, a mail is shown as plain text, which costs far less. */
const LIMITS = { lines: 30_000, quotes: 2000 };
const BARE_URL = new RegExp(`(?<![a-z\\d.+@/-])((?:https?://|www\\.)[^\\s<>"]{1,${MAX_URL_LENGTH}})`, "i");
const TRAILERS: Section["kind"][] = ["signature", "footer", "attachment", "history"];

function linkify(text: string, context: MarkupContext): string {
  const parts = text.split(BARE_URL).map((part, at) => {
    const typed = at % 2 ? bareUrlAt(part, "") : "";
    const url = typed && intendedUrl(typed);
    const href = /^https?:/i.test(url) && context.url(url);
    if (!href) return escapeText(part);
    return `<a href="${escapeText(href)}" rel="nofollow ugc">${escapeText(typed)}</a>${escapeText(part.slice(typed.length))}`;
  });
  return parts.join("");
}

const withoutTrailingBlanks = (lines: string[]): string[] =>
  lines.slice(0, lines.findLastIndex((line) => !isEmptyLine(line)) + 1);

/** A preformatted block. It scrolls, also by keyboard, so that long lines need not wrap. */
const preformattedHtml = (html: string): string =>
  `<div class="fixed" tabindex="0"><pre><code>${html}</code></pre></div>\n`;

function patchHtml(lines: string[]): string {
  const classOf = (line = ""): string =>
    line.startsWith("+") ? "hljs-addition" : line.startsWith("-") ? "hljs-deletion" : "";
  const html = lines.map((line, at) => {
    const className = classOf(line);
    const open = className && className !== classOf(lines[at - 1]) ? `<span class="${className}">` : "";
    return open + escapeText(line) + (className && className !== classOf(lines[at + 1]) ? "</span>" : "");
  });
  return preformattedHtml(html.join("\n"));
}

const linesHtml = (lines: string[], context: MarkupContext): string =>
  `<p>${lines.map((line) => linkify(line, context)).join("<br>\n")}</p>\n`;

function sectionHtml({ kind, lines }: Section, context: MarkupContext, depth: number): string {
  if (kind === "patch") return patchHtml(withoutTrailingBlanks(lines));
  if (kind === "console") return preformattedHtml(linkify(withoutTrailingBlanks(lines).join("\n"), context));
  if (kind === "quote" || kind === "history") {
    if (depth >= MAX_QUOTE_DEPTH) return linesHtml(withoutTrailingBlanks(lines), context);
    const inner = sectionsOf(kind === "quote" ? stripQuoteLevel(lines) : lines, true);
    return `<blockquote>\n${inner.map((section) => sectionHtml(section, context, depth + 1)).join("")}</blockquote>\n`;
  }
  if (kind !== "text") return linesHtml(withWholeUrls(withoutTrailingBlanks(lines)), context);
  const paragraphs = paragraphsOf(withWholeUrls(lines)).map((paragraph) =>
    paragraph.isFixed
      ? preformattedHtml(linkify(paragraph.lines.join("\n"), context))
      : linesHtml(paragraph.lines, context),
  );
  return paragraphs.join("");
}

function foldedHtml(label: string, html: string, lastLine = ""): string {
  const title = lastLine && ` title="${escapeText(excerpt(lastLine, 80))}"`;
  return `<details class="folded"><summary${title}>${escapeText(label)}</summary>\n${html}</details>\n`;
}

/** How many quotes begin, at any depth. */
function countQuotes(lines: string[]): number {
  const depths = lines.map((line) => (/^[>＞ \u3000]{0,24}/.exec(line)?.[0] ?? "").replace(/\s/g, "").length);
  return depths.reduce((count, depth, at) => count + Math.max(0, depth - (depths[at - 1] ?? 0)), 0);
}

/** `text` has LF line ends and no control characters. Returns undefined if it has too many lines or quotes. */
export function mailToHtml(text: string, context: MarkupContext): string | undefined {
  const allLines = text.split("\n", LIMITS.lines + 1);
  if (allLines.length > LIMITS.lines || countQuotes(allLines) > LIMITS.quotes) return undefined;
  const sections = sectionsOf(allLines);
  const isSendersText = ({ kind, lines }: Section): boolean =>
    kind !== "quote" && !TRAILERS.includes(kind) && !lines.every(isEmptyLine);
  const lastSendersText = sections.findLastIndex(isSendersText);
  const labelOf = (kind: string, count: number): string => context.foldLabel?.(kind, count) ?? kind;
  const html = sections.map((section, at) => {
    const { kind, lines } = section;
    const shown = sectionHtml(section, context, 0);
    if (kind !== "quote" && !TRAILERS.includes(kind)) return shown;
    const textLines = lines.filter((line) => /[^>＞\s]/.test(line));
    if (kind !== "quote") return foldedHtml(labelOf(kind === "history" ? "quote" : kind, textLines.length), shown);
    const isTrailing = lastSendersText >= 0 && at > lastSendersText;
    if (!isTrailing && textLines.length <= MAX_UNFOLDED_QUOTE_LINES) return shown;
    // A reply usually refers to the last quoted line above it, which the stylesheet shows beside the label.
    return foldedHtml(
      labelOf(kind, textLines.length),
      shown,
      isTrailing ? "" : textLines.at(-1)?.replace(/^[>＞\s]+/, ""),
    );
  });
  return html.join("");
}
