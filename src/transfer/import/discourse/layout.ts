// Markdown for the parts of Discourse's HTML that need to know nothing of the post or the site.
import { wordsOfMarkup } from "../../../render/markup.js";
import { wrapLines } from "../formats/html.js";
import { codeBlock, escapeForMarkdown, notice, spoiler, table } from "../formats/markdown.js";
import { attribute, type Conversions, type Convert, classesOf } from "./elements.js";
import { withEmoji } from "./emoji.js";

export const block = (markdown: string): string => `\n\n${markdown.trim()}\n\n`;
const nothing: Convert = () => "";
const asText: Convert = ({ textContent }) => escapeForMarkdown(textContent.trim());

/** Without its sign, 10² would read as 102. One that follows no word is only small print. */
const script =
  (sign: string): Convert =>
  ({ previousSibling }, markdown) => {
    if (!/\S$/.test(previousSibling?.textContent ?? "") || markdown.startsWith("\\[")) return markdown;
    return /^\w+$/.test(markdown) ? sign + markdown : `${sign}(${markdown})`;
  };

/** Emphasis whose markers would show, as in `**Note:**this`, is dropped. */
const emphasis =
  (marker: string, sameKind: string): Convert =>
  (element, markdown) => {
    if (element.parentElement?.closest(sameKind) || element.querySelector("pre, li, blockquote, h1, h2, h3, h4, table"))
      return markdown;
    const { previousSibling, textContent, nextSibling } = element;
    const before = /^\s/.test(textContent) ? "" : escapeForMarkdown(previousSibling?.textContent?.slice(-1) ?? "");
    const after = /\s$/.test(textContent) ? "" : escapeForMarkdown(nextSibling?.textContent?.slice(0, 1) ?? "");
    const wordsOf = (inner: string): string => wordsOfMarkup(before + inner + after, "markdown");
    const wrapped = wrapLines(markdown, marker);
    return wordsOf(wrapped) === wordsOf(markdown) ? wrapped : markdown;
  };

function code(pre: Element): string {
  const [name = ""] = classesOf(pre.querySelector("code"));
  const language = name.replace(/^lang(?:uage)?-/, "").replace(/^(?:auto|nohighlight|plaintext|text)$/, "");
  return codeBlock(pre.textContent, language);
}

/** Turndown converts an element's children first, and hands it only their joined Markdown. */
const cells = new WeakMap<Element, string>();

const tableCell: Convert = (cell, markdown) => {
  cells.set(cell, markdown.trim());
  return "";
};

const rowsOf = (element: Element): string[][] =>
  Array.from(element.querySelectorAll("tr"))
    .filter((row) => row.closest("table") === element)
    .map((row) => Array.from(row.children, (cell) => cells.get(cell) ?? ""));

export const LAYOUT: Conversions = {
  strong: emphasis("**", "strong, b"),
  b: emphasis("**", "strong, b"),
  em: emphasis("*", "em, i"),
  i: emphasis("*", "em, i"),
  sup: script("^"),
  sub: script("_"),
  kbd: ({ textContent }, markdown) =>
    textContent.includes("`") || !textContent.trim() ? markdown : `\`${textContent.trim()}\``,
  pre: code,
  table: (element, caption) => block(caption) + table(rowsOf(element)),
  th: tableCell,
  td: tableCell,
  "div.spoiler": (element, markdown) =>
    element.parentElement?.closest(".spoiler") ? block(markdown) : block(spoiler(markdown)),
  "span.spoiler": (element, markdown) => (element.parentElement?.closest(".spoiler") ? markdown : spoiler(markdown)),
  summary: ({ textContent }) => block(wrapLines(escapeForMarkdown(textContent.trim()), "**")),
  details: (element, markdown) => {
    const isSpoiler = /^\s*spoilers?\W*$/i.test(element.querySelector("summary")?.textContent ?? "");
    return isSpoiler ? block(spoiler(markdown.replace(/^\s*.*/, ""))) : block(markdown);
  },
  // What Discourse cut from a post that came by mail: signatures, and earlier mails with their addresses.
  "details.elided": nothing,
  "span.math": ({ textContent }) => escapeForMarkdown(`$${textContent.trim()}$`),
  "img.emoji": (image) => escapeForMarkdown(withEmoji(attribute(image, "alt") || attribute(image, "title"))),
  "img.avatar": nothing,
  ".chcklst-box": (box) => (classesOf(box).includes("checked") ? "☑" : "☐"),
  ".mention": asText,
  ".mention-group": asText,
  ".hashtag-cooked": (tag) => escapeForMarkdown(`#${tag.textContent.trim()}`),
  "a.anchor": nothing,
  "sup.footnote-ref": asText,
  "a.footnote-backref": nothing,
  svg: (svg) => (classesOf(svg).includes("d-icon") ? "" : notice("Diagram", svg.textContent)),
};
