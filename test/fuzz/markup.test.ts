import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import fc from "fast-check";
import { blocksOf } from "../../src/model/markdown/parse.js";
import { withoutSpoilers } from "../../src/model/markdown/spoilers.js";
import { quoteOf } from "../../src/model/quote.js";
import { serverLinks } from "../../src/render/links.js";
import { forFeedReaders, linksOfBlocks, renderMarkup, wordsOfMarkup } from "../../src/render/markup.js";
import { markupContextOf } from "../../src/render/markup-context.js";
import { COSTLY_TEXTS } from "../bench/costly-texts.js";

const RUNS = Number(process.env.ENGAWA_TEST_RUNS ?? 1);
const around = markupContextOf(serverLinks("https://forum.example/talk/"), 7, "Spoiler");
const PIECES = [
  ...["<script>", "</p>", "<a href='", "javascript:", "<", ">", "&#", "&amp;", ";", '"', "'", "\\", "\0", "\u0001"],
  ...["[", "]", "](", "(", ")", "![", "[a]", "[1]", "\n[a]: /1 ", "\n[1]: www.a.example\n", "/", "//", "#", "?", "%"],
  ...["*", "**", "_", "~~", "||", ">!", "!<", "`", "```", "\n```js\n", "|", "\n|-|-|\n", "a|b", ">>3", ">>3/4"],
  ...["\n", "\n\n", "\r", " ", "    ", "\t", "> ", "- ", "+ ", "1. ", "100) ", "# ", "---", "="],
  ...["http://a.example/", "www.", "a@a.example", "word", "語", "ع", "\u0301", "\u202e", "\ud83d", "👩‍🔬"],
];
const piece = fc.oneof(
  { weight: 9, arbitrary: fc.constantFrom(...PIECES) },
  fc.string({ unit: "binary", maxLength: 3 }),
);
const pieces = (maxLength) => fc.array(piece, { maxLength, size: "max" }).map((parts) => parts.join(""));

function boundedHtml(typed, markup) {
  const html = renderMarkup(typed, markup, around);
  assert.ok(html.length <= typed.length * 10 + 2000, `${html.length} characters from ${typed.length}`);
  return html;
}

test("no text gives an element, attribute or scheme outside the allow-list, or a link that rules are not told of", () => {
  const tags =
    /^(p|br|hr|em|strong|s|code|span|pre|blockquote|ul|ol|li|a|h[3-6]|div|table|thead|tbody|t[rhd]|details|summary)$/;
  fc.assert(
    fc.property(pieces(40), fc.constantFrom("markdown", "markdown", "plain"), (typed, markup) => {
      const known = linksOfBlocks(blocksOf(typed, markup));
      assert.doesNotMatch(wordsOfMarkup(typed, markup), /\n/);
      for (const { name, attribs } of load(boundedHtml(typed, markup))("body *").toArray()) {
        assert.match(name, tags);
        for (const attribute of Object.keys(attribs))
          assert.match(attribute, /^(href|rel|start|value|class|tabindex|dir)$/);
        const link = attribs.href && URL.parse(attribs.href, "https://forum.example/");
        if (!link || link.protocol === "mailto:" || link.origin === "https://forum.example") continue;
        assert.match(link.protocol, /^https?:$/);
        assert.ok(known.includes(attribs.href), attribs.href);
      }
    }),
    { seed: 11, numRuns: 300 * RUNS },
  );
});

const oneOf = fc.constantFrom;
const lineWith = (word) =>
  fc
    .array(
      oneOf(
        ...["W", "*W*", "**W**", "~~W~~", "`W`", "`W || b`", "[W](/1)", "https://a.example/W", "W@a.example"],
        ...["C:\\W\\x", "\\\\W", "$W_1$", "$5 W", "__W__", "(W)", '"W"', "W!", "W.", "W = 2", "W ^_^", "犯人Wです"],
        ...[">>1 W", "W [1]", "<W>", "W's"],
      ),
      { minLength: 1, maxLength: 3 },
    )
    .map((parts) => parts.join(" ").replaceAll("W", word));
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(""));
const [open, secret] = [lineWith("open"), lineWith("secret")];
const BREAKS = ["\n", "\n\n", "\n- ", "\n> ", "\n\n# ", "\n```\nsecret || b\n```\n", "\n\na|secret\n-|-\n\n"];
const hidden = fc.oneof(secret, joined(secret, oneOf(...BREAKS), secret));
const postWithSpoiler = joined(
  oneOf("", "- ", "> ", "1. ", "# ", "a|b\n-|-\n1|2\n", "- a\n"),
  fc.oneof(oneOf("", "犯人は", "(", "Spoiler:"), joined(open, oneOf(" "))),
  fc.oneof(joined(oneOf("||"), hidden, oneOf("||")), joined(oneOf(">!"), hidden, oneOf("!<"))),
  fc.oneof(oneOf("", ".", "です", "'s", "\nopen", "\n\nopen"), joined(oneOf(" "), open)),
);

test("no word of a closed spoiler reaches a page unfolded, a snippet, a feed or a quote", () => {
  const unfolded = (html) => html.replace(/<details.*?<\/details>/gs, "");
  const examples = ["- || secret || a", "a|b\n-|-\n| || secret || | c", "a|b\n-|-\n||secret\nsecret||"];
  fc.assert(
    fc.property(postWithSpoiler, (typed) => {
      const html = renderMarkup(typed, "markdown");
      // The second quote is cut near the post's end.
      const quotes = [typed, `${"a".repeat(2004 - typed.length)}\n\n${typed}`].map(quoteOf);
      const shown = [html, ...quotes.map((quote) => renderMarkup(quote, "markdown"))].map(unfolded);
      for (const text of [...shown, forFeedReaders(html), wordsOfMarkup(typed, "markdown"), withoutSpoilers(typed)])
        assert.doesNotMatch(text, /secret/);
    }),
    { seed: 17, numRuns: 150 * RUNS, examples: examples.map((typed) => [typed]) },
  );
});

test("no repeated pattern gives an exception or swells", () => {
  fc.assert(
    fc.property(pieces(6), pieces(5), pieces(3), fc.integer({ min: 2, max: 400 }), (head, unit, tail, times) => {
      boundedHtml(head + unit.repeat(times) + tail.repeat(times), "markdown");
    }),
    { seed: 13, numRuns: 20 * RUNS },
  );
});

test("the costliest known texts stay within the bound", () => {
  for (const make of Object.values(COSTLY_TEXTS)) boundedHtml(make(Math.min(1500 * RUNS, 200_000)), "markdown");
});
