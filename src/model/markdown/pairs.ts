// Undoes emphasis that nobody meant: two pointers or underscores in pasted code, two powers, two starred-out words,
// the eyes of a face, and tildes that draw out two words.
import type { StateCore, Token } from "markdown-it";
import { CJK } from "./urls.js";

const STATEMENT = /[\w)\]];$|\) ?\{$|\w = [\w:>.-]{1,80}(?:[(<;]| \w[\w:]{0,80}\()/;
/** Brackets, but for those of a face and of `a)`. */
const BRACKET = /[:;=]-?[()](?![\w"(])|(?<!\S)\w\)(?= )|([([])|([)\]])/g;

const WORD = /[\p{L}\p{N}\p{So}]/u;
const CONSTANT = /^[A-Z\d]+_[A-Z\d_]+$/;

/** How many more brackets a text opens than it closes. */
function bracketBalance(text: string): number {
  let balance = 0;
  for (const [, opens, closes] of text.matchAll(BRACKET)) balance += opens ? 1 : closes ? -1 : 0;
  return balance;
}

/** Empty for markup, and for a sign that was escaped. */
const typedText = (token: Token | undefined): string => (token?.type === "text" && !token.markup ? token.content : "");

function showAsTyped(...signs: Token[]): void {
  for (const sign of signs)
    Object.assign(sign, { type: "text", tag: "", nesting: 0, content: sign.markup, markup: "" });
}

function undoPairs(tokens: Token[]): void {
  const open: { token: Token; at: number; brackets: number }[] = [];
  let lastStatement = -1;
  let brackets = 0;
  for (const [at, token] of tokens.entries()) {
    if (STATEMENT.test(typedText(token))) lastStatement = at;
    brackets += bracketBalance(typedText(token));
    if (token.type === "em_open") open.push({ token, at, brackets });
    const opener = token.type === "em_close" ? open.pop() : undefined;
    if (!opener) continue;
    const [before, after] = [typedText(tokens[opener.at - 1]), typedText(tokens[at + 1])];
    const inside = at === opener.at + 2 ? typedText(tokens[at - 1]) : "";
    const isAccident =
      // `*^*`, `*~.~*`
      (inside && !WORD.test(inside)) ||
      lastStatement > opener.at ||
      brackets !== opener.brackets ||
      // `node_->next`, `cast<Node*>`
      /^-?>/.test(after) ||
      // One of the two underscores of `__cdecl`, and `_GNU_SOURCE_`.
      (token.markup === "_" && (before.endsWith("_") || after.startsWith("_") || CONSTANT.test(inside)));
    if (isAccident) showAsTyped(opener.token, token);
  }
}

/** A letter or digit of a script that puts spaces between its words. */
const SPACED = `(?![${CJK}\\p{sc=Thai}])[\\p{L}\\p{N}]`;
const [WORD_END, WORD_START] = [new RegExp(`${SPACED}$`, "u"), new RegExp(`^${SPACED}`, "u")];

/** `x**2 + y**2` and `f**k, s**t` are no bold, whereas `un**believ**able` is. */
function undoPairsInsideWords(tokens: Token[]): void {
  // markdown-it leaves empty texts beside the signs of bold.
  const shown = tokens.filter(({ type, content }) => type !== "text" || content);
  for (const [at, opener] of shown.entries()) {
    const [inside, closer] = [typedText(shown[at + 1]), shown[at + 2]];
    if (opener.type !== "strong_open" || closer?.type !== "strong_close" || !/[^\p{L}\p{M}]/u.test(inside)) continue;
    const endsWord = (text: string): boolean => WORD_END.test(text.slice(-2));
    const isInsideWords =
      [typedText(shown[at - 1]), inside].every(endsWord) &&
      [inside, typedText(shown[at + 3])].every((text) => WORD_START.test(text));
    if (isInsideWords) showAsTyped(opener, closer);
  }
}

/** `好的~~谢谢~~` and `ok~~thanks~~ bye`: tildes that follow a word draw it out, unless the sentence goes on right after them. */
function undoDrawnOutWords(tokens: Token[]): void {
  const closers: { token: Token; after: string }[] = [];
  let hasLaterTildes = false;
  for (const [at, token] of [...tokens.entries()].reverse()) {
    if (token.tag === "br") hasLaterTildes = false;
    if (token.type === "s_close") closers.push({ token, after: typedText(tokens[at + 1]) });
    const closer = token.type === "s_open" ? closers.pop() : undefined;
    if (!closer || !/[\p{L}\p{So}]$/u.test(typedText(tokens[at - 1]).slice(-2))) continue;
    hasLaterTildes ||= closer.after.includes("~~");
    if (!hasLaterTildes && /^[\p{L}\p{N},.;:，。、；：]/u.test(closer.after)) continue;
    showAsTyped(token, closer.token);
    hasLaterTildes = true;
  }
}

export function undoAccidentalPairs({ tokens }: StateCore): void {
  for (const { children } of tokens) {
    if (children?.some(({ type }) => type === "em_open")) undoPairs(children);
    if (children?.some(({ type }) => type === "strong_open")) undoPairsInsideWords(children);
    if (children?.some(({ type }) => type === "s_open")) undoDrawnOutWords(children);
  }
}
