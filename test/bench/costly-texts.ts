// The texts that cost most to render, of those found so far. Each takes its length in characters as a person counts them.

const fill = (unit, characters) => unit.repeat(Math.max(1, Math.floor(characters / [...unit].length)));
/** One character, in 11 bytes. */
const EMOJI = "👩‍🔬";
const emoji = (characters) => EMOJI.repeat(Math.max(1, Math.floor(characters)));
/** Text that no cache and no compression helps with. Each range is [first code point, size]. */
const varied = (characters, ...ranges) =>
  Array.from({ length: characters }, (_, at) =>
    String.fromCodePoint(
      ...ranges.map(([first, size], part) => first + ((Math.imul(at + 1, 2654435761 + 2 * part * at) >>> 8) % size)),
    ),
  ).join("");
const [HAN, MARKS] = [
  [0x4e00, 20_000],
  [0x300, 64],
];
const fence = (language, code) => `\`\`\`${language}\n${code}\n\`\`\`\n`;
const CODE = 'if (a[1] > 2) { return f("x", 3); } // y\n';

export const COSTLY_TEXTS = {
  repeatedTitle: (n) => `[a]: https://example.org/ '${fill('"', n / 2)}'\n\n${fill("[a] ", n / 2 - 40)}`,
  repeatedAddress: (n) => `[a]: https://example.org/${emoji(Math.min(n / 4, 700))}\n\n${fill("[a] ", n * 0.7)}`,
  quotationMarks: (n) => fill('"\n', n),
  indentedLines: (n) => fill('\t"\n\n', n),
  emoji: (n) => emoji(n),
  emojiLinks: (n) => `www.example.org/${emoji(700)} `.repeat(Math.max(1, Math.floor(n / 720))),
  emojiInBrackets: (n) => `[a]: /1\n\n${"[".repeat(18)}${emoji(n - 50)}${"]".repeat(18)}`,
  marks: (n) => `a${"\u0301\u0316".repeat(2)}\u0301`.repeat(n),
  variedHan: (n) => varied(n, HAN),
  variedMarks: (n) => varied(n, HAN, MARKS, MARKS, MARKS, MARKS),
  // Search keeps these marks, so that each character is a word of its own.
  distinctMarks: (n) => varied(n, HAN, [0x1ab0, 14], [0x1ab0, 14]),
  distinctWords: (n) => varied(n, [0x430, 32]).replace(/(...)./g, "$1 "),
  longMarkRuns: (n) => `a${"\u0301\u0316".repeat(32)}`.repeat(Math.ceil(n / 11)),
  asterisks: (n) => `${fill("*", n / 2 - 1)}a${fill("*", n / 2 - 1)}`,
  emphasis: (n) => fill("*a* word ", n),
  japaneseEmphasis: (n) => fill("語*語", n),
  spoilers: (n) => fill("||a|| some more words ", n),
  brackets: (n) => fill("[", n),
  openLinks: (n) => fill("[a](", n),
  nestedImages: (n) => `${fill("![", n / 4)}a${fill("](/1)", n * 0.6)}`,
  links: (n) => fill("www.a.example/b ", n),
  mailAddresses: (n) => fill("a_", n - 10).replace(/(.{60})/g, "$1@"),
  mentions: (n) => fill(">>1 a word ", n),
  backticks: (n) => Array.from({ length: Math.floor(Math.sqrt(n * 2)) - 2 }, (_, at) => "`".repeat(at + 1)).join("a"),
  backticksAfterMention: (n) => `>>1\n${fill("`", n - 6)}a\``,
  bracketsInEmphasis: (n) => `*${fill("(", n - 2)}*`,
  emojiEmphasis: (n) => fill(`*${EMOJI.repeat(3)}`, n * 2.5),
  listItems: (n) => fill("- words\n", n),
  deepQuotes: (n) => fill(`${"> ".repeat(18)}a\n\n`, n),
  openSpoilers: (n) => fill(">!\n", n),
  spacedBars: (n) => fill(`${"a ".repeat(140)}|| ${"b ".repeat(140)}|| c\n`, n),
  barsAfterBrackets: (n) => fill("a||\n", n),
  longSpoiler: (n) => `||${fill("a\n\n", Math.min(n - 6, 2000))}b||`,
  quotesBeforeSpoiler: (n) => `${"> ".repeat(9)}>!${fill("a", n - 30)}`,
  openTildeFences: (n) => fill("~~~ a\n", n),
  drawnOutWords: (n) => fill("語~~語~~ ", n),
  proseUnderLists: (n) => fill("- a\n- b\nc\n", n),
  backticksInRow: (n) => `a|b\n-|-\n|${fill(`\`${"a".repeat(500)}\`\`${"a".repeat(500)}`, n - 10)}`,
  spoilersInRow: (n) => `a|b\n-|-\n|${fill(" ||a >!", n - 10)}`,
  backslashes: (n) => fill("\\a[", n),
  sparseTable: (n) => `${"|a".repeat(40)}\n${"|-".repeat(40)}\n${fill("|\n", n - 170)}`,
  fullTables: (n) => fill(`a|b|c|d\n-:|-:|-:|-:\n${"word|word|word|word\n".repeat(20)}\n`, n),
  code: (n) => fence("js", fill(CODE, n - 12)),
  codeOfOneLetter: (n) => fence("cpp", fill("a", n - 12)),
  slowCodeInLargeGrammars: (n) =>
    ["swift", "ts", "cpp", "fsharp"].map((name) => fence(name, fill("a", n / 4 - 15))).join(""),
  manyFences: (n) => fill(["js", "c", "py", "sql", "go"].map((name) => fence(name, CODE)).join(""), n),
  emphasisAndSlowCode: (n) => `${fill("*a* b ", n * 0.7)}\n${fence("cpp", fill("a", n * 0.3 - 15))}`,
};
