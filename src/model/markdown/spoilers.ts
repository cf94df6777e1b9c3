// Spoilers, written `||so||` or `>!so!<`. markdown-it pairs their signs as it does those of emphasis.
import type { MarkdownIt, StateInline } from "markdown-it";
import { spend } from "./budget.js";
import { matchHere } from "./inline.js";
import type { InlineRule } from "./stock-rules.js";

const SIGN = /(?<!\|)\|\|(?!\|)|>!|!</y;
const BAR = "|".charCodeAt(0);
const BANG = "!".charCodeAt(0);

const sign: InlineRule = (state, silent) => {
  const typed = silent ? undefined : matchHere(state, SIGN)?.[0];
  if (!typed || state.src.startsWith(">![", state.pos)) return false;
  const [before, after] = [state.src[state.pos - 1] ?? " ", state.src[state.pos + 2] ?? " "];
  // None of `a || b || c`, `a||b||c` and a log's `||=== Build ===||` hides anything.
  const open = typed === "||" ? /[^\s=]/.test(after) && !/[a-z\d)]/i.test(before) : typed === ">!";
  const close = typed === "||" ? /\S/.test(before) && !/[a-z\d(]/i.test(after) : typed === "!<";
  if (!open && !close) return false;
  // `Look!<https://example.org>` has a link.
  if (typed === "!<" && !state.delimiters.slice(-50).some(({ marker }) => marker === BANG)) return false;
  spend(state.env, 2);
  state.push("text", "", 0).content = typed;
  const marker = typed === "||" ? BAR : BANG;
  state.delimiters.push({ marker, length: 0, token: state.tokens.length - 1, end: -1, open, close });
  state.pos += typed.length;
  return true;
};

function pairSigns(state: StateInline): boolean {
  for (const delimiters of [state.delimiters, ...state.tokens_meta.map((meta) => meta?.delimiters ?? [])]) {
    for (const { marker, token, end } of delimiters) {
      const [opener, closer] = [state.tokens[token], state.tokens[delimiters[end]?.token ?? -1]];
      if ((marker !== BAR && marker !== BANG) || !opener || !closer) continue;
      Object.assign(opener, { type: "spoiler_open", tag: "details", nesting: 1, content: "" });
      Object.assign(closer, { type: "spoiler_close", tag: "details", nesting: -1, content: "" });
    }
  }
  return false;
}

export function useSpoilers({ inline }: MarkdownIt): void {
  inline.ruler.before("emphasis", "spoiler", sign);
  inline.ruler2.before("emphasis", "spoiler", pairSigns);
}
