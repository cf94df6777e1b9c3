// markdown-it's own rules, for ours to call. It exports none, so each is taken from a parser that has no other.
import MarkdownIt, { type StateBlock, type StateInline } from "markdown-it";

export type BlockRule = (state: StateBlock, start: number, end: number, silent: boolean) => boolean;
export type InlineRule = (state: StateInline, silent: boolean) => boolean;

const source = new MarkdownIt("zero");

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
