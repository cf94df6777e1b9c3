// Lists: where one begins and ends, the numbers and signs that its items keep, and the boxes of a to-do list.
import type { StateBlock, StateCore, Token } from "markdown-it";
import { spend } from "./budget.js";
import { type BlockRule, isOutdented, stockBlockRule, textOf, textToken } from "./rules.js";

const ITEM = /^(?:[-+*]|(\d{1,9})[.)])(?:\s|$)/;
/** An empty item, a year, a date, a leading zero, or a term of a sum. */
const NO_ITEM = /^(?:\S+\s*$|\d{4}|\d\d?\. \d\d?\. \d|0\d|\+ [\d.,]+\s*$)/;
/** A large or signed number, as in `250. That is the price` and `+ 1 for this`. */
const NUMBER = /^(?:\d{3}|\+ \d|- 1 [a-z])/;
/** Lines that a program wraps are at least this long. */
const WRAP_WIDTH = 50;

const stockList = stockBlockRule("list");
const indentOf = (state: StateBlock, line: number): number => state.sCount[line] ?? 0;

/** Whether a line goes on with the sentence in the one above. */
function continuesSentence(state: StateBlock, line: number): boolean {
  const above = textOf(state, line - 1).trimEnd();
  const isWrapped = above.length >= WRAP_WIDTH && !/[.!?]$/.test(above) && /^\p{Ll}/u.test(textOf(state, line));
  // A bracket, code or bold that is still open.
  const isOpen =
    /(?<![:;-])[[(][^[\]()]{0,200}$/.test(above) || ["`", "**"].some((sign) => above.split(sign).length % 2 === 0);
  return isWrapped || isOpen || /[,:=，：、]$/.test(above);
}

/**
 * Unindented prose right under an item ends the list, where CommonMark would add it to the item. It stays if it goes on
 * with a sentence, or in a list that puts such lines between its items.
 */
function endOfItems(state: StateBlock, start: number, end: number): number {
  const indent = indentOf(state, start);
  let [items, hasProseBetween] = [1, false];
  let prose: number | undefined;
  for (let line = start + 1; line < end; line++) {
    spend(state.env, 0.25);
    if (state.isEmpty(line) || indentOf(state, line) > indent) continue;
    if (isOutdented(state, line)) break;
    const item = ITEM.exec(textOf(state, line));
    if (!item) {
      if (state.isEmpty(line - 1)) break;
      if (!hasProseBetween && !continuesSentence(state, line)) prose ??= line;
      continue;
    }
    if (!item[1] && item[0][0] !== textOf(state, start)[0]) break;
    if (prose) {
      // "Cons:" leads to a new list.
      const describesItem = items === 1 && !/[:：][*_\s]{0,4}$/.test(textOf(state, prose));
      if (!(describesItem || Number(item[1]) > 1)) break;
      [prose, hasProseBetween] = [undefined, true];
    }
    items++;
  }
  return prose ?? end;
}

export const list: BlockRule = (state, start, end, silent) => {
  if (!stockList(state, start, end, true)) return false;
  // The next item of a list that has begun.
  if (silent && isOutdented(state, start)) return true;
  const line = textOf(state, start);
  if (NO_ITEM.test(line)) return false;
  if (NUMBER.test(line) && state.blkIndent === 0) {
    const next = state.skipEmptyLines(start + 1);
    if (next >= end || !(ITEM.test(textOf(state, next)) || indentOf(state, next) > indentOf(state, start)))
      return false;
  }
  return silent || stockList(state, start, endOfItems(state, start, end), false);
};

/** A browser would drop the zeros of a later item, too. */
export const endOfList: BlockRule = (state, start, _end, silent) => silent && /^0\d/.test(textOf(state, start));

/** The boxes are characters, which text browsers and feed readers show too, and which a quote can copy. */
export function drawTaskBoxes({ tokens }: StateCore): void {
  for (const [at, item] of tokens.entries()) {
    const inline = item.type === "list_item_open" && tokens[at + 1]?.tag === "p" ? tokens[at + 2] : undefined;
    if (!inline || !/^\[[ xX]\](?:\s|$)/.test(inline.content)) continue;
    inline.content = (inline.content[1] === " " ? "☐" : "☑\ufe0e") + inline.content.slice(3);
    item.attrSet("class", "task");
  }
}

interface List {
  open: Token;
  /** Each with its position among all tokens. */
  items: { token: Token; at: number }[];
}

function listsIn(tokens: Token[]): List[] {
  const lists: List[] = [];
  const byLevel: List[] = [];
  for (const [at, token] of tokens.entries()) {
    if (token.type === "list_item_open") byLevel[token.level - 1]?.items.push({ token, at });
    if (!token.type.endsWith("_list_open")) continue;
    const list = { open: token, items: [] };
    byLevel[token.level] = list;
    lists.push(list);
  }
  return lists;
}

/** Items keep their numbers, unless all are 1. A lone `+` means "and", and beside a `-` the two mean for and against. */
export function keepListMarkers({ tokens }: StateCore): void {
  const lists = listsIn(tokens);
  const kinds = new Set(lists.map(({ open }) => open.markup + open.level));
  for (const { open, items } of lists) {
    const isLonePlus = open.markup === "+" && open.level === 0 && items.length === 1;
    if (open.tag === "ol") keepNumbers(open, items);
    else if (isLonePlus || (open.markup !== "*" && kinds.has(`+${open.level}`) && kinds.has(`-${open.level}`))) {
      open.attrSet("class", "signed");
      for (const { at } of items) tokens[at + 2]?.children?.unshift(textToken(`${open.markup} `));
    }
  }
}

function keepNumbers(open: Token, items: List["items"]): void {
  const numbers = items.map(({ token }) => Number(token.info));
  const countsUp = numbers.every((number) => number === 1);
  for (const [at, { token }] of countsUp ? [] : items.entries()) {
    if (at > 0 && numbers[at] !== (numbers[at - 1] ?? 0) + 1) token.attrSet("value", Number(token.info));
  }
  // The margin has room for two digits.
  if (Math.max(items.length, ...numbers) > 99) open.attrSet("class", "long");
}
