// The fast path for everyday Markdown: paragraphs, quotes, flat lists and code without a language. It writes what the
// parser and the sanitizer together would, from escaped text and fixed tags alone, and gives up wherever it is unsure.
// test/fuzz/fast-markdown.test.ts compares the two.
import { isBlank } from "../../../model/text.js";
import { escapeContent } from "../../escape.js";
import type { MarkupContext } from "../html.js";
import { RIGHT_TO_LEFT } from "../keep-typed.js";
import { type FastPost, fastInline, MAX_STEPS } from "./inline.js";

/** With this and MAX_STEPS, a text stays well inside the parser's budget (budget.ts), past which it would be shown plain. */
const MAX_LENGTH = 4000;
const STEPS_PER_LINE = 30;
const MAX_QUOTE_DEPTH = 3;

/** The HTML of a block, and the number of the line after it. */
type Block = [html: string, next: number] | undefined;

const isEmpty = (line: string | undefined): boolean => line === undefined || /^[ \t]*$/.test(line);

/** What may begin a block other than a paragraph, or underline a heading. */
const BLOCK_START = /^[ \t]*(?:#+(?:[ \t]|$)|>(?!>\d)|[-+*](?:[ \t]|$)|\d+[.)](?:[ \t]|$)|```|~~~|[-=*_][-=*_ \t]*$)/;
const QUOTE_START = /^>(?: +[^\s>]| > +[^\s>]|[a-z])/i;
const QUOTED = /^>(?:$|[ a-z])/i;
const FENCE = /^``` *$/;
const INDENT = /^(?: {4}|\t)/;
const ITEM = /^(?:[-*]|\d\d?\.) (?=[a-z`[])/i;

/** The lines from `start` up to the first that is empty or may begin another block, as inline HTML. */
function textBlock(lines: string[], start: number, skipped: number, post: FastPost): Block {
  let text = lines[start]?.slice(skipped) ?? "";
  let next = start + 1;
  for (; !isEmpty(lines[next]) && !BLOCK_START.test(lines[next] ?? ""); next++) text += `\n${lines[next]}`;
  let [from, to] = [0, text.length];
  while (text[from] === " ") from++;
  while (text[to - 1] === " " || text[to - 1] === "\t") to--;
  const html = isBlank(text) ? undefined : fastInline(text.slice(from, to), post);
  return html === undefined ? undefined : [html, next];
}

function paragraph(lines: string[], start: number, post: FastPost): Block {
  const line = lines[start] ?? "";
  const [html, next] = (!BLOCK_START.test(line) && !/^ *\t/.test(line) && textBlock(lines, start, 0, post)) || [];
  // An indented line belongs to the paragraph, whatever it begins with.
  if (!next || /^[ \t]+[^ \t]/.test(lines[next] ?? "")) return undefined;
  return [`<p>${html}</p>\n`, next];
}

function codeBlock(lines: string[], next: number): Block {
  const code = lines.join("\n");
  return isBlank(code) ? undefined : [`<pre><code>${escapeContent(code)}\n</code></pre>\n`, next];
}

function fencedCode(lines: string[], start: number): Block {
  let end = start + 1;
  while (end < lines.length && !lines[end]?.includes("```")) end++;
  return FENCE.test(lines[end] ?? "") ? codeBlock(lines.slice(start + 1, end), end + 1) : undefined;
}

function indentedCode(lines: string[], start: number): Block {
  let end = start;
  for (let at = start; at < lines.length && (isEmpty(lines[at]) || INDENT.test(lines[at] ?? "")); at++)
    if (!isEmpty(lines[at])) end = at + 1;
  // A tab reaches the fourth column from any before it.
  const code = lines.slice(start, end).map((line) => line.replace(/^(?: {0,3}\t| {1,4})/, ""));
  return codeBlock(code, end);
}

function quote(lines: string[], start: number, post: FastPost, depth: number): Block {
  let next = start;
  while (QUOTED.test(lines[next] ?? "")) next++;
  const quoted = lines.slice(start, next).map((line) => line.slice(line[1] === " " ? 2 : 1));
  // The parser takes an indented `>` as part of the quote, and counts a tab's columns from before the `>`.
  if (depth >= MAX_QUOTE_DEPTH || /^[ \t]*>/.test(lines[next] ?? "") || quoted.some((line) => line.includes("\t")))
    return undefined;
  const html = blocksHtml(quoted, post, depth + 1);
  return html ? [`<blockquote>\n${html}</blockquote>\n`, next] : undefined;
}

/** Items of one paragraph each, with no empty line between them, and numbered from 1 if at all. */
function list(lines: string[], start: number, post: FastPost): Block {
  const bullet = /^[-*] /.exec(lines[start] ?? "")?.[0];
  let [html, next] = ["", start];
  for (let number = 1; !isEmpty(lines[next]); number++) {
    const [line, marker] = [lines[next] ?? "", bullet ?? `${number}. `];
    const isItem = ITEM.test(line) && line.startsWith(marker) && !line.startsWith("```", marker.length);
    const item = isItem && textBlock(lines, next, marker.length, post);
    if (!item) return undefined;
    html += `<li>${item[0]}</li>\n`;
    next = item[1];
  }
  // What follows an empty line may still belong to the list.
  const following = lines.find((line, at) => at > next && !isEmpty(line)) ?? "";
  if (/^(?:[ \t]|[-+*](?:\s|$)|\d+[.)])/.test(following)) return undefined;
  return [bullet ? `<ul>\n${html}</ul>\n` : `<ol>\n${html}</ol>\n`, next];
}

function blockAt(lines: string[], at: number, post: FastPost, depth: number): Block {
  const line = lines[at] ?? "";
  if (FENCE.test(line)) return fencedCode(lines, at);
  if (INDENT.test(line)) return indentedCode(lines, at);
  const isQuote = QUOTE_START.test(line);
  if (!isQuote && !ITEM.test(line)) return paragraph(lines, at, post);
  const block = isQuote ? quote(lines, at, post, depth) : list(lines, at, post);
  return block && depth === 0 && post.hasRightToLeft() ? [block[0].replace(">", ' dir="auto">'), block[1]] : block;
}

function blocksHtml(lines: string[], post: FastPost, depth: number): string | undefined {
  let html = "";
  post.steps += lines.length * STEPS_PER_LINE;
  for (let at = 0; at < lines.length; ) {
    const block: Block = isEmpty(lines[at]) ? ["", at + 1] : blockAt(lines, at, post, depth);
    if (!block || post.steps > MAX_STEPS) return undefined;
    html += block[0];
    at = block[1];
  }
  return html;
}

/** `text` is without control characters. Undefined where the full parser is needed. */
export function fastMarkdownToHtml(text: string, context: MarkupContext): string | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const hasRightToLeft = (): boolean => RIGHT_TO_LEFT.test(text);
  return blocksHtml(text.split("\n"), { context, steps: 0, hasRightToLeft }, 0) || undefined;
}

const LINKS_EVERYTHING: MarkupContext = { mention: () => "/", url: (href) => href, spoilerLabel: "" };

/** The text without its markup. Undefined where the full parser is needed. */
export const fastMarkdownToWords = (text: string): string | undefined =>
  fastMarkdownToHtml(text, LINKS_EVERYTHING)
    ?.replace(/<[^>]*>/g, "")
    .replaceAll("&lt;", "<")
    .replaceAll("&gt;", ">")
    .replaceAll("&amp;", "&");
