// Splits SQL into tokens as its chunks arrive, and decodes its literals. Strings here hold one byte in each character.

/** Thrown where the text so far is not enough. The caller adds more, and starts again from its last `commit`. */
export const NEEDS_MORE = Symbol("needs more");

const GAP = /\s*(?:(?:#|--)[^\n]*\n|\/\*.*?\*\/)?/sy;
const WORD = /[\w$\x80-\xff]+/y;
/** Cannot end a statement, nor begin a string or a comment. */
const PLAIN_RUN = /[^;'"`#/-]*/y;
/** The bound keeps the regular expression's stack small. */
const ESCAPED_RUN = /(?:[^'\\]+|\\.){0,1000}/sy;
const LITERAL_RUN = /[^']*/y;
const QUOTE = /'/y;
const ESCAPES: Record<string, string> = { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a" };

export interface Tokens {
  append(text: string): void;
  /** A word, a sign, or a string or name with its quotes. */
  next(): string;
  /** The rest of the line, without its end. */
  line(): string;
  /** Passes quickly over part of a statement that is of no interest. True if that opens a string. */
  skipPlain(): boolean;
  /** Passes over part of that string, so that it need not fit in memory. True if that closes it. */
  skipInString(): boolean;
  /** Marks all that has been read as done. */
  commit(): void;
  /** The text that is not done yet. */
  pending(): string;
}

/** `hasEscapes` is true for MySQL, in whose strings a backslash escapes the next character. */
export function createTokens(hasEscapes: boolean): Tokens {
  let [text, at, done] = ["", 0, 0];

  function advance(pattern: RegExp): boolean {
    const start = at;
    pattern.lastIndex = at;
    if (pattern.test(text)) at = pattern.lastIndex;
    return at > start;
  }

  function advancePast(end: string): void {
    at = text.indexOf(end, at) + 1;
    if (at === 0) throw NEEDS_MORE;
  }

  /** A loop, since a regular expression overflows its stack on millions of escapes. */
  function advancePastQuoted(quote: string): void {
    for (;;) {
      advancePast(quote);
      let backslashes = 0;
      while (hasEscapes && quote !== "`" && text[at - 2 - backslashes] === "\\") backslashes++;
      if (backslashes % 2) continue;
      if (text[at] !== quote) return;
      at++;
    }
  }

  return {
    append(more): void {
      [text, at, done] = [text.slice(done) + more, 0, 0];
    },
    next(): string {
      while (advance(GAP));
      const [start, first] = [at, text.charAt(at)];
      if (!advance(WORD)) at++;
      if (first === "'" || first === '"' || first === "`") advancePastQuoted(first);
      const isOpenComment = first === "#" || (first === "-" && text[at] === "-") || (first === "/" && text[at] === "*");
      // A token at the very end may go on in the next chunk.
      if (isOpenComment || at >= text.length) throw NEEDS_MORE;
      return text.slice(start, at);
    },
    line(): string {
      const start = at;
      advancePast("\n");
      return text.slice(start, at).replace(/\r?\n/, "");
    },
    skipPlain(): boolean {
      advance(PLAIN_RUN);
      return advance(QUOTE);
    },
    skipInString(): boolean {
      if (advance(hasEscapes ? ESCAPED_RUN : LITERAL_RUN)) return false;
      if (advance(QUOTE)) return true;
      throw NEEDS_MORE;
    },
    commit(): void {
      done = at;
    },
    pending: () => text.slice(done),
  };
}

export const withoutEscapes = (text: string, quote = "'"): string =>
  text.replace(/\\(.)|''|""/gs, (pair, escaped?: string) =>
    escaped ? (ESCAPES[escaped] ?? escaped) : pair === quote + quote ? quote : pair,
  );

const fromHex = (digits: string): string => Buffer.from(digits, "hex").toString("latin1");

/** The value of a literal such as `-1`, `_binary 'a'`, `0x61`, `X'61'`, `UNHEX('61')` or `'a'||'b'`. NULL is empty. */
export function valueOfLiteral(tokens: string[], hasEscapes: boolean): string {
  const isHex = /^(?:x|unhex)$/i.test(tokens[0] ?? "");
  const parts = tokens.map((token) => {
    if (token.startsWith("0x")) return fromHex(token.slice(2));
    if (!/^['"]/.test(token)) return /^[\d-]/.test(token) ? token : "";
    const inner = token.slice(1, -1);
    if (isHex) return fromHex(inner);
    return hasEscapes ? withoutEscapes(inner, token[0]) : inner.replaceAll("''", "'");
  });
  return parts.join("");
}
