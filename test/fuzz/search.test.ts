import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { foldedWordsIn, wordsIn } from "../../src/model/search-words.js";
import { topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { searchPage } from "../support/search.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const SYNTAX = ['"', "“", "OR", "AND", "NOT", "NEAR(", "-", "--", "*", "^", ":", "(", ")", "{", "'", "\\", "\0", "§"];
const PIECES = [
  ...["title:", "author:", "tags:", "tea", "teas", "c", "++", "#", " ", " ", " ", "<b>", "7", "_"],
  ...[
    "½",
    "⑴",
    "É",
    "e\u0301",
    "\u0301",
    "ß",
    "İ",
    "Σ",
    "’",
    "天",
    "한",
    "ก\u0e35",
    "Ж",
    "ك",
    "\u200c",
    "😀",
    "。",
    "＃",
  ],
];
const anyText = (most) =>
  fc
    .array(
      fc.oneof(fc.constantFrom(...SYNTAX), fc.constantFrom(...PIECES), fc.string({ unit: "binary", maxLength: 2 })),
      {
        maxLength: most,
        size: "max",
      },
    )
    .map((parts) => parts.join(""));

test("no query is an error, and no page is large or holds a visitor's HTML", async (t) => {
  const posts = [...fc.sample(anyText(60), { seed: 4, numRuns: 40 }), `${"7".repeat(9000)} tea ${"<".repeat(9000)}`];
  const site = await startForum(t, { files: topicFiles(1, "Tea <b>", posts) });
  let withResults = 0;
  const scope = fc.record({ topic: fc.constant("1"), before: anyText(2), page: anyText(2) }, { requiredKeys: [] });
  await fc.assert(
    fc.asyncProperty(fc.oneof(anyText(4), anyText(100)), scope, async (q, more) => {
      const { text } = await searchPage(site, q, more);
      assert.ok(text.length < 40_000);
      assert.doesNotMatch(text, /<b>/);
      if (text.includes("<mark>")) withResults++;
    }),
    { seed: 5, numRuns: 200 * RUNS },
  );
  assert.ok(withResults > 10);
  assert.deepEqual(
    site.logged.filter((line) => line.includes('"error"')),
    [],
  );
});

test("the index and a query split a text into the same words, each one token to SQLite", () => {
  fc.assert(
    fc.property(anyText(20), (text) => {
      const words = wordsIn(text).map(({ folded }) => folded);
      assert.deepEqual(foldedWordsIn(text, []), words);
      for (const word of words) assert.match(word, /^[a-z\d\P{ASCII}]+$/u);
    }),
    { seed: 6, numRuns: 2000 * RUNS },
  );
});
