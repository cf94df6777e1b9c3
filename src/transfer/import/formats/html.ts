// Turns a comment's HTML into Markdown that shows the same words and links.
import Turndown from "turndown";
import { wordsOfMarkup } from "../../../render/markup.js";
import { codeBlock, escapeForMarkdown, withScheme } from "./markdown.js";
import { flattenHtml, looksTooDeep, MAX_HTML_DEPTH } from "./nesting.js";

const OPTIONS: Turndown.Options = {
  headingStyle: "atx",
  codeBlockStyle: "fenced",
  emDelimiter: "*",
  bulletListMarker: "-",
};
/** Limits the output's length relative to the input's. Nested quotes and lists repeat their markers on every line. */
const MAX_GROWTH_FACTOR = 10;
/** Marks where a link begins, until it is known whether a "!" before it would make it an image. No parsed HTML has one. */
const LINK_START = "\0";
/** `>!` opens a spoiler, or is escaped already. */
const BANG_BEFORE_LINK = new RegExp(`(?<!>\\\\?)!${LINK_START}`, "g");

/** `pageUrl` is the URL of the page that contained the link. */
export function markdownLink(label: string, href: string, pageUrl: string): string {
  const full = withScheme(href);
  const url = full && !URL.canParse(full) && URL.canParse(full, pageUrl) ? new URL(full, pageUrl).href : full;
  if (/^(https?:\/\/|mailto:|\/|#)/i.test(url)) {
    return `${LINK_START}[${label || escapeForMarkdown(url)}](<${url.replace(/[<>\\\s]/g, encodeURIComponent)}>)`;
  }
  // Other URLs are shown as text, except empty ones, those equal to the label, and javascript:, data: and cid:.
  const isWorthShowing = !/^$|^(javascript|data|cid):/i.test(url) && label !== escapeForMarkdown(url);
  return isWorthShowing ? `${label} (${escapeForMarkdown(url)})` : label;
}

/** Wraps each line separately, since inline delimiters do not span paragraphs. */
export const wrapLines = (markdown: string, delimiter: string): string =>
  markdown
    .split("\n")
    .map((line) => (line.trim() ? delimiter + line.trim() + delimiter : line))
    .join("\n");

function converterFor(pageUrl: string, rules: Turndown.Rule[]): Turndown {
  const converter = new Turndown(OPTIONS);
  converter.escape = escapeForMarkdown;
  converter.remove(["script", "style", "title"]);
  // Turndown would make one line break of any number.
  converter.addRule("break", {
    filter: "br",
    replacement: (_, node) => (node.previousSibling?.nodeName === "BR" ? "\n\n" : "\n"),
  });
  converter.addRule("link", {
    filter: "a",
    replacement: (content, node) =>
      markdownLink(content.trim().replace(/\s*\n\s*/g, " "), node.getAttribute("href") ?? "", pageUrl),
  });
  converter.addRule("embedded", {
    filter: ["img", "iframe"],
    replacement(_, node): string {
      const [label, source] = [escapeForMarkdown(node.getAttribute("alt") ?? ""), node.getAttribute("src") ?? ""];
      return node.closest("a[href]") ? label : markdownLink(label, source, pageUrl);
    },
  });
  converter.addRule("cell", { filter: ["td", "th"], replacement: (content) => `${content.trim()} ` });
  converter.addRule("pre", {
    filter: "pre",
    replacement(_, node): string {
      for (const lineBreak of Array.from<{ replaceWith(text: string): void }>(node.querySelectorAll("br")))
        lineBreak.replaceWith("\n");
      return codeBlock(node.textContent ?? "", node.getAttribute("data-caption") ?? "");
    },
  });
  converter.addRule("strike", {
    filter: (node) => /^(?:S|DEL|STRIKE)$/.test(node.nodeName),
    replacement: (content) => wrapLines(content, "~~"),
  });
  converter.addRule("spoiler", {
    filter: (node) => /(?:^| )spoiler(?: |$)/.test(node.getAttribute("class") ?? ""),
    replacement: (content) => wrapLines(content, "||"),
  });
  for (const rule of rules.toReversed()) converter.addRule("own", rule);
  // Turndown tries the last rule first. Misnested tags can go deeper than `looksTooDeep` sees.
  converter.addRule("depth", {
    filter(node): boolean {
      let depth = 0;
      for (let ancestor = node.parentNode; ancestor; ancestor = ancestor.parentNode) depth++;
      if (depth > 2 * MAX_HTML_DEPTH) throw new RangeError("The HTML nests too deeply");
      return false;
    },
  });
  return converter;
}

const BLOCK = "(?:p|div|ul|ol|li|blockquote|h\\d|table|tr|td|hr)\\b";
const SPACE_AT_BLOCKS = new RegExp(`[ \\t\\n]{0,200}(</?${BLOCK}[^<>]*>)\\s*`, "gi");
/** A "<" that opens no tag, as in `i<n`. The HTML parser would swallow the rest of the text. */
const STRAY_BRACKET = /<(?!\/?[a-z][^<>]*>|[a-z]+\s+[\w-]+=["']|!)/gi;
const EMPHASIS = /<\/?(?:b|i|em|strong)(?:\s[^<>]*)?>/gi;

/** Turns newlines into <br>, since comment systems show them as line breaks. */
function newlinesToBreaks(html: string): string {
  const parts = html.split(/(<pre[\s>].*?<\/pre>|<code>[^<\n]*\n[^<]*<\/code>)/is).map((part, at) => {
    if (at % 2) return /^<code/i.test(part) ? `<pre>${part}</pre>` : part;
    return part
      .replace(SPACE_AT_BLOCKS, "$1")
      .replace(/(<br\b[^<>]*>)[ \t\r]*\n|(<[a-z][^<>]*>)|\n/gi, (_, br?: string, tag?: string) => br ?? tag ?? "<br>");
  });
  return parts.join("");
}

/** For HTML as people type it into a comment form. Relative links are resolved against `pageUrl`. */
export const htmlToMarkdown = (html: string, pageUrl = ""): string =>
  pageHtmlToMarkdown(newlinesToBreaks(html.trim().replace(STRAY_BRACKET, "&lt;")), pageUrl, [], html.length);

/** For HTML as a browser got it. The first of `rules` that matches an element converts it, perhaps more than once. */
export function pageHtmlToMarkdown(
  source: string,
  pageUrl: string,
  rules: Turndown.Rule[],
  typedLength = source.length,
): string {
  const converter = converterFor(pageUrl, rules);
  try {
    const markdown = looksTooDeep(source) ? undefined : convertHtml(source, converter);
    if (markdown !== undefined && markdown.length <= MAX_GROWTH_FACTOR * (typedLength + pageUrl.length))
      return markdown;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return convertHtml(flattenHtml(source), converter);
}

function convertHtml(source: string, converter: Turndown): string {
  const convert = (text: string): string =>
    converter.turndown(text).replace(BANG_BEFORE_LINK, "\\!").replaceAll(LINK_START, "");
  const [markdown, withoutEmphasis] = [convert(source), source.replace(EMPHASIS, "")];
  if (withoutEmphasis === source) return markdown;
  // Markdown cannot emphasize everything that HTML can, such as `<b>Note:</b>this`, and would show the asterisks.
  const plain = convert(withoutEmphasis);
  return wordsOfMarkup(markdown, "markdown") === wordsOfMarkup(plain, "markdown") ? markdown : plain;
}

/** Decodes the HTML entities in names and titles. It does so twice, since some exports escape them twice. */
export function htmlToText(html: string): string {
  const plain = new Turndown();
  plain.escape = (text) => text;
  const decoded = (text: string): string =>
    /&#?\w+;/.test(text) ? plain.turndown(text.replaceAll("<", "&lt;")) : text;
  return decoded(decoded(html));
}

export const linkToPage = (url: string): string =>
  /^https?:\/\/\S+$/.test(url) ? `<${url.replace(/[<>]/g, encodeURIComponent)}>` : "";
