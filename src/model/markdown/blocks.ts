// Block rules that differ from CommonMark's, where those would drop or misattribute what a person typed.
import type { MarkdownIt, StateBlock } from "markdown-it";
import { spend } from "./budget.js";
import { endOfList, list } from "./lists.js";
import { type BlockRule, isOutdented, startOf, stockBlockRule, textOf } from "./rules.js";

/** `>>34`, and a spoiler that is closed before another opens. */
const MENTION_OR_SPOILER = />>\d|>!(?:(?!>!(?!<)).)+?!</sy;
/** "More than 5", and faces. These are quoted lines only beside others that clearly are. */
const COMPARISON_OR_FACE = /^>(?:[$€£]?\d|=|[_.]+[<>]|:-?[()DOP3](?!\w))/;

const stock = {
  blockquote: stockBlockRule("blockquote"),
  fence: stockBlockRule("fence"),
  heading: stockBlockRule("heading"),
  lheading: stockBlockRule("lheading"),
  reference: stockBlockRule("reference"),
};

function isQuoted(state: StateBlock, line: number): boolean {
  const start = startOf(state, line);
  if (state.src[start] !== ">") return false;
  MENTION_OR_SPOILER.lastIndex = start;
  return !MENTION_OR_SPOILER.test(state.src);
}

/** A quote has no lazy continuation: it ends at the first line without a `>`. */
const blockquote: BlockRule = (state, start, end, silent) => {
  const isClearlyQuoted = (line: number): boolean =>
    line < end && isQuoted(state, line) && !COMPARISON_OR_FACE.test(textOf(state, line));
  if (!isQuoted(state, start) || !(isClearlyQuoted(start) || isClearlyQuoted(start + 1))) return false;
  let after = start + 1;
  const isEmpty = (line: number): boolean => !/[^>\s]/.test(textOf(state, line));
  if (silent && !isEmpty(start)) return stock.blockquote(state, start, end, true);
  let hasWords = !isEmpty(start);
  for (; after < end && isQuoted(state, after) && !isOutdented(state, after); after++) hasWords ||= !isEmpty(after);
  spend(state.env, (after - start) / 2);
  // Inside a quote, an empty `>` is the blank line of a deeper one.
  if (!hasWords && state.level === 0) return false;
  const { lineMax } = state;
  state.lineMax = after;
  const isQuote = stock.blockquote(state, start, after, silent);
  state.lineMax = lineMax;
  return isQuote;
};

/** Tildes are also ornaments. They open a fence only if they are three or four, the line has no more, and others close it. */
const fence: BlockRule = (state, start, end, silent) => {
  if (state.src[startOf(state, start)] !== "~") return stock.fence(state, start, end, silent);
  const tildes = /^(~{3,4})[^~]*$/.exec(textOf(state, start))?.[1];
  for (let line = start + 1; tildes && line < end; line++) {
    spend(state.env, 0.25);
    const closer = state.src.startsWith(tildes, startOf(state, line)) && /^~+\s*$/.test(textOf(state, line));
    if (closer) return stock.fence(state, start, end, silent);
  }
  return false;
};

/** A heading has words, and "# of posts" is a number of them. */
const heading: BlockRule = (state, start, end, silent) =>
  stock.heading(state, start, end, true) &&
  /^(?!# of )#+\s.*[^#\s]/.test(textOf(state, start)) &&
  stock.heading(state, start, end, silent);

/**
 * Only a single line is underlined: below several, dashes divide the text or belong to a pasted log.
 * One or two dashes begin a signature.
 */
const underlinedHeading: BlockRule = (state, start, end, silent) =>
  start + 1 < end &&
  /^(?:-{3,}|={3,})\s*$/.test(textOf(state, start + 1)) &&
  stock.lheading(state, start, start + 2, silent);

/** Keeps a definition's own text, to be shown if nothing uses it. */
const reference: BlockRule = (state, start, end, silent) => {
  if (!stock.reference(state, start, end, silent)) return false;
  const definition = state.tokens.at(-1);
  if (definition && !silent) definition.content = state.getLines(start, state.line, state.blkIndent, false).trim();
  return true;
};

/** Runs first wherever rules are tried on a line, and matches nothing. */
const countStep: BlockRule = (state, _start, _end, silent) => {
  spend(state.env, silent ? 1 : 4);
  return false;
};

export function useBlockRules({ block: { ruler } }: MarkdownIt): void {
  // `alt` names the blocks that a rule may interrupt.
  const interrupts = ["paragraph", "reference", "blockquote"];
  ruler.before("table", "count_step", countStep, { alt: [...interrupts, "list"] });
  ruler.at("blockquote", blockquote, { alt: [...interrupts, "list"] });
  ruler.at("fence", fence, { alt: [...interrupts, "list"] });
  ruler.at("list", list, { alt: interrupts });
  ruler.after("list", "end_of_list", endOfList, { alt: ["list"] });
  ruler.at("reference", reference);
  ruler.at("heading", heading, { alt: interrupts });
  ruler.at("lheading", underlinedHeading);
}
