// Markdown as this forum reads it. docs/markup.md lists where it departs from CommonMark.
import MarkdownItClass, { type MarkdownIt, type Token } from "markdown-it";
import type { Markup } from "../records.js";
import { displayText, isBlank } from "../text.js";
import { useBlockRules } from "./blocks.js";
import { newEnv, TooComplex } from "./budget.js";
import { escapedBackslash, useInlineRules, useTypedInlineRules } from "./inline.js";
import { dropRivalDefinitions, keepLinksVisible, markDirections, showUnusedDefinitions } from "./keep-typed.js";
import { drawTaskBoxes, keepListMarkers } from "./lists.js";
import { undoAccidentalPairs } from "./pairs.js";
import { useSpoilers } from "./spoilers.js";
import { table } from "./tables.js";
import { intendedPageUrl, intendedUrl } from "./urls.js";

/**
 * A post is shown as its author typed it. So is an imported one, but its backslashes may have been escaped on the way.
 * A page is the operator's, and is ordinary Markdown.
 */
export type Dialect = "post" | "imported" | "page";

/** A quote is one level, and a list two. */
const MAX_NESTING = 20;
const MAX_LENGTH = 250_000;
/** A page may take this many times the work of a post. */
const PAGE_ALLOWANCE = 10;

function createParser(dialect: Dialect): MarkdownIt {
  // markdown-it drops what lies deeper than maxNesting, so that must be beyond what is refused here.
  const parser = new MarkdownItClass("commonmark", { html: false, maxNesting: MAX_NESTING + 5 });
  parser.enable(["table", "strikethrough"]).use(useSpoilers);
  useInlineRules(parser, dialect === "page" ? intendedPageUrl : intendedUrl);
  parser.block.ruler.at("table", table, { alt: ["paragraph", "reference"] });
  const { ruler } = parser.core;
  ruler.after("block", "directions", markDirections);
  ruler.after("block", "task_boxes", drawTaskBoxes);
  if (dialect === "page") return parser;

  parser.use(useBlockRules).use(useTypedInlineRules);
  if (dialect === "imported") parser.inline.ruler.before("as_typed", "escaped_backslash", escapedBackslash);
  ruler.disable(["strip_references"]);
  ruler.after("block", "rival_definitions", dropRivalDefinitions);
  ruler.after("inline", "unused_definitions", showUnusedDefinitions);
  ruler.after("unused_definitions", "visible_links", keepLinksVisible);
  ruler.after("visible_links", "accidental_pairs", undoAccidentalPairs);
  ruler.after("visible_links", "list_markers", keepListMarkers);
  return parser;
}

const parsers: Partial<Record<Dialect, MarkdownIt>> = {};

const isTooDeep = ({ level, children }: Token): boolean => level > MAX_NESTING || (children?.some(isTooDeep) ?? false);
const showsWords = ({ content, children }: Token): boolean => children?.some(showsWords) ?? !isBlank(content);

/** Undefined for text that is better shown plain: too long, too nested, too much work, or showing no words. */
export function parseMarkdown(text: string, dialect: Dialect = "post"): Token[] | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  try {
    parsers[dialect] ??= createParser(dialect);
    const blocks = parsers[dialect].parse(text, newEnv(text, dialect === "page" ? PAGE_ALLOWANCE : 1));
    return (dialect === "page" || blocks.some(showsWords)) && !blocks.some(isTooDeep) ? blocks : undefined;
  } catch (error) {
    if (error instanceof TooComplex) return undefined;
    throw error;
  }
}

/** Undefined for a text that is not shown as Markdown. */
export const blocksOf = (content: string, markup: Markup | null | undefined): Token[] | undefined =>
  (markup ?? "markdown") === "markdown" ? parseMarkdown(displayText(content)) : undefined;

export const inlineTokensOf = (blocks: Token[] = []): Token[] => blocks.flatMap((block) => block.children ?? []);
