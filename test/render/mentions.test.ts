import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import fc from "fast-check";
import { mentionsIn } from "../../src/model/mentions.js";
import { serverLinks } from "../../src/render/links.js";
import { renderMarkup } from "../../src/render/markup.js";
import { markupContextOf } from "../../src/render/markup-context.js";

const around = markupContextOf(serverLinks(""), 7, "Spoiler");
const BLOCKS = [
  ...[">>N", "see >>N.", ">>7/N", ">>8/N", "x>>N", "\\>>N", "> >>N", "- >>N", "a\n    >>N", "1. a\n\n    >>N\n\nb"],
  ...["`>>N`", "``a ` >>N``", "a ` >>N", "`a\nb >>N`", "`a` >>N `b`", "a\n\n    >>N", "```\n>>N\n\n>>N\n```"],
  ...["~~~js\n```\n>>N\n~~~", "> ```\n> >>N\n> ```", "> ```\n> a\n>>N", "- ```\n  >>N\n  ```\n\nb", "```a``` >>N"],
  ...["[see >>N](https://example.org/)", "- a\n\nb\n\n    >>N", "- a\n\n        >>N"],
];

test("the catalog finds the mentions that the page links, and none in code", () => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...BLOCKS), { minLength: 1, maxLength: 5 }), (blocks) => {
      const content = blocks.map((block, at) => block.replaceAll("N", String(at + 1))).join("\r\n\r\n");
      const links = load(renderMarkup(content, undefined, around))("a[href^='/00007/']").toArray();
      assert.deepEqual(
        mentionsIn({ content }, 7),
        links.map(({ attribs }) => Number(attribs.href.slice(-5))),
      );
    }),
    { seed: 34, numRuns: 150 * Number(process.env.ENGAWA_TEST_RUNS ?? 1) },
  );
});
