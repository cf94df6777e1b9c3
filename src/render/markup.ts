// The one way from a post's text to HTML.
import { createRequire } from "node:module";
import type sanitizeHtml from "sanitize-html";
import type { Markup } from "../model/records.js";
import { withLineFeeds, withoutControls } from "../model/text.js";
import { escapeText } from "./escape.js";
import { markdownToHtml, type PostLink, parseMarkdown } from "./markdown.js";

const ALLOWED: sanitizeHtml.IOptions = {
  allowedTags: [
    "p",
    "br",
    "hr",
    "em",
    "strong",
    "code",
    "pre",
    "blockquote",
    "ul",
    "ol",
    "li",
    "a",
    "h3",
    "h4",
    "h5",
    "h6",
  ],
  allowedAttributes: { a: ["href", "title", "rel"], ol: ["start"] },
  allowedSchemes: ["http", "https", "mailto"],
  allowProtocolRelative: false,
  transformTags: { a: (tagName, attribs) => ({ tagName, attribs: { ...attribs, rel: "nofollow ugc" } }) },
};

// The sanitizer and its parsers are large, and most commands never render a post.
let sanitize: typeof sanitizeHtml | undefined;

const normalized = (content: string): string => withoutControls(withLineFeeds(content));

/** Without `postLink`, `>>34` is no link. */
export function renderMarkup(content: string, markup: Markup | null | undefined, postLink?: PostLink): string {
  const text = normalized(content);
  const blocks = markup === "plain" ? undefined : parseMarkdown(text, postLink);
  if (!blocks) return plainToHtml(text);
  const clean: typeof sanitizeHtml = sanitize ?? createRequire(import.meta.url)("sanitize-html");
  sanitize = clean;
  return clean(markdownToHtml(blocks), ALLOWED).replace(/<(br|hr) \/>/g, "<$1>");
}

/** The links to other sites that a text shows once it is rendered. */
export function linksIn(content: string, markup: Markup): string[] {
  const blocks = markup === "plain" ? undefined : parseMarkdown(normalized(content), undefined);
  const links = (blocks ?? []).flatMap((block) => block.children ?? []).map((token) => String(token.attrGet("href")));
  return links.filter((link) => /^https?:/i.test(link));
}

/** A text's words without their markup, on one line: for snippets and descriptions. */
export function wordsOfMarkup(content: string, markup: Markup | null | undefined): string {
  const text = normalized(content);
  const blocks = markup === "plain" ? undefined : parseMarkdown(text, () => "");
  const parts = blocks?.map(
    (block) => block.children?.map((token) => (token.tag === "br" ? " " : token.content)).join("") ?? block.content,
  );
  return (parts?.join(" ") ?? text).replace(/\s+/g, " ").trim();
}

function plainToHtml(text: string): string {
  const paragraphs = text.replaceAll(" \\\n", " ").split(/\n(?:[ \t]*\n)+/);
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
