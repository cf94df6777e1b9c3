// Markdown as this forum reads it. docs/markup.md lists where it departs from CommonMark.
import MarkdownIt, { type Token } from "markdown-it";

const DEEPEST = 40;
/** Stands for `>>` at a line's start while blocks are parsed, where it would open two quotes. */
const ARROWS = "\u0001";

const parser = new MarkdownIt("commonmark", {
  html: false,
  breaks: true,
  linkify: true,
  xhtmlOut: false,
  maxNesting: DEEPEST + 5,
});
parser.enable("linkify");
parser.validateLink = isAllowedLink;
parser.linkify.add("www.", {
  validate(text, at, linkify): number {
    const found = linkify.matchAtStart(`http://www.${text.slice(at, at + 2000)}`);
    return found ? Math.max(0, found.lastIndex - "http://www.".length) : 0;
  },
  normalize(match): void {
    match.url = `https://${match.url}`;
  },
});

/** http, https, mailto, or an address on this site. */
function isAllowedLink(url: string): boolean {
  return /^(https?:\/\/[^/]|mailto:)/i.test(url) || !/^([^/?#]*:|\/\/)/.test(url);
}

export type PostLink = (post: number) => string;

/** Undefined for text that is better shown plain: too nested, swollen by repeated references, or showing nothing. */
export function parseMarkdown(text: string, postLink: PostLink | undefined): Token[] | undefined {
  const blocks = parser.parse(postLink ? text.replace(/^((?: {0,3}> )* {0,3})>>(?=\d)/gm, `$1${ARROWS}`) : text, {});
  let linkLength = 0;
  for (const block of blocks) {
    if (block.level > DEEPEST) return undefined;
    if (block.type.startsWith("heading_")) block.tag = `h${Math.min(6, Number(block.tag[1]) + 2)}`;
    block.content = block.content.replaceAll(ARROWS, ">>");
    if (!block.children) continue;
    block.children = adjustInline(block.children, postLink);
    for (const token of block.children) {
      if (token.level > DEEPEST) return undefined;
      for (const [, value] of token.attrs ?? []) linkLength += String(value).length;
    }
  }
  return blocks.length === 0 || linkLength > 10_000 + text.length * 20 ? undefined : blocks;
}

export function markdownToHtml(blocks: Token[]): string {
  return parser.renderer.render(blocks, parser.options, {});
}

function adjustInline(tokens: Token[], postLink: PostLink | undefined): Token[] {
  let inLink = false;
  return tokens.flatMap((token, at) => {
    token.content = token.content.replaceAll(ARROWS, ">>");
    if (token.tag === "a") inLink = token.nesting === 1;
    if (token.type === "image") {
      const source = String(token.attrGet("src"));
      const label = parser.renderer.renderInlineAsText(token.children ?? [], parser.options, {}).trim() || source;
      return inLink ? [textToken(label)] : linkTokens(source, label);
    }
    // A link without words could be neither seen nor reached.
    if (token.type === "link_open" && tokens[at + 1]?.type === "link_close")
      return [token, textToken(String(token.attrGet("href")))];
    if (token.type !== "text" || inLink || !postLink || !token.content.includes(">>")) return [token];
    return token.content
      .split(/(>>0*[1-9]\d{0,14}(?!\d))/)
      .flatMap((part, index) => (index % 2 ? linkTokens(postLink(Number(part.slice(2))), part) : [textToken(part)]));
  });
}

function textToken(content: string): Token {
  return Object.assign(new MarkdownIt.Token("text", "", 0), { content });
}

function linkTokens(href: string, label: string): Token[] {
  const open = new MarkdownIt.Token("link_open", "a", 1);
  open.attrSet("href", href);
  return [open, textToken(label), new MarkdownIt.Token("link_close", "a", -1)];
}
