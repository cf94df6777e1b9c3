// Promise 8: every word and number typed is visible, but for the address behind a link's text.
import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import fc from "fast-check";
import { renderMarkup } from "../../src/render/markup.js";
import { typedPost } from "../support/typed-posts.js";
import { visibleText, wordsIn } from "../support/visible-words.js";

const numRuns = 200 * Number(process.env.ENGAWA_TEST_RUNS ?? 1);

test("every word and number of prose, lists, quotes, links, code and tables is shown, in its order", () => {
  fc.assert(
    fc.property(typedPost, (typed) => {
      const words = (text) => wordsIn(text.replaceAll("https://hidden.example/a", ""));
      assert.deepEqual(words(visibleText(renderMarkup(typed, "markdown"))), words(typed));
    }),
    { seed: 8, numRuns },
  );
});

test("a line is quoted as deeply as it is marked, whatever comes before it", () => {
  const line = fc.tuple(fc.nat(3), fc.constantFrom("", "", "- ", "2. ", "# "), fc.constantFrom("\n", "\n", "\n\n"));
  fc.assert(
    fc.property(fc.array(line, { minLength: 2, maxLength: 8 }), (lines) => {
      const typed = lines.map(([depth, sign, end], at) => `${"> ".repeat(depth)}${sign}word${at}${end}`).join("");
      const $ = load(renderMarkup(typed, "markdown"));
      assert.deepEqual(
        lines.map((_, at) => $(`blockquote:contains(word${at})`).length),
        lines.map(([depth]) => depth),
      );
    }),
    { seed: 9, numRuns: numRuns / 2 },
  );
});
