// Block rules that differ from CommonMark's, where those would drop or misattribute what a person typed.
import type { MarkdownIt, StateBlock } from "markdown-it";
import { spend, spendOnText } from "./budget.js";
import { type BlockRule, stockBlockRule } from "./stock-rules.js";

const MAX_COLUMNS = 40;
const MAX_CELLS = 1000;
/** `>>34`, and a spoiler that ends within its paragraph. */
const MENTION_OR_SPOILER = />>\d|>!(?!\[)(?:(?!\n\n|>!).){1,4000}?!</sy;
/** "More than 5", and faces. These are quoted lines only beside others that clearly are. */
const COMPARISON_OR_FACE = /^>(?:[$€£]?\d|=|[_.]+[<>]|:-?[()DOP3](?!\w))/;

const stock = {
  blockquote: stockBlockRule("blockquote"),
  fence: stockBlockRule("fence"),
  heading: stockBlockRule("heading"),
  lheading: stockBlockRule("lheading"),
  list: stockBlockRule("list"),
  reference: stockBlockRule("reference"),
  table: stockBlockRule("table"),
};

const startOf = (state: StateBlock, line: number): number => (state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0);
const textOf = (state: StateBlock, line: number): string => state.src.slice(startOf(state, line), state.eMarks[line]);
const isOutdented = (state: StateBlock, line: number): boolean => (state.sCount[line] ?? 0) < state.blkIndent;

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

/** A row of five or more tildes is an ornament. */
const fence: BlockRule = (state, start, end, silent) =>
  !state.src.startsWith("~~~~~", startOf(state, start)) && stock.fence(state, start, end, silent);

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

/** No list begins with an empty item, a year, a date, a leading zero, a term of a sum, or a large number that stands alone. */
const list: BlockRule = (state, start, end, silent) => {
  if (!stock.list(state, start, end, true)) return false;
  // The next item of a list that has begun.
  if (silent && isOutdented(state, start)) return true;
  const line = textOf(state, start);
  if (/^(?:\S+\s*$|\d{4}|\d\d?\. \d\d?\. \d|0\d|\+ [\d.,]+\s*$)/.test(line)) return false;
  if (/^\d{3}/.test(line) && !/^\d+[.)]\s/.test(textOf(state, state.skipEmptyLines(start + 1)))) return false;
  return stock.list(state, start, end, silent);
};

/** A browser would drop the zeros of a later item, too. */
const endOfList: BlockRule = (state, start, _end, silent) => silent && /^0\d/.test(textOf(state, start));

/** Keeps a definition's own text, to be shown if nothing uses it. */
const reference: BlockRule = (state, start, end, silent) => {
  if (!stock.reference(state, start, end, silent)) return false;
  const definition = state.tokens.at(-1);
  if (definition && !silent) definition.content = state.getLines(start, state.line, state.blkIndent, false).trim();
  return true;
};

function countCells(row: string): number {
  const cells = row.trim().split(/(?<!\\)\|/);
  return cells.length - Number(cells[0] === "") - Number(cells.at(-1) === "");
}

/**
 * Cells are counted before they are made, since markdown-it fills in missing ones and drops those beyond the header's.
 * A table ends at the first line without a bar.
 */
const table: BlockRule = (state, start, end, silent) => {
  if (!stock.table(state, start, end, true)) return false;
  const columns = countCells(textOf(state, start));
  if (columns > MAX_COLUMNS) return false;
  let after = start + 2;
  for (; after < end && !isOutdented(state, after); after++) {
    const row = textOf(state, after);
    if (!row.includes("|")) break;
    spend(state.env, 1);
    spendOnText(state.env, row.length);
    if (countCells(row) > columns || (after - start) * columns > MAX_CELLS) return false;
  }
  if (!silent) spend(state.env, (after - start) * columns * 6);
  return stock.table(state, start, after, silent);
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
  ruler.at("table", table, { alt: ["paragraph", "reference"] });
  ruler.at("blockquote", blockquote, { alt: [...interrupts, "list"] });
  ruler.at("fence", fence, { alt: [...interrupts, "list"] });
  ruler.at("list", list, { alt: interrupts });
  ruler.after("list", "end_of_list", endOfList, { alt: ["list"] });
  ruler.at("reference", reference);
  ruler.at("heading", heading, { alt: interrupts });
  ruler.at("lheading", underlinedHeading);
}
