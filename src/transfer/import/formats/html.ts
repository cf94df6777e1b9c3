// Turns a comment's HTML into Markdown that shows the same words and links.
import Turndown from "turndown";
import { wordsOfMarkup } from "../../../render/markup.js";
import { DEEPEST, flattened, looksTooDeep } from "./nesting.js";

const OPTIONS: Turndown.Options = {
  headingStyle: "atx",
  codeBlockStyle: "fenced",
  emDelimiter: "*",
  bulletListMarker: "-",
  br: "",
};
/** Limits the output's length relative to the input's. Nested quotes and lists repeat their markers on every line. */
const MOST_GROWTH = 10;
const escapeMarkdown = Turndown.prototype.escape;
/** Marks where a link begins, until it is known whether a "!" before it would make it an image. No parsed HTML has one. */
const LINK_START = "\0";

/**
 * Replaces Turndown's escaping, which leaves entities and angle brackets to be read as markup, and breaks bare URLs.
 */
export function escapeText(text: string): string {
  const escaped = (part: string): string =>
    escapeMarkdown(part)
      .replace(/(?<=[\p{L}\p{N}])\\_(?=[\p{L}\p{N}])/gu, "_")
      .replace(/&(?=#?\w+;)|<(?=\S+[:@])/g, "\\$&")
      .replace(/^(\d+)\)/, "$1\\)")
      // This forum's own syntax: mentions, spoilers and strikethrough.
      .replace(/(?<=>)>(?=\d)|(?<=>)!|(?<=\|)\||(?<=~)~/g, "\\$&");
  return text
    .split(/(https?:\/\/[^\s<>]+)/)
    .map((part, at) => (at % 2 ? part : escaped(part)))
    .join("");
}

/** `pageUrl` is the URL of the page that contained the link. */
function linkTo(label: string, written: string, page: string): string {
  const full = written.trim().replace(/^\/\/|^(?=www\.)/i, "https://");
  const address = full && !URL.canParse(full) && URL.canParse(full, page) ? new URL(full, page).href : full;
  if (/^(https?:\/\/|mailto:|\/|#)/i.test(address)) {
    return `${LINK_START}[${label || escapeText(address)}](<${address.replace(/[<>\\\s]/g, encodeURIComponent)}>)`;
  }
  // Other URLs are shown as text, except empty ones, those equal to the label, and javascript:, data: and cid:.
  const isWorthShowing = !/^$|^(javascript|data|cid):/i.test(address) && label !== escapeText(address);
  return isWorthShowing ? `${label} (${escapeText(address)})` : label;
}

/** Wraps each line separately, since inline delimiters do not span paragraphs. */
const enclosed = (markdown: string, signs: string): string =>
  markdown
    .split("\n")
    .map((line) => (line.trim() ? signs + line.trim() + signs : line))
    .join("\n");

function converterFor(page: string): Turndown {
  const converter = new Turndown(OPTIONS);
  converter.escape = escapeText;
  converter.remove(["script", "style", "title"]);
  converter.addRule("link", {
    filter: "a",
    replacement: (content, node) =>
      linkTo(content.trim().replace(/\s*\n\s*/g, " "), node.getAttribute("href") ?? "", page),
  });
  converter.addRule("embedded", {
    filter: ["img", "iframe"],
    replacement(_, node): string {
      const [label, source] = [escapeText(node.getAttribute("alt") ?? ""), node.getAttribute("src") ?? ""];
      return node.closest("a[href]") ? label : linkTo(label, source, page);
    },
  });
  converter.addRule("cell", { filter: ["td", "th"], replacement: (content) => `${content.trim()} ` });
  converter.addRule("pre", {
    filter: "pre",
    replacement(_, node): string {
      for (const lineBreak of Array.from<{ replaceWith(text: string): void }>(node.querySelectorAll("br")))
        lineBreak.replaceWith("\n");
      const code: string = node.textContent ?? "";
      const fence = (code.match(/`{3,}/g) ?? []).reduce(
        (longest, run) => (run.length > longest.length ? run : longest),
        "``",
      );
      const caption = (node.getAttribute("data-caption") ?? "").replace(/[`\s]+/g, " ").trim();
      return `\n\n${fence}\`${caption}\n${code.replace(/\n$/, "")}\n${fence}\`\n\n`;
    },
  });
  converter.addRule("strike", {
    filter: (node) => /^(?:S|DEL|STRIKE)$/.test(node.nodeName),
    replacement: (content) => enclosed(content, "~~"),
  });
  converter.addRule("spoiler", {
    filter: (node) => /(?:^| )spoiler(?: |$)/.test(node.getAttribute("class") ?? ""),
    replacement: (content) => enclosed(content, "||"),
  });
  // Turndown tries the last rule first. Misnested tags can go deeper than `looksTooDeep` sees.
  converter.addRule("depth", {
    filter(node): boolean {
      let depth = 0;
      for (let above = node.parentNode; above; above = above.parentNode) depth++;
      if (depth > 2 * DEEPEST) throw new RangeError("The HTML nests too deeply");
      return false;
    },
  });
  return converter;
}

const BLOCK = "(?:p|div|br|ul|ol|li|blockquote|h\\d|table|tr|td|hr)\\b";
const SPACE_AT_BLOCKS = new RegExp(`[ \\t\\n]{0,200}(</?${BLOCK}[^<>]*>)\\s*`, "gi");
/** A "<" that opens no tag, as in `i<n`. The HTML parser would swallow the rest of the text. */
const STRAY_BRACKET = /<(?!\/?[a-z][^<>]*>|[a-z]+\s+[\w-]+=["']|!)/gi;
const EMPHASIS = /<\/?(?:b|i|em|strong)(?:\s[^<>]*)?>/gi;

/** Turns newlines into <br>, since comment systems show them as line breaks. */
function withBreaks(html: string): string {
  const parts = html.split(/(<pre[\s>].*?<\/pre>|<code>[^<\n]*\n[^<]*<\/code>)/is).map((part, at) => {
    if (at % 2) return /^<code/i.test(part) ? `<pre>${part}</pre>` : part;
    return part.replace(SPACE_AT_BLOCKS, "$1").replace(/(<[a-z][^<>]*>)|\n/gi, (_, tag?: string) => tag ?? "<br>");
  });
  return parts.join("");
}

/** Relative links are resolved against `pageUrl`. */
export function htmlToMarkdown(html: string, page = ""): string {
  const source = withBreaks(html.trim().replace(STRAY_BRACKET, "&lt;"));
  try {
    const markdown = looksTooDeep(source) ? undefined : converted(source, page);
    if (markdown !== undefined && markdown.length <= MOST_GROWTH * (html.length + page.length)) return markdown;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return converted(flattened(source), page);
}

function converted(source: string, page: string): string {
  const converter = converterFor(page);
  const convert = (text: string): string =>
    converter.turndown(text).replaceAll(`!${LINK_START}`, "\\!").replaceAll(LINK_START, "");
  const [markdown, unstressed] = [convert(source), source.replace(EMPHASIS, "")];
  if (unstressed === source) return markdown;
  // Markdown cannot emphasize everything that HTML can, such as `<b>Note:</b>this`, and would show the asterisks.
  const plain = convert(unstressed);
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

export const linkToPage = (address: string): string =>
  /^https?:\/\/\S+$/.test(address) ? `<${address.replace(/[<>]/g, encodeURIComponent)}>` : "";
