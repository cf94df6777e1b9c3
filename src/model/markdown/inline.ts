// Inline rules that differ from CommonMark's: bare links, mentions, citations, and emphasis without spaces.
import MarkdownItClass, { type MarkdownIt, type StateInline, type Token } from "markdown-it";
import { parseItem } from "../ids.js";
import { isBlank } from "../text.js";
import { asTyped } from "./as-typed.js";
import { STEPS_PER_LINK, spend, spendOnText } from "./budget.js";
import { type InlineRule, matchHere, stockInlineRule } from "./rules.js";
import { bareUrlAt, CJK, MAX_URL_LENGTH } from "./urls.js";

const URL_START = /(?<![a-z\d])(?:https?:\/\/|mailto:)|(?<![a-z\d.+@/-])(?:www\.|[a-z\d][\w.+-]{0,63}@)/iy;
/** `>>34` or `>>621/34`, but not the shift in `x>>2`. */
const MENTION = /(?<![a-zA-Z_)\]])>>(\d{1,20}(?:\/\d{1,20})?)(?!\d)/y;
const CITATION = /\[(\d{1,4})\](?!\(|\[\D)/y;
/** Where any other rule may begin. */
const TEXT_END = new RegExp(`[\\n!$&*<>[\\\\\\]_\`|~]|${URL_START.source}`, "gi");
const CJK_LETTER = new RegExp(`[${CJK}]`, "u");

const stock = { entity: stockInlineRule("entity"), escape: stockInlineRule("escape"), link: stockInlineRule("link") };

function takeText(state: StateInline, silent: boolean, length: number): true {
  if (!silent) state.pending += state.src.slice(state.pos, state.pos + length);
  state.pos += length;
  return true;
}

/** Takes `typed` as the text of a link, and returns the opening token. */
function takeLink(state: StateInline, typed: string): Token {
  const open = state.push("link_open", "a", 1);
  takeText(state, false, typed.length);
  state.push("link_close", "a", -1);
  return open;
}

const bareLink: InlineRule = (state, silent) => {
  // This rule runs first wherever rules are tried.
  spend(state.env, 0.5);
  if (silent || !matchHere(state, URL_START)) return false;
  const rest = state.src.slice(state.pos, Math.min(state.posMax, state.pos + MAX_URL_LENGTH + 1));
  const word = /^\S*/.exec(rest)?.[0] ?? "";
  spendOnText(state.env, word.length * 2);
  const openMarkers = state.delimiters.slice(-8).flatMap(({ open, marker }) => (open ? marker : []));
  const typed = bareUrlAt(word, String.fromCharCode(...openMarkers));
  if (!typed) return false;
  const href = state.linkLevel === 0 && state.md.normalizeLink(typed);
  if (!href) return takeText(state, silent, typed.length);
  takeLink(state, typed).attrSet("href", href);
  return true;
};

const text: InlineRule = (state, silent) => {
  TEXT_END.lastIndex = state.pos;
  const length = Math.min(TEXT_END.exec(state.src)?.index ?? state.posMax, state.posMax) - state.pos;
  spendOnText(state.env, length / 2);
  return length > 0 && takeText(state, silent, length);
};

/** The link's URL depends on where the post is shown, so the token has only the numbers. */
const mention: InlineRule = (state, silent) => {
  const match = silent || state.linkLevel > 0 ? undefined : matchHere(state, MENTION);
  if (!match?.[1] || !parseItem(match[1])) return false;
  takeLink(state, match[0]).meta = { mention: match[1] };
  return true;
};

/** `[1]` keeps its brackets, and `[1][2]` is two citations, not a text and its label. */
const citation: InlineRule = (state, silent) => {
  const [typed, label] = (!silent && state.linkLevel === 0 && matchHere(state, CITATION)) || [];
  if (!typed || !label) return false;
  const defined = state.env.references?.[label];
  if (!defined) return takeText(state, silent, typed.length);
  const open = takeLink(state, typed);
  open.attrSet("href", defined.href);
  open.attrSet("title", defined.title);
  open.meta = { label };
  return true;
};

/** `handlers[i](event.data)` is code: straight after a name, only a whole URL makes a link. */
const link: InlineRule = (state, silent) => {
  const start = state.pos;
  if (state.src[start] !== "[") return false;
  spend(state.env, 2);
  if (/[a-z\d\]]/i.test(state.src[start - 1] ?? "") && stock.link(state, true)) {
    const typed = state.src.slice(start, state.pos);
    state.pos = start;
    if (typed.endsWith(")") && !/\]\(\s*<?(?:https?:|mailto:|www\.|[/#])/i.test(typed)) return false;
  }
  return stock.link(state, silent);
};

/** An entity that would show nothing, or pile onto the letter before it, stays as typed. */
const entity: InlineRule = (state, silent) => {
  if (!stock.entity(state, silent)) return false;
  const token = silent ? undefined : state.tokens.at(-1);
  if (token && (isBlank(token.content) || /^[\p{M}\ufffd\uff9e\uff9f]/u.test(token.content)))
    token.content = token.markup;
  return true;
};

/** Two backslashes are one, as in CommonMark. */
export const escapedBackslash: InlineRule = (state, silent) =>
  state.src.startsWith("\\\\", state.pos) && stock.escape(state, silent);

class ForumState extends MarkdownItClass.StateInline {
  override push(...args: Parameters<StateInline["push"]>): Token {
    spend(this.env, args[0] === "link_open" || args[0] === "image" ? STEPS_PER_LINK : 1);
    return super.push(...args);
  }

  /** CommonMark wants a space beside emphasis that begins or ends with punctuation. Chinese and Japanese have none. */
  override scanDelims(start: number, canSplitWord: boolean): ReturnType<StateInline["scanDelims"]> {
    const run = super.scanDelims(start, canSplitWord);
    spend(this.env, 1 + run.length);
    const end = start + run.length;
    const before = [...this.src.slice(Math.max(0, start - 2), start)].at(-1) ?? " ";
    const [after = " "] = this.src.slice(end, Math.min(end + 2, this.posMax));
    if (!canSplitWord || !CJK_LETTER.test(before + after)) return run;
    return { length: run.length, can_open: /\S/.test(after), can_close: /\S/.test(before) };
  }
}

/** The rules that keep what a visitor typed, where CommonMark would read markup. */
export function useTypedInlineRules({ inline: { ruler } }: MarkdownIt): void {
  ruler.after("text", "as_typed", asTyped);
  ruler.before("link", "citation", citation);
  ruler.at("link", link);
  ruler.at("entity", entity);
}

/** `urlOf` gives the URL that a link's destination stands for; empty if none. */
export function useInlineRules(parser: MarkdownIt, urlOf: (typed: string) => string): void {
  const { ruler } = parser.inline;
  parser.inline.State = ForumState;
  ruler.at("text", text);
  ruler.before("text", "bare_link", bareLink);
  ruler.before("link", "mention", mention);

  const encode = parser.normalizeLink.bind(parser);
  parser.normalizeLink = (typed) => encode(urlOf(typed));
  parser.validateLink = (url) => url !== "";
  // Decoded, a punycode name would pass for the one that it imitates.
  parser.normalizeLinkText = (typed) => typed;

  const { parseLinkLabel } = parser.helpers;
  parser.helpers.parseLinkLabel = (state, start, disableNested) => {
    const end = parseLinkLabel(state, start, disableNested);
    spendOnText(state.env, end < 0 ? (state.posMax - start) / 8 : end - start);
    return end;
  };
}
