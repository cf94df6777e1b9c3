// What our Markdown rules are built from: markdown-it's own rules, and helpers for its lines and tokens.
import MarkdownIt, { type StateBlock, type StateInline, type Token } from "markdown-it";

export type BlockRule = (state: StateBlock, start: number, end: number, silent: boolean) => boolean;
export type InlineRule = (state: StateInline, silent: boolean) => boolean;

const source = new MarkdownIt("zero");

/** markdown-it exports no rules, so each is taken from a parser that has no other. */
function only<Rule>(
  ruler: { enableOnly(names: string[]): unknown; getRules(chain: string): Rule[] },
  name: string,
): Rule {
  ruler.enableOnly([name]);
  const [rule] = ruler.getRules("");
  if (!rule) throw new Error(`markdown-it has no rule "${name}".`);
  return rule;
}

export const stockBlockRule = (name: string): BlockRule => only(source.block.ruler, name);
export const stockInlineRule = (name: string): InlineRule => only(source.inline.ruler, name);

export const startOf = (state: StateBlock, line: number): number =>
  (state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0);
export const textOf = (state: StateBlock, line: number): string =>
  state.src.slice(startOf(state, line), state.eMarks[line]);
export const isOutdented = (state: StateBlock, line: number): boolean => (state.sCount[line] ?? 0) < state.blkIndent;

/** What a sticky pattern matches at the parser's position. */
export function matchHere(state: StateInline, pattern: RegExp): RegExpExecArray | undefined {
  pattern.lastIndex = state.pos;
  const match = pattern.exec(state.src);
  return match && pattern.lastIndex <= state.posMax ? match : undefined;
}

export function newToken(type: string, tag: string, nesting: Token["nesting"], fields: Partial<Token> = {}): Token {
  return Object.assign(new MarkdownIt.Token(type, tag, nesting), fields);
}

export const textToken = (content: string): Token => newToken("text", "", 0, { content });
