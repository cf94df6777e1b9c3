import assert from "node:assert/strict";
import { test } from "node:test";
import { quoteOf } from "../../src/model/quote.js";

const filler = (length) => "word ".repeat(length / 5);

test("a short post is quoted whole, with its indent", () => {
  assert.equal(quoteOf("\r\n    run();\r\n\r\ndone \n"), ">     run();\n> \n> done\n\n");
  assert.equal(quoteOf(" \n"), "");
  assert.equal(quoteOf(`${filler(1995)}fives`), `> ${filler(1995)}fives\n\n`);
});

test("a long post is cut between words, and marked", () => {
  assert.equal(quoteOf(`${filler(1995)}straddles ${filler(100)}`), `> ${filler(1995)}[…]\n\n`);
});

test("no link, code span or spoiler is cut in half", () => {
  const inside = filler(100).trim();
  for (const span of [
    `[${inside}](https://example.org/)`,
    `https://example.org/${"a".repeat(100)}`,
    `\`${inside}\``,
    `||${inside}||`,
    `>!${inside}!<`,
    `||one\n\n${inside}||`,
    `||a \`||\` ${inside}||`,
    `||${filler(5000)}end||`,
    `>!a || ${inside}!<`,
    `||a\n~~~\nx || y\n~~~\n${inside}||`,
  ])
    assert.equal(quoteOf(`${filler(1930)}${span} ${inside}`), `> ${filler(1930)}[…]\n\n`, span.slice(0, 20));
});

test("a script without spaces is cut between characters, and a fence is closed before the mark", () => {
  assert.match(quoteOf(`語${"👩‍🔬".repeat(500)}`), /^> 語(?:👩‍🔬){399} \[…\]\n\n$/);
  assert.match(quoteOf(`\`\`\`js\n${"run();\n".repeat(400)}\`\`\``), /> run\(\);\n> ```\n> \[…\]\n\n$/);
});

test("a post that is one long link gives only the mark", () => {
  assert.match(quoteOf(`https://example.org/${"a".repeat(3000)}`), /^> \[…\]\n\n$/);
});
