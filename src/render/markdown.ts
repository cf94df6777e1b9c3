// Writes parsed Markdown as HTML, before it is sanitized.
import MarkdownIt, { type Token } from "markdown-it";
import type { Dialect } from "../model/markdown/parse.js";
import { escapeText } from "./escape.js";

/** What a text's HTML takes from the place where it is shown. */
export interface MarkupContext {
  /** The URL for `>>34` or `>>621/34`, given without the arrows. Without one, it is no link. */
  mention(numbers: string): string | undefined;
  /** The URL for a link as its author wrote it. Without one, it is no link. */
  url(href: string): string | undefined;
  spoilerLabel: string;
  /** The words on a folded part of a mail: a quote, a signature, a footer or an attachment. */
  foldLabel?(kind: string, lines: number): string;
}

const OPTIONS = new MarkdownIt("zero").options;

function attribute(name: string, value: string | undefined): string {
  return value ? ` ${name}="${escapeText(value)}"` : "";
}

export const languageOf = (fence: Token): string =>
  /^\s*([\w#+.-]{1,20})(?!\S)/.exec(fence.info)?.[1]?.toLowerCase() ?? "";

/** <details> opens without script or styles. The colon is for text browsers, which fold nothing. */
export const spoilerStart = ({ spoilerLabel }: MarkupContext): string =>
  `<details class="spoiler"><summary>${escapeText(spoilerLabel)}<span>: </span></summary>`;

const textOf = ({ children, content }: Token): string => children?.map(textOf).join("") ?? content;

/** A heading's id, made as on GitHub, so that `[rules](#house-rules)` leads to it. */
function anchorOf(words: Token | undefined, taken: Set<string>): string {
  const slug = (words ? textOf(words) : "")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");
  const anchor = taken.has(slug) ? `${slug}-${taken.size}` : slug;
  taken.add(anchor);
  return anchor;
}

/** `highlighted` has the HTML of those code blocks that have any. */
export function markdownToHtml(
  blocks: Token[],
  context: MarkupContext,
  highlighted: Map<Token, string>,
  dialect: Dialect,
): string {
  const isPage = dialect === "page";
  const renderer = new MarkdownIt.Renderer();
  const rule = (type: string, write: (token: Token, tokens: Token[], at: number) => string): void => {
    renderer.rules[type] = (tokens, at) => (tokens[at] ? write(tokens[at], tokens, at) : "");
  };

  let isLinked = false;
  rule("link_open", (token) => {
    const { mention } = token.meta ?? {};
    const href = mention ? context.mention(String(mention)) : context.url(String(token.attrGet("href")));
    isLinked = Boolean(href);
    return isLinked ? `<a${attribute("href", href)}${isPage ? "" : ' rel="nofollow ugc"'}>` : "";
  });
  rule("link_close", () => {
    const html = isLinked ? "</a>" : "";
    isLinked = false;
    return html;
  });

  // Only a page has images. One from another site is a link, so that nothing is loaded from there.
  rule("image", (token) => {
    const [source, words] = [String(token.attrGet("src")), textOf(token)];
    const url = context.url(source);
    if (url && source.startsWith("/"))
      return `<img${attribute("src", url)} alt="${escapeText(words)}"${attribute("title", String(token.attrGet("title") ?? ""))}>`;
    return url && !isLinked ? `<a${attribute("href", url)}>${escapeText(words || url)}</a>` : escapeText(words);
  });

  rule("spoiler_open", () => spoilerStart(context));
  // <details> would end a <p>.
  const hasSpoiler = (inline: Token | undefined): boolean =>
    inline?.children?.some(({ type }) => type === "spoiler_open") ?? false;
  rule("paragraph_open", (token, tokens, at) =>
    !token.hidden && hasSpoiler(tokens[at + 1]) ? '<div class="paragraph">' : renderer.renderToken(tokens, at, OPTIONS),
  );
  rule("paragraph_close", (token, tokens, at) =>
    !token.hidden && hasSpoiler(tokens[at - 1]) ? "</div>\n" : renderer.renderToken(tokens, at, OPTIONS),
  );

  // A post's headings are two levels lower, below the page's own. The layout has the id "main".
  const headingTag = ({ tag }: Token): string => (isPage ? tag : `h${Math.min(6, Number(tag[1]) + 2)}`);
  const anchors = new Set(["main"]);
  rule(
    "heading_open",
    (token, tokens, at) => `<${headingTag(token)}${isPage ? attribute("id", anchorOf(tokens[at + 1], anchors)) : ""}>`,
  );
  rule("heading_close", (token) => `</${headingTag(token)}>\n`);

  // The frame scrolls, also by keyboard.
  rule(
    "table_open",
    (token) => `<div class="table" tabindex="0"${token.attrGet("dir") ? ' dir="auto"' : ""}><table>\n`,
  );
  rule("table_close", () => "</table></div>\n");

  // What follows the opening fence is shown too: it may be a language, or the first words of the code.
  rule("fence", (token) => {
    const caption = token.info.trim() && `<p class="caption">${escapeText(token.info.trim())}</p>\n`;
    const language = languageOf(token);
    const code = highlighted.get(token) ?? escapeText(token.content);
    return `${caption}<pre><code${attribute("class", language && `language-${language}`)}>${code}</code></pre>\n`;
  });

  return renderer.render(blocks, { ...OPTIONS, breaks: !isPage }, {});
}
