// Goes over parsed Markdown and brings back what CommonMark would not show: definitions, titles, links without words.
import type { Env, StateCore, Token } from "markdown-it";
import { isBlank } from "../text.js";
import { spendOnText } from "./budget.js";
import { newToken, textToken } from "./rules.js";

function* inlineTokens(tokens: Token[]): Generator<Token> {
  for (const { children } of tokens) {
    yield* children ?? [];
    yield* inlineTokens(children ?? []);
  }
}

/** A quote and its answer may each have their own `[1]`. Then neither links, and both definitions are shown. */
export function dropRivalDefinitions({ tokens, env }: StateCore): void {
  const levels = new Map<string, number>();
  for (const { type, meta, level } of env.references ? tokens : []) {
    if (type !== "reference_definition") continue;
    const label = String(meta?.label);
    if ((levels.get(label) ?? level) !== level) delete env.references?.[label];
    levels.set(label, level);
  }
}

/** Turns the definitions that no link uses into paragraphs. Of two with one label, only the first can be used. */
export function showUnusedDefinitions(state: StateCore): void {
  if (!state.env.references) return;
  const used = new Set(Array.from(inlineTokens(state.tokens), ({ meta }) => meta?.label));
  const tokens: Token[] = [];
  const shown: Token[] = [];
  for (const token of state.tokens) {
    const last = shown.at(-1);
    if (token.type !== "reference_definition") tokens.push(token);
    else if (used.delete(token.meta?.label)) continue;
    else if (last && last === tokens.at(-2)) last.content += `\n${token.content}`;
    else {
      const inline = newToken("inline", "", 0, { content: token.content });
      const block = { block: true, level: token.level };
      shown.push(inline);
      tokens.push(newToken("paragraph_open", "p", 1, block), inline, newToken("paragraph_close", "p", -1, block));
    }
  }
  state.env.references = undefined;
  for (const inline of shown) {
    inline.children = [];
    state.md.inline.parse(inline.content, state.md, state.env, inline.children);
  }
  state.tokens = tokens;
}

/** An image becomes a link to it, so that no page loads anything from elsewhere. */
function withoutImages(tokens: Token[]): Token[] {
  if (!tokens.some(({ type }) => type === "image")) return tokens;
  return tokens.flatMap((token) => {
    if (token.type !== "image") return token;
    const open = newToken("link_open", "a", 1, { markup: "!" });
    open.attrSet("href", token.attrGet("src") ?? "");
    open.attrSet("title", token.attrGet("title") ?? "");
    return [open, ...withoutImages(token.children ?? []), newToken("link_close", "a", -1)];
  });
}

/** Gives every link words to be seen by, shows its title after it, and leaves only the text of a link within a link. */
function withVisibleLinks(tokens: Token[], env: Env): Token[] {
  const result: Token[] = [];
  const open: { token: Token; start: number }[] = [];
  for (const token of tokens) {
    if (token.type === "text_special") token.type = "text";
    if (token.type === "link_open") open.push({ token, start: result.length });
    const link = token.type === "link_close" ? open.pop() : undefined;
    if (token.tag !== "a") result.push(token);
    if (!link) continue;

    const [href, title] = [String(link.token.attrGet("href") ?? ""), String(link.token.attrGet("title") ?? "")];
    const inside = result.splice(link.start);
    const words = inside.map(({ content }) => content).join("");
    spendOnText(env, href.length + title.length * 2 + words.length);
    if (!href && !link.token.meta?.mention)
      result.push(textToken(`${link.token.markup}[`), ...inside, textToken("]()"));
    else {
      if (isBlank(words)) inside.push(textToken(href));
      link.token.attrs = [["href", href]];
      result.push(...(open.length > 0 ? inside : [link.token, ...inside, token]));
    }
    if (title && title !== words) result.push(textToken(` (${title})`));
  }
  return result;
}

export function keepLinksVisible({ tokens, env }: StateCore): void {
  for (const block of tokens) block.children &&= withVisibleLinks(withoutImages(block.children), env);
}

const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/;

/** In a post that may mix directions, markers, bars and columns must stand on the side where their own words begin. */
export function markDirections({ tokens, src }: StateCore): void {
  if (!RIGHT_TO_LEFT.test(src)) return;
  for (const token of tokens) {
    if (token.level === 0 && /^(?:\w+_list|blockquote|table)_open$/.test(token.type)) token.attrSet("dir", "auto");
  }
}
