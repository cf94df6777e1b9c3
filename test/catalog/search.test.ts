import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { foldedLoosely, foldedWords } from "../../src/model/words.js";
import { texts } from "../support/client.js";
import { topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const files = {
  ...topicFiles(1, "Green tea", [
    { content: "Steep it briefly", author: "Zoë" },
    "tea that is green",
    "Un CAFÉ à la Stra\u00adße, in c++",
  ]),
  ...topicFiles(2, "Weather", ["今天天气很好", "東京のラーメンが好き", "วันนี้อากาศดีมาก", "السَّلَام <b>عليكم</b>"]),
};
const found = async (site, q, page = 1) => {
  const { $, status } = await site.get(`/search?${new URLSearchParams({ q, page })}`);
  assert.equal(status, 200, q);
  return $(".results .title")
    .toArray()
    .map(({ attribs }) => attribs.href.replace(/\/0*/g, "/").slice(1));
};

test("search finds words, phrases and parts of unspaced sentences", async (t) => {
  const site = await startForum(t, { files });
  const expected = {
    "green tea": ["1/1", "1/2"],
    '"green tea"': ["1/1"],
    "tea steep": ["1/1"],
    "tea -briefly": ["1/2"],
    "briefly OR cafe": ["1/3", "1/1"],
    "title:green": ["1/1"],
    "author:zoe": ["1/1"],
    "author:tea": [],
    strasse: ["1/3"],
    "c++": ["1/3"],
    天气: ["2/1"],
    好: ["2/1", "2/2"],
    气天: [],
    ﾗｰﾒﾝ: ["2/2"],
    อากาศ: ["2/3"],
    ดี: ["2/3"],
    السلام: ["2/4"],
    '"': [],
    "-tea": [],
  };
  for (const [q, items] of Object.entries(expected)) {
    const result = await found(site, q);
    assert.deepEqual(q === "green tea" ? result : result.toSorted(), q === "green tea" ? items : items.toSorted(), q);
  }
  assert.deepEqual(texts(await site.get("/search?q=cafe"), "mark"), ["CAFÉ"]);
  assert.deepEqual(texts(await site.get("/search?q=天气"), "mark"), ["天气"]);
  assert.match((await site.get("/search?q=عليكم")).text, /&lt;b&gt;<mark>/);
});

test("a new post is found at once, also deep in a long text, and results are paged", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", Array(45).fill("common")) });
  await site.post("/00001", { content: `${"filler ".repeat(2000)}needle ${"filler ".repeat(500)}` });
  assert.deepEqual(texts(await site.get("/search?q=needle"), "mark"), ["needle"]);
  assert.equal(new Set((await Promise.all([1, 2, 3].map((page) => found(site, "common", page)))).flat()).size, 45);
});

test("no query is an error", async (t) => {
  const site = await startForum(t, { files });
  const part = fc.oneof(
    fc.constantFrom(
      '"',
      "OR",
      "AND",
      "NOT",
      "NEAR(",
      "-",
      "*",
      "^",
      ":",
      "title:",
      "body:",
      "(",
      ")",
      "tea",
      " ",
      "'",
      "\0",
      "½",
      "\u0301",
      "⑴",
    ),
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(part, { maxLength: 12 }), async (parts) => void (await found(site, parts.join("")))),
    { seed: 5, numRuns: 300 },
  );
});

test("the quick folding for the index agrees with the exact one for queries", () => {
  const unit = fc.constantFrom("a", "É", "e\u0301", "ß", " ", "-", "’", "天", "ก\u0e35", "Ж", "7", "😀", "。");
  const tokens = (text) => text.match(/[a-z\d\P{ASCII}]+/gu) ?? [];
  fc.assert(
    fc.property(fc.string({ unit }), (text) =>
      assert.deepEqual(tokens(foldedLoosely(text)), tokens(foldedWords(text))),
    ),
    { seed: 6, numRuns: 1000 },
  );
});
