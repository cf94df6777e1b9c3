// Markdown as this forum reads it. docs/markup.md lists where it departs from CommonMark.
import MarkdownIt, { type Token } from "markdown-it";
import type { Markup } from "../records.js";
import { displayText, isBlank } from "../text.js";
import { useBlockRules } from "./blocks.js";
import { newEnv, TooComplex } from "./budget.js";
import { useInlineRules } from "./inline.js";
import {
  dropRivalDefinitions,
  keepLinksVisible,
  keepListMarkers,
  markDirections,
  showUnusedDefinitions,
} from "./keep-typed.js";
import { keepSignsInCode } from "./pasted-code.js";
import { useSpoilers } from "./spoilers.js";

/** A quote is one level, and a list two. */
const MAX_NESTING = 20;
const MAX_LENGTH = 250_000;

// markdown-it drops what lies deeper than maxNesting, so that must be beyond what is refused here.
const parser = new MarkdownIt("commonmark", { html: false, maxNesting: MAX_NESTING + 5 })
  .enable(["table", "strikethrough"])
  .use(useBlockRules)
  .use(useInlineRules)
  .use(useSpoilers);
parser.core.ruler.disable(["strip_references"]);
parser.core.ruler.after("block", "rival_definitions", dropRivalDefinitions);
parser.core.ruler.after("block", "directions", markDirections);
parser.core.ruler.after("inline", "unused_definitions", showUnusedDefinitions);
parser.core.ruler.after("unused_definitions", "visible_links", keepLinksVisible);
parser.core.ruler.after("visible_links", "code_signs", keepSignsInCode);
parser.core.ruler.after("visible_links", "list_markers", keepListMarkers);

const isTooDeep = ({ level, children }: Token): boolean => level > MAX_NESTING || (children?.some(isTooDeep) ?? false);
const showsWords = ({ content, children }: Token): boolean => children?.some(showsWords) ?? !isBlank(content);

/** Undefined for text that is better shown plain: too long, too nested, too much work, or showing no words. */
export function parseMarkdown(text: string): Token[] | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  try {
    const blocks = parser.parse(text, newEnv(text));
    return blocks.some(showsWords) && !blocks.some(isTooDeep) ? blocks : undefined;
  } catch (error) {
    if (error instanceof TooComplex) return undefined;
    throw error;
  }
}

/** Undefined for a text that is not shown as Markdown. */
export const blocksOf = (content: string, markup: Markup | null | undefined): Token[] | undefined =>
  (markup ?? "markdown") === "markdown" ? parseMarkdown(displayText(content)) : undefined;

export const inlineTokensOf = (blocks: Token[] = []): Token[] => blocks.flatMap((block) => block.children ?? []);
