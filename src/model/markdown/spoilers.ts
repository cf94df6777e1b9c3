// Spoilers, written `||so||` or `>!so!<`. Their signs are paired over the whole text, so that no other markup can part them.
import type { MarkdownIt, StateCore, Token } from "markdown-it";
import { spend } from "./budget.js";
import { type InlineRule, matchHere, newToken } from "./rules.js";

const IN_PROSE = /(?<![|=].{0,300}|\([^)]{0,300})/;
const WORDS = /[^|\n=][^|\n]{0,300}/;
/** Bars that end a sentence or a line, or touch only the word before them. */
const NO_OPERATOR = /(?:\|\|(?:[.,!?…]{1,3}\s|[.,!?…]{0,3}$|[。\n])|(?<=\S)\|\| )/;
/** `a || b || c`, `a||b||c`, the face `-_-||` and a log's `||=== Build` open nothing. */
const OPENER = new RegExp(
  `(?=\\|\\||>!)(?<![-=^][_ .][-=^])(?:${[
    // Bars that touch the words after them, and no operand before them.
    /(?<![a-z\d)])\|\|(?=\|?[^\s|=])/,
    // Bars that begin a paragraph, or stand on a line of their own.
    /(?<=^|\n\n)\|\|(?=\s)|(?<=\n)\|\|(?=\n)/,
    // The first bars in a line of prose, if they come in pairs and the last are no operator.
    new RegExp(`${IN_PROSE.source}\\|\\|(?=(?:(?:${WORDS.source}\\|\\|){2}){0,5}${WORDS.source}${NO_OPERATOR.source})`),
    // Not the end of an HTML tag, nor the closer in `a>!<`.
    /(?<!<\/?[a-z]{1,10} ?\/?|\S(?=>!<(?:\s|$)))>!/,
  ]
    .map(({ source }) => source)
    .join("|")})`,
  "iy",
);
/** `Look!<https://example.org>` has a link. */
const CLOSER = /\|\||!<(?![\w.+-]{1,64}[:@][^\s<>]{1,500}>)/y;
/** These end a spoiler that began in an earlier paragraph. */
const CLEAR_CLOSER = /!<|(?<=\S)\|\|(?![^\s.,!?;:)…。、，！？])|(?<=^|\n)\|\|(?=\n|$)/y;
/** So do these, as in `執事||です` and `Ada||'s`, if their own paragraph has no partner for them. */
const LIKELY_CLOSER = /(?<=\S)\|\|(?![\w(])/y;

/** In unparsed text, bars may begin a paragraph or a cell wherever no word stands before them in their line or cell. */
const POSSIBLE_OPENER = new RegExp(`${OPENER.source}|${/(?=\|\|(?!=))(?<=(?:^|[\n|])[^a-z\n]{0,60})/.source}`, "i");

export const SPOILER_OPENER = new RegExp(OPENER.source, "i");

/** Without parsing the text: what lies before its first possible spoiler, up to the end of the last, and after. */
export function splitAtSpoilers(text: string): [before: string, hidden: string, after: string] {
  const [start, end] = [text.search(POSSIBLE_OPENER), Math.max(text.lastIndexOf("||"), text.lastIndexOf("!<"))];
  return start < 0 || end <= start + 1
    ? [text, "", ""]
    : [text.slice(0, start), text.slice(start, end + 2), text.slice(end + 2)];
}

/** Markdown with an ellipsis for whatever may be a spoiler. Pass the whole text, since half a spoiler is none. */
export function withoutSpoilers(text: string): string {
  const [before, hidden, after] = splitAtSpoilers(text);
  return before + (hidden && "…") + after;
}

const sign: InlineRule = (state, silent) => {
  const opener = silent ? undefined : matchHere(state, OPENER);
  const closer = silent ? undefined : matchHere(state, CLOSER);
  const typed = (opener ?? closer)?.[0];
  if (!typed) return false;
  spend(state.env, 2);
  // In `||a ||b||` the second bars begin anew.
  const beginsAnew = opener && /^ \|\|[^\s.,!?;:)…。]/.test(state.src.slice(state.pos - 1, state.pos + 3));
  const meta = {
    opens: opener,
    closes: closer && !beginsAnew,
    closesLater: matchHere(state, CLEAR_CLOSER),
    closesIfOdd: matchHere(state, LIKELY_CLOSER),
  };
  Object.assign(state.push("spoiler_sign", "", 0), { content: typed, meta });
  state.pos += typed.length;
  return true;
};

/** Gives 1 for each sign that opens a spoiler and -1 for its partner. Any other sign becomes text. */
function pairSigns(blocks: Token[]): Map<Token, number> {
  const steps = new Map<Token, number>();
  const pending = new Map<boolean, { token: Token; block: Token }>();
  for (const block of blocks) {
    // Once a paragraph has a spoiler, its further bars are no operators.
    let hasSpoiler = false;
    const signs = block.children?.filter(({ type }) => type === "spoiler_sign") ?? [];
    const hasOddBars = signs.filter(({ content }) => content === "||").length % 2 === 1;
    for (const token of signs) {
      token.type = "text";
      const isBars = token.content === "||";
      const opener = pending.get(isBars);
      const { opens, closes, closesLater, closesIfOdd } = token.meta ?? {};
      if (opener && (opener.block === block ? closes : closesLater || (closesIfOdd && hasOddBars))) {
        steps.set(opener.token, 1).set(token, -1);
        pending.delete(isBars);
        hasSpoiler = true;
      } else if (opens || (isBars && hasSpoiler)) pending.set(isBars, { token, block });
    }
  }
  return steps;
}

/** Wraps each run of hidden tokens. A run stops at any tag whose partner lies outside it, so that elements nest. */
function wrapRuns(tokens: Token[], spoilerOf: Map<Token, number>): Token[] {
  const open: Token[] = [];
  for (const token of tokens) {
    if (token.nesting > 0) open.push(token);
    const partner = token.nesting < 0 ? open.pop() : undefined;
    if (partner && spoilerOf.get(partner) !== spoilerOf.get(token))
      for (const tag of [partner, token]) spoilerOf.delete(tag);
  }
  const wrapped: Token[] = [];
  let run: Token[] = [];
  for (const [at, token] of tokens.entries()) {
    const spoiler = spoilerOf.get(token);
    (spoiler ? run : wrapped).push(token);
    const next = tokens[at + 1];
    if (!spoiler || (next && spoilerOf.get(next) === spoiler)) continue;
    if (run.some(({ content }) => content.trim()))
      run = [newToken("spoiler_open", "details", 1), ...run, newToken("spoiler_close", "details", -1)];
    wrapped.push(...run.splice(0));
  }
  return wrapped;
}

function hideSpoilers(state: StateCore): void {
  const steps = pairSigns(state.tokens);
  if (steps.size === 0) return;
  // Hidden tokens, each with the number of its spoiler.
  const spoilerOf = new Map<Token, number>();
  let [depth, count] = [0, 0];
  for (const block of state.tokens) {
    if (depth > 0 && block.tag === "code") spoilerOf.set(block, count);
    if (!block.children) continue;
    for (const token of block.children) {
      const step = steps.get(token) ?? 0;
      if (step > 0 && depth === 0) count++;
      depth += step;
      if (depth > 0) spoilerOf.set(token, count);
    }
    spend(state.env, depth > 0 ? 6 : 0);
    block.children = wrapRuns(
      block.children.filter((token) => !steps.has(token)),
      spoilerOf,
    );
  }
  state.tokens = wrapRuns(state.tokens, spoilerOf);
}

export function useSpoilers({ inline, core }: MarkdownIt): void {
  inline.ruler.before("emphasis", "spoiler", sign);
  core.ruler.before("text_join", "spoilers", hideSpoilers);
}
