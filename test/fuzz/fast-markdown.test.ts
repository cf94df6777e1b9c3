// The fast path for Markdown must write what the parser and the sanitizer write, or nothing.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { serverLinks } from "../../src/render/links.js";
import { fastMarkdownToHtml } from "../../src/render/markdown/fast/blocks.js";
import { parseAndSanitize, parseWords, renderMarkup, wordsOfMarkup } from "../../src/render/markup.js";
import { markupContextOf } from "../../src/render/markup-context.js";
import { createWriter } from "../bench/forums.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const PLACES = [
  markupContextOf(serverLinks(""), 7, "Spoiler"),
  markupContextOf(serverLinks("https://forum.example/it's&talk/"), 7, "Spoiler"),
  markupContextOf({ ...serverLinks("https://forum.example/"), live: false, page: () => undefined }, 0, "Spoiler"),
];

const WORDS = [
  "a",
  "word",
  "Two",
  "x1",
  "3",
  "12",
  "don't",
  "é",
  "語",
  "ع",
  "я",
  "snake_case",
  "…",
  "\u00a0",
  "\u200b",
];
const SPANS = ["*a*", "**a b**", "_a_", "__a__", "*a.*", "`a`", "`<a&>`", ">>3", ">>3/4", "[a]", "[1]", "(a)", '"a"'];
const LINKS = ["http://a.example/", "https://forum.example/00003", "www.a.example/?a&b", "[a](https://a.example/?b&c)"];
const SIGNS = [...`*_\`[]()<>&\\$~@|!#:;.,/'"=+-%^{}?`, "&amp;", "<b>", "](", "://", "mailto:", "www.", "javascript:"];
const LINE_STARTS = [
  "> ",
  ">",
  "> > ",
  "- ",
  "* ",
  "1. ",
  "2. ",
  "1) ",
  "    ",
  "\t",
  " ",
  "  ",
  "```",
  "# ",
  "---",
  "=",
];

const weighted = (...choices) =>
  fc.oneof(...choices.map(([weight, values]) => ({ weight, arbitrary: fc.constantFrom(...values) })));
const joined = (arbitrary, maxLength, separator = "") =>
  fc.array(arbitrary, { maxLength, size: "max" }).map((parts) => parts.join(separator));
const piece = weighted([6, WORDS], [6, [" ", " ", " ", " ", "  ", "\t"]], [2, SPANS], [1, LINKS], [3, SIGNS]);
const line = fc
  .tuple(weighted([1, [""]], [1, LINE_STARTS]), weighted([1, [""]], [2, WORDS]), joined(piece, 5))
  .map((parts) => parts.join(""));
const lines = joined(fc.oneof({ weight: 4, arbitrary: line }, weighted([3, [""]], [1, ["```"]])), 5, "\n");

/** Fails too if fewer than `minShare` of the texts take the fast path, since only those prove anything. */
function assertSameAsParser(texts, seed, runs, minShare) {
  let fast = 0;
  const property = fc.property(texts, fc.nat(PLACES.length - 1), (text, place) => {
    const context = PLACES[place];
    if (fastMarkdownToHtml(text, context) === undefined) return;
    fast++;
    assert.equal(renderMarkup(text, "markdown", context), parseAndSanitize(text, context));
    assert.equal(wordsOfMarkup(text, "markdown"), parseWords(text).replace(/\s+/g, " ").trim());
  });
  fc.assert(property, { seed, numRuns: runs * RUNS });
  assert.ok(fast >= runs * RUNS * minShare, `Only ${fast} texts took the fast path`);
}

test("the fast path equals the parser on the signs of one line", () =>
  assertSameAsParser(joined(piece, 12), 1, 2000, 0.3));

test("the fast path equals the parser on quotes, lists and code", () => assertSameAsParser(lines, 2, 2000, 0.2));

test("the fast path equals the parser on rare neighbours of URLs and quotes", () =>
  assertSameAsParser(
    fc.constantFrom("a\\www.a.example", "a\\b.example", "_a_ http://a.example/a_b_", "> a\n    > b"),
    3,
    40,
    0.1,
  ));

test("the fast path equals the parser on everyday posts", () => {
  const everyday = fc.integer({ min: 1, max: 10 ** 6 }).map((seed) => createWriter(seed).content());
  assertSameAsParser(everyday, 4, 200, 0.9);
});

test("the fast path gives up before the parser would run out of its budget", () => {
  const repeated = fc
    .tuple(fc.oneof(joined(piece, 4), line), fc.constantFrom("", " ", "\n", "\n\n"), fc.integer({ min: 20, max: 1500 }))
    .map(([unit, separator, times]) => `a ${(unit + separator).repeat(times)}`.slice(0, 3900));
  assertSameAsParser(repeated, 5, 300, 0.1);
});
