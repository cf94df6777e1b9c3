// A generator of posts as people type them. Addresses behind a link's text are all at hidden.example.
import fc from "fast-check";

const joined = (arbitrary, separator, maxLength) =>
  fc.array(arbitrary, { minLength: 1, maxLength }).map((parts) => parts.join(separator));

const number = fc
  .oneof(fc.integer({ min: 2, max: 12 }), fc.integer({ min: 95, max: 2100 }), fc.constant("007"))
  .map(String);
const word = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom("gate", "Beans", "früh", "snake_case", "土曜日", "حديقة", "שלום", "don't") },
  number,
);
const words = joined(word, " ", 3);
const address = fc.constantFrom(
  "https://a.example/x_y_z",
  "www.b.example/*a*/b",
  "https://c.example/a_(b)",
  "d@d.example",
);
const AROUND = ["* *", "** **", "_ _", "~~ ~~", "` `", "|| ||", ">! !<", "( )", "[ ]", "< >", '" "', "* ", " *"];

const phrase = fc.oneof(
  { weight: 4, arbitrary: words },
  fc.tuple(words, fc.constantFrom(...AROUND)).map(([inside, signs]) => signs.split(" ").join(inside)),
  fc.tuple(number, fc.constantFrom("*", "**", "/", ">", ".", "|", "_"), number).map((parts) => parts.join("")),
  address,
  fc
    .tuple(fc.constantFrom("", "!"), words, fc.option(words))
    .map(([bang, text, title]) => `${bang}[${text}](https://hidden.example/a${title ? ` "title ${title}"` : ""})`),
  fc.tuple(word, number).map(([name, at]) => `calls[${at}](${name})`),
  number.map((post) => `>>${post}`),
);
const sentence = fc
  .tuple(joined(phrase, " ", 4), fc.constantFrom("", ".", "?", ":", " \\"))
  .map((parts) => parts.join(""));

const marker = fc.oneof(
  fc.constantFrom("", "", "", "> ", ">", "> > ", "- ", "+ ", "* ", "  - ", "# ", "    ", "| "),
  fc.tuple(number, fc.constantFrom(". ", ") ")).map((parts) => parts.join("")),
);
const line = fc.tuple(marker, sentence).map((parts) => parts.join(""));
const row = joined(words, " | ", 3);
const block = fc.oneof(
  { weight: 6, arbitrary: joined(line, "\n", 4) },
  fc.tuple(fc.oneof(fc.constantFrom("", "js"), words), line).map(([info, code]) => `\`\`\`${info}\n${code}\n\`\`\``),
  fc.tuple(words, words, joined(row, "\n", 3)).map(([left, right, rows]) => `${left} | ${right}\n:-|-:\n${rows}`),
  fc.tuple(word, fc.oneof(address, words)).map(([label, to]) => `[source ${label}]: ${to}`),
);

export const typedPost = fc
  .tuple(joined(block, "\n\n", 3), fc.constantFrom("\n", "\n\n"), block)
  .map((parts) => parts.join(""));
