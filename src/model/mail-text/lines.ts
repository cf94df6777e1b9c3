// Classifies a single line of a mail: prose, code, part of a patch, or a prompt.

/** The patterns below see no more of a line than this, which bounds their running time. */
const MAX_MATCHED_LENGTH = 300;

export const isEmptyLine = (line: string | undefined): boolean => !line?.trim();

/** One pattern of several, each of which can have its own comment. */
const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));

const matches =
  (pattern: RegExp) =>
  (line = ""): boolean =>
    pattern.test(line.slice(0, MAX_MATCHED_LENGTH));

/** Japanese and Chinese mail has it in full width. */
export const QUOTE_MARK = /^[ \u3000]?(?:> ?|＞[ \u3000]?)/;
export const isQuoted = matches(QUOTE_MARK);

/** Such as "On Monday, Ann wrote:", or the end of that where it is wrapped. */
export const isAttribution = matches(
  /(?:wr[io]tes?|said|schrieb.*|escribió|escreveu|escriure|a écrit|scritto|schreef.*|skrev.*|napisał.*|napsal.*|пи[шс][ае].*|写道|書きました)\s?[:：]\s*$/i,
);

export const isPatchStart = (line: string, next: string | undefined): boolean =>
  /^(?:diff -\S+ .|@@ -\d+(?:,\d+)? \+\d)/.test(line) ||
  (line.startsWith("--- ") && Boolean(next?.startsWith("+++ "))) ||
  (/^(?:Index|Modified|Added|Deleted|Copied): /.test(line) && Boolean(next?.startsWith("=====")));

export const isPatchLine = matches(
  /^(?:[-+ \t\\]|@@ |diff |index |={5}|(?:new|deleted) file |(?:old|new) mode |similarity |rename |copy |Binary files )/,
);

/** A command at the prompt of R or Python, which looks like a quote. */
export const isAtPrompt = matches(
  /^(?:>|>>>) (?:[\w.$[\]]+ ?(?:<-|= )|[\w.:$]+\(.*[^.?!]$|import \w+$|from [\w.]+ import )/,
);
export const isBarePrompt = matches(/^(?:>|>>>)(?: [\w.$[\],]+| #.*)?\s*$/);

const WIDE_LETTER = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\u3000-\u303f\uff01-\uff60]/u;

export const endsWide = (line: string): boolean => WIDE_LETTER.test(line.slice(-1));
export const startsWide = (line: string): boolean => WIDE_LETTER.test(line.charAt(0));

/** In columns of a terminal. */
export const widthOf = (line: string): number =>
  line.length + (line.match(/[\u1100-\u115f\u2e80-\ud7a3\uff01-\uff60]/g)?.length ?? 0);

/** Mostly words, and enough of them to be a sentence. */
export function isProse(line: string): boolean {
  const start = line.slice(0, MAX_MATCHED_LENGTH).trim();
  if (endsWide(start) || startsWide(start)) return true;
  const words = start.split(/\s+/);
  const plain = words.filter((word) => /^[("'“«¿¡*]?[\p{L}\p{M}\d?'’-]+[)"'”»*]?[.,;:!?]{0,3}$/u.test(word));
  return plain.length >= 4 && plain.length >= 0.7 * words.length;
}

export const isTabular = matches(
  anyOf(
    // Columns made of spaces. A wide gap after a stop or a bullet is only typing.
    /[^\s.!?:*-](?: {3,}|\t+)\S|\S {2}\S+ {2,}\S/,
    // A diffstat: " pump.c | 2 +-", " 1 file changed".
    / \| +(?:\d+ ?[+-]*|Bin .*)$|^ \d+ files? changed/,
    // Rules and rows: "+---+", "| a | b |".
    /^\s*[+|].*[+|]\s*$/,
  ),
);

export const isCode = matches(
  anyOf(
    // The end of a block, a call or a statement, and R's assignment.
    /[{}]\s*$|\w\(.*\w\);?\s*$|\S;\s*$|<-/,
    // "$ make", "#include", "<div>", but not "<ann at example.org>".
    /^\s*(?:[$%] \S|#\s?(?:include|define|if|!)|<\/?[a-z][\w-]*[ >](?!at |en ))/,
    // "x = 1", "def f(", "import os".
    /^\s*(?:[\w.[\]]+ ?[-+:]?= ?\S|(?:def|class|import) [\w.]+(?:[(:]|$))/,
    // Output and stack traces: "[1] 2", "[ 0.12] usb", "at a.B(", "File "a.py", line".
    /^\s*(?:\[ *\d[\d.]*\] |at [\w.$]+\(|File ".*", line)/,
  ),
);

export const isIndented = matches(/^(?: {2,}|\t)\S|^ *\t/);

export const startsListItem = matches(/^\s*(?:[-*+•·o] |\(?\d{1,2}[.)] |\(?[a-z]\) |\[\d+\]|[A-Z][\w-]*: )/);

/** Such as "Signed-off-by: Ann". */
export const isGitTrailer = matches(/^[A-Z][\w-]*-by: /);
