// Renders a mail's text as HTML. All of it is escaped here, and only web URLs become links.
import { isEmptyLine } from "../model/mail-text/lines.js";
import { paragraphsOf } from "../model/mail-text/paragraphs.js";
import { type Section, sectionsOf, unquoted } from "../model/mail-text/sections.js";
import { excerpt } from "../model/text.js";
import { escapeText } from "./escape.js";
import { addressMeant, bareAddressAt, LONGEST_ADDRESS } from "./markdown/addresses.js";
import type { Surroundings } from "./markdown/html.js";

/** Deeper quotes are shown as text, with their ">" marks. */
const DEEPEST_QUOTE = 8;
const MOST_OPEN_QUOTE_LINES = 10;
/** Imports have no limit on length. Past these, a mail is shown as plain text, which costs far less. */
const MOST = { lines: 30_000, quotes: 2000 };
const ADDRESS = new RegExp(`(?<![a-z\\d.+@/-])((?:https?://|www\\.)[^\\s<>"]{1,${LONGEST_ADDRESS}})`, "i");
const TRAILERS: Section["kind"][] = ["signature", "footer", "attachment", "history"];

function linked(text: string, around: Surroundings): string {
  const parts = text.split(ADDRESS).map((part, at) => {
    const typed = at % 2 ? bareAddressAt(part, "") : "";
    const meant = typed && addressMeant(typed);
    const href = /^https?:/i.test(meant) && around.address(meant);
    if (!href) return escapeText(part);
    return `<a href="${escapeText(href)}" rel="nofollow ugc">${escapeText(typed)}</a>${escapeText(part.slice(typed.length))}`;
  });
  return parts.join("");
}

const trimmed = (lines: string[]): string[] => lines.slice(0, lines.findLastIndex((line) => !isEmptyLine(line)) + 1);

/** A preformatted block. It scrolls, also by keyboard, so that long lines need not wrap. */
const fixedHtml = (html: string): string => `<div class="fixed" tabindex="0"><pre><code>${html}</code></pre></div>\n`;

function patchHtml(lines: string[]): string {
  const classOf = (line = ""): string =>
    line.startsWith("+") ? "hljs-addition" : line.startsWith("-") ? "hljs-deletion" : "";
  const html = lines.map((line, at) => {
    const own = classOf(line);
    const open = own && own !== classOf(lines[at - 1]) ? `<span class="${own}">` : "";
    return open + escapeText(line) + (own && own !== classOf(lines[at + 1]) ? "</span>" : "");
  });
  return fixedHtml(html.join("\n"));
}

const linesHtml = (lines: string[], around: Surroundings): string =>
  `<p>${lines.map((line) => linked(line, around)).join("<br>\n")}</p>\n`;

function sectionHtml({ kind, lines }: Section, around: Surroundings, depth: number): string {
  if (kind === "patch") return patchHtml(trimmed(lines));
  if (kind === "console") return fixedHtml(linked(trimmed(lines).join("\n"), around));
  if (kind === "quote" || kind === "history") {
    if (depth >= DEEPEST_QUOTE) return linesHtml(trimmed(lines), around);
    const inner = sectionsOf(kind === "quote" ? unquoted(lines) : lines, true);
    return `<blockquote>\n${inner.map((section) => sectionHtml(section, around, depth + 1)).join("")}</blockquote>\n`;
  }
  if (kind !== "text") return linesHtml(trimmed(lines), around);
  const paragraphs = paragraphsOf(lines).map((paragraph) =>
    paragraph.isFixed ? fixedHtml(linked(paragraph.lines.join("\n"), around)) : linesHtml(paragraph.lines, around),
  );
  return paragraphs.join("");
}

function folded(label: string, html: string, lastLine = ""): string {
  const title = lastLine && ` title="${escapeText(excerpt(lastLine, 80))}"`;
  return `<details class="folded"><summary${title}>${escapeText(label)}</summary>\n${html}</details>\n`;
}

/** How many quotes begin, at any depth. */
function countQuotes(lines: string[]): number {
  const depths = lines.map((line) => (/^[> ]{0,24}/.exec(line)?.[0] ?? "").replaceAll(" ", "").length);
  return depths.reduce((count, depth, at) => count + Math.max(0, depth - (depths[at - 1] ?? 0)), 0);
}

/** `text` has LF line ends and no control characters. Returns undefined if it has too many lines or quotes. */
export function mailToHtml(text: string, around: Surroundings): string | undefined {
  const allLines = text.split("\n", MOST.lines + 1);
  if (allLines.length > MOST.lines || countQuotes(allLines) > MOST.quotes) return undefined;
  const sections = sectionsOf(allLines);
  const isOwn = ({ kind, lines }: Section): boolean =>
    kind !== "quote" && !TRAILERS.includes(kind) && !lines.every(isEmptyLine);
  const lastOwn = sections.findLastIndex(isOwn);
  const labelOf = (kind: string, count: number): string => around.foldLabel?.(kind, count) ?? kind;
  const html = sections.map((section, at) => {
    const { kind, lines } = section;
    const shown = sectionHtml(section, around, 0);
    if (kind !== "quote" && !TRAILERS.includes(kind)) return shown;
    const said = lines.filter((line) => /[^>\s]/.test(line));
    if (kind !== "quote") return folded(labelOf(kind === "history" ? "quote" : kind, said.length), shown);
    const isTrailing = lastOwn >= 0 && at > lastOwn;
    if (!isTrailing && said.length <= MOST_OPEN_QUOTE_LINES) return shown;
    // A reply usually refers to the last quoted line above it, which the stylesheet shows beside the label.
    return folded(labelOf(kind, said.length), shown, isTrailing ? "" : said.at(-1)?.replace(/^[>\s]+/, ""));
  });
  return html.join("");
}
