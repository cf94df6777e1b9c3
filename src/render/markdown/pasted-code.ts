// In code or a log pasted without a fence, two pointers or two underscores pair up as emphasis. This undoes such pairs.
import type { StateCore, Token } from "markdown-it";

const STATEMENT = /[\w)\]];$|\) ?\{$|\w = [\w:>.-]{1,80}(?:[(<;]| \w[\w:]{0,80}\()/;
/** Brackets, but for those of a face and of `a)`. */
const BRACKET = /[:;=]-?[()](?![\w"(])|(?<!\S)\w\)(?= )|([([])|([)\]])/g;

/** How many more brackets a text opens than it closes. */
function bracketBalance(text: string): number {
  let balance = 0;
  for (const [, opens, closes] of text.matchAll(BRACKET)) balance += opens ? 1 : closes ? -1 : 0;
  return balance;
}

/** Empty for markup, and for a sign that was escaped. */
const typedText = (token: Token | undefined): string => (token?.type === "text" && !token.markup ? token.content : "");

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
    const isCode =
      lastStatement > opener.at ||
      brackets !== opener.brackets ||
      // `node_->next`, `cast<Node*>`
      /^-?>/.test(after) ||
      // One of the two underscores of `__cdecl`.
      (token.markup === "_" && (before.endsWith("_") || after.startsWith("_")));
    if (!isCode) continue;
    for (const sign of [opener.token, token])
      Object.assign(sign, { type: "text", tag: "", nesting: 0, content: sign.markup, markup: "" });
  }
}

export function keepSignsInCode({ tokens }: StateCore): void {
  for (const { children } of tokens) if (children?.some(({ type }) => type === "em_open")) undoPairs(children);
}
