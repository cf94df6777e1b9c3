// Signs that people do not mean as markup, and that can be told by the characters around them.
import { type InlineRule, matchHere } from "./rules.js";

/** TeX between dollar signs. */
export const TEX = /\$\$[^$`]{1,2000}\$\$|\$(?=[^$\n]{0,300}[\\_^])(?!\s)[^$\n`]{1,300}(?<!\s)\$(?![\w({])/;

const AS_TYPED = new RegExp(
  [
    // Products and powers, also in Greek and Cyrillic: 2*3*4, (a+b)*c, 2**8, 3米*4米.
    /(?<=[a-z\d)\]\u00c0-\u052f])\*(?=[a-z\d([\u00c0-\u052f])|(?<=\d)\*\*(?=\d)|(?<=\d[\u4e00-\u9fff]{1,2})\*(?=\d)/,
    TEX,
    // The ends of a comment in C.
    /(?<=\/)\*+(?=\s)|(?<=\s)\*+(?=\/)/,
    // Patterns for files, and a sign that is spoken of: src/*.c, [*], "*".
    /(?<=^|[\s/"'(=])\*(?=\.[a-z])|\*\.\*|(?<=[[(])\*(?=[\])])|(?<=")\*(?=")|(?<=')\*(?=')|(?<=\/)\*\*?(?=\/)/,
    // Rows of signs, and starred-out words: _____, d***n.
    /\*{5,}|_{5,}|~{3,}|(?<=[a-z])\*{3,}(?=[a-z])/,
    // Faces: a mouth between two eyes, as in ;_; and ^_~; cheeks, as in (*^_^*); arms, as in _(:3」∠)_.
    /(?<=(?<eye>[^\w\s]))_+(?=\k<eye>)|(?<=[<>^~=@;-])_+(?=[<>^~=@;-])|\*[-_.^]{1,3}\*(?![\w*])|_\(:\S{1,8}\)_/,
    /(?<=[(（])\*(?=[\^´≧>・ﾟ°￣˘])|(?<=[\^≦<・ﾟ°￣˘｀])\*(?=[)）])/,
    // Names in code: one word in double underscores, a call, a member or a part of a path, as in a._b_ and /_posts_/.
    /(?<!\w)_(?:_[a-z]\w{0,80}__(?!\w)|\w{1,80}(?=\(\)))|(?<=\w\.|(?<!_)[/$]|->|::)__?[a-z\d]\w*/,
    // A line that looks like a definition is no use of another one.
    /(?<=^|\n)\[(?=[^[\]\n]{1,200}\]: )/,
    // A backtick for an apostrophe.
    /(?<=[a-z])`(?=(?:[dmst]|ll|re|ve)\s)|(?<=[бвмпрф])`(?=[яюєї])/,
    // Windows paths from a drive, whose folders may have spaces.
    /(?<=\b[a-z]:)(?:\\[^\\\n`*|<>:[\]]{1,60}(?=\\))+\\(?:(?!!<)[^\s`*|<\]])*/,
    // The rest of a word, from a backslash that is no escape: my\dir\_new, d:\_x, .\_x, \\nas, \\.\COM3, \d+\.\d+.
    /(?:\\(?=[a-z\d\u0080-\uffff])|(?<=\b[a-z]:|(?:^|[\s/\\])\.\.?|\w%)\\|(?<![\w\\])\\\\(?=[a-z\d\u0080-\uffff.?$%]))(?:(?!!<|~~|https?:)[^\s`*|<[\]])*/,
    // A backslash before a sign that needs no escaping, as in a regular expression. `1\.` keeps a list from starting.
    /\\(?=[({},;^$?/%])|(?<!\d)\\(?=[.)])/,
    // A backslash that ends a line, and a shrug.
    /\\(?=\n)|(?<=¯)\\_\(ツ\)_/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "iy",
);

export const asTyped: InlineRule = (state, silent) => {
  const match = matchHere(state, AS_TYPED);
  if (!match) return false;
  for (const [at, line] of silent ? [] : match[0].split("\n").entries()) {
    if (at > 0) state.push("softbreak", "br", 0);
    state.pending += line;
  }
  state.pos += match[0].length;
  return true;
};
