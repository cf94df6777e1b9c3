// Writes parsed Markdown as HTML, before it is sanitized.
import MarkdownIt, { type Token } from "markdown-it";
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

const OPTIONS = { ...new MarkdownIt("zero").options, breaks: true };

function attribute(name: string, value: string | undefined): string {
  return value ? ` ${name}="${escapeText(value)}"` : "";
}

export const languageOf = (fence: Token): string =>
  /^\s*([\w#+.-]{1,20})(?!\S)/.exec(fence.info)?.[1]?.toLowerCase() ?? "";

/** `highlighted` has the HTML of those code blocks that have any. */
export function markdownToHtml(blocks: Token[], context: MarkupContext, highlighted: Map<Token, string>): string {
  const renderer = new MarkdownIt.Renderer();
  const rule = (type: string, write: (token: Token, tokens: Token[], at: number) => string): void => {
    renderer.rules[type] = (tokens, at) => (tokens[at] ? write(tokens[at], tokens, at) : "");
  };

  let isLinked = false;
  rule("link_open", (token) => {
    const { mention } = token.meta ?? {};
    const href = mention ? context.mention(String(mention)) : context.url(String(token.attrGet("href")));
    isLinked = Boolean(href);
    return isLinked ? `<a${attribute("href", href)} rel="nofollow ugc">` : "";
  });
  rule("link_close", () => (isLinked ? "</a>" : ""));

  // <details> opens without script or styles, but would end a <p>. The colon is for text browsers, which fold nothing.
  const summary = `<summary>${escapeText(context.spoilerLabel)}<span>: </span></summary>`;
  rule("spoiler_open", () => `<details class="spoiler">${summary}`);
  const hasSpoiler = (inline: Token | undefined): boolean =>
    inline?.children?.some(({ type }) => type === "spoiler_open") ?? false;
  rule("paragraph_open", (token, tokens, at) =>
    !token.hidden && hasSpoiler(tokens[at + 1]) ? '<div class="paragraph">' : renderer.renderToken(tokens, at, OPTIONS),
  );
  rule("paragraph_close", (token, tokens, at) =>
    !token.hidden && hasSpoiler(tokens[at - 1]) ? "</div>\n" : renderer.renderToken(tokens, at, OPTIONS),
  );

  // Two levels lower, below the page's own.
  const headingTag = ({ tag }: Token): string => `h${Math.min(6, Number(tag[1]) + 2)}`;
  rule("heading_open", (token) => `<${headingTag(token)}>`);
  rule("heading_close", (token) => `</${headingTag(token)}>\n`);

  // The frame scrolls, also by keyboard. Alignment is a class, since the Content-Security-Policy forbids inline styles.
  rule(
    "table_open",
    (token) => `<div class="table" tabindex="0"${token.attrGet("dir") ? ' dir="auto"' : ""}><table>\n`,
  );
  rule("table_close", () => "</table></div>\n");
  for (const type of ["th_open", "td_open"])
    rule(type, (token) => `<${token.tag}${attribute("class", String(token.attrGet("style") ?? "").split(":")[1])}>`);

  // What follows the opening fence is shown too: it may be a language, or the first words of the code.
  rule("fence", (token) => {
    const caption = token.info.trim() && `<p class="caption">${escapeText(token.info.trim())}</p>\n`;
    const language = languageOf(token);
    const code = highlighted.get(token) ?? escapeText(token.content);
    return `${caption}<pre><code${attribute("class", language && `language-${language}`)}>${code}</code></pre>\n`;
  });

  return renderer.render(blocks, OPTIONS, {});
}
