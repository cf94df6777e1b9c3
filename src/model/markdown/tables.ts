// Tables as on GitHub, except that bars in code and spoilers part no cells, and that no cell is dropped.
import type { StateBlock } from "markdown-it";
import { spend, spendOnText } from "./budget.js";
import { type BlockRule, isOutdented, textOf } from "./rules.js";
import { SPOILER_OPENER } from "./spoilers.js";

const MAX_COLUMNS = 40;
const MAX_CELLS = 1000;

/** An escape, a code span, or what can only be a spoiler. */
const WHOLE = /\\.|(?<!`)(`{1,3})[^`].{0,500}?(?<!`)\1(?!`)|>!(?:(?!>!(?!<)).)+?!<|(?<!\S)\|\|[^\s|][^|]*\|\|/;
/** Any other `||` is either an empty cell or a spoiler's sign. Each pattern finds the bars between cells in one reading. */
const WITH_EMPTY_CELLS = new RegExp(`${WHOLE.source}|\\|`, "g");
const WITH_SPOILERS = new RegExp(`${WHOLE.source}|\\|\\|[^|].*?\\|\\||\\|`, "g");

/** Empty for a line that has no bar between or around cells. */
function splitRow(row: string, pattern: RegExp): string[] {
  const bars = [...row.matchAll(pattern)].flatMap(({ 0: found, index }) => (found === "|" ? index : []));
  const cells = [-1, ...bars].map((bar, at) => row.slice(bar + 1, bars[at]));
  return bars.length > 0 ? cells.slice(cells[0] ? 0 : 1, cells.at(-1) ? undefined : -1) : [];
}

/** The reading that comes nearest to the number of columns, without spare cells that are empty. */
function cellsOf(state: StateBlock, line: number, columns: number): string[] {
  const row = textOf(state, line).trim();
  spend(state.env, 1 + row.split(/[|`\\]/).length / 4);
  spendOnText(state.env, row.length);
  const [few, many] = [splitRow(row, WITH_SPOILERS), splitRow(row, WITH_EMPTY_CELLS)];
  const cells = few.length > 0 && Math.abs(many.length - columns) < Math.abs(few.length - columns) ? many : few;
  return cells.slice(0, Math.max(columns, cells.findLastIndex((cell) => cell.trim()) + 1));
}

/** Of the line of dashes below the header; undefined for any other line. */
function alignmentsOf(state: StateBlock, line: number): string[] | undefined {
  const row = textOf(state, line).trim();
  const cells = /^(?!- )[-:|\s]+$/.test(row) ? splitRow(row, /\|/g).map((cell) => cell.trim()) : [];
  if (cells.length === 0 || !cells.every((cell) => /^:?-+:?$/.test(cell))) return undefined;
  return cells.map(
    (cell) => ["", "left", "right", "center"][Number(cell[0] === ":") + 2 * Number(cell.endsWith(":"))] ?? "",
  );
}

/** `||a` is a row with an empty cell among other rows. At a table's end, it may begin a spoiler of several lines. */
const beginsSpoiler = (state: StateBlock, line: number): boolean =>
  ![line, line + 1].some((at) => /(?<!\|)\|(?!\|)/.test(textOf(state, at))) &&
  SPOILER_OPENER.test(textOf(state, line)) &&
  state.src.includes("||", state.src.indexOf("||", state.bMarks[line]) + 2);

function pushRow(state: StateBlock, tag: "th" | "td", cells: string[], alignments: string[]): void {
  state.push("tr_open", "tr", 1);
  for (const [at, alignment] of alignments.entries()) {
    // A class, since the Content-Security-Policy forbids inline styles.
    state.push(`${tag}_open`, tag, 1).attrs = alignment ? [["class", alignment]] : null;
    // The last cell takes the spare ones, as they were typed.
    const typed = cells.slice(at, at === alignments.length - 1 ? undefined : at + 1).join("|");
    Object.assign(state.push("inline", "", 0), { content: typed.trim().replaceAll("\\|", "|"), children: [] });
    state.push(`${tag}_close`, tag, -1);
  }
  state.push("tr_close", "tr", -1);
}

/** A table ends at the first line that has no cells, or begins another block. */
export const table: BlockRule = (state, start, end, silent) => {
  const isCode = (line: number): boolean => (state.sCount[line] ?? 0) - state.blkIndent >= 4;
  const mayBeRow = (line: number): boolean => line < end && !isOutdented(state, line) && !isCode(line);
  const alignments = mayBeRow(start + 1) && !isCode(start) && alignmentsOf(state, start + 1);
  if (!alignments || alignments.length > MAX_COLUMNS) return false;
  const header = cellsOf(state, start, alignments.length);
  if (header.length === 0 || header.length > MAX_COLUMNS) return false;
  // Where rows have no outer bars, a header that begins with one has an empty corner.
  if (header.length < alignments.length && textOf(state, start)[0] === "|" && textOf(state, start + 1)[0] !== "|")
    header.unshift("");
  while (alignments.length < header.length) alignments.push("");

  const rows: string[][] = [];
  const otherBlocks = state.md.block.ruler.getRules("blockquote");
  for (let line = start + 2; mayBeRow(line) && !otherBlocks.some((rule) => rule(state, line, end, true)); line++) {
    const cells = cellsOf(state, line, alignments.length);
    if (cells.length === 0 || beginsSpoiler(state, line)) break;
    if ((rows.push(cells) + 1) * alignments.length > MAX_CELLS) return false;
  }
  if (silent) return true;

  spend(state.env, (rows.length + 2) * alignments.length * 6);
  state.push("table_open", "table", 1);
  for (const [part, tag, partRows] of [
    ["thead", "th", [header]],
    ["tbody", "td", rows],
  ] as const) {
    if (partRows.length === 0) continue;
    state.push(`${part}_open`, part, 1);
    for (const cells of partRows) pushRow(state, tag, cells, alignments);
    state.push(`${part}_close`, part, -1);
  }
  state.push("table_close", "table", -1);
  state.line = start + 2 + rows.length;
  return true;
};
