// Extracts a submission's rendered text and links, for the rules to check. The text is parsed lazily, at most once.

import type { Token } from "markdown-it";
import { blocksOf } from "../model/markdown/parse.js";
import { intendedUrl } from "../model/markdown/urls.js";
import type { Markup } from "../model/records.js";
import { linksOfBlocks } from "./markup.js";

/** Without one of these, Markdown makes no link and changes no word. */
const MARKDOWN_SYNTAX = /[[*_~&\\`|]|>!|:\/\/|www\./i;
const LINK_MARKUP =
  /(?:(?:<a\s(?:[^<>]{0,200}?\s)?href|\[url|\[link)\s{0,9}=[\s"'“”\\]{0,9}|\[(?:url|link)\])([^\s"'“”<>[\]]{1,300})/gi;
/** URLs, and all but visible letters. Some letters, such as the Hangul filler, show as nothing. */
const NOT_PROSE = /https?:\/\/[!-~]*|[\P{L}\p{DI}]/giu;

export interface SubmittedText {
  title: string;
  author: string;
  content: string;
  markup: Markup;
}

export interface TextEvidence {
  texts(): string[];
  links(): string[];
  linkCount(): number;
  letterCount(): number;
  hasLinkMarkup(): boolean;
}

/** The words of parsed Markdown, with spoilers open. `without` leaves out the words of links, or all code. */
function textOf(blocks: Token[], without?: "links" | "code"): string {
  const parts: string[] = [];
  for (const { children, info, content } of blocks) {
    if (!children && content && without !== "code") parts.push(info, "\n", content);
    let isInLink = false;
    for (const token of children ?? []) {
      if (token.tag === "a") isInLink = token.nesting > 0 && /^https?:/i.test(String(token.attrGet("href")));
      const isLeftOut = without === "links" ? isInLink : without === "code" && token.type === "code_inline";
      parts.push(isLeftOut || token.tag === "br" ? "\n" : token.content);
    }
    if (content) parts.push("\n");
  }
  return parts.join("");
}

/** `[URL](URL)` counts as one URL, also where it is shown as typed. */
const countUrls = (text: string): number =>
  text.replace(/\[(https?:\/\/[^\s[\]]+)\]\(\1\)/gi, "$1").match(/https?:\/\//gi)?.length ?? 0;

/** A link within a site, such as `<a href="#top">`, is of no use to a spammer. */
function containsLinkMarkup(text: string): boolean {
  for (const [, target = ""] of text.matchAll(LINK_MARKUP))
    if (target.startsWith("//") || /^https?:/i.test(intendedUrl(target))) return true;
  return false;
}

export function textEvidenceOf({ title, author, content, markup }: SubmittedText): TextEvidence {
  let parsed: { blocks: Token[] | undefined } | undefined;
  function asMarkdown(): Token[] | undefined {
    parsed ??= { blocks: MARKDOWN_SYNTAX.test(content) ? blocksOf(content, "markdown") : undefined };
    return parsed.blocks;
  }
  const blocks = (): Token[] | undefined => (markup === "plain" ? undefined : asMarkdown());
  const wordsOf = (tokens: Token[] | undefined, without?: "links" | "code"): string =>
    tokens ? textOf(tokens, without) : content;
  const links = (): string[] => linksOfBlocks(blocks());

  return {
    links,
    texts: () => [title, author, content, wordsOf(blocks())].map((text) => text.trim()),
    linkCount: () => links().length + countUrls([title, author, wordsOf(blocks(), "links")].join("\n")),
    letterCount: () => wordsOf(blocks(), "links").replace(NOT_PROSE, "").length,
    hasLinkMarkup() {
      if (containsLinkMarkup(`${title}\n${author}`)) return true;
      // Backticks and indentation mark code in plain text too.
      return /href|\[(?:url|link)|&#/i.test(content) && containsLinkMarkup(wordsOf(asMarkdown(), "code"));
    },
  };
}
