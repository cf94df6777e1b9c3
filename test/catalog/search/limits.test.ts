import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { BLOCK_ROWS } from "../../../src/catalog/search/tags.js";
import { createWordCounter } from "../../../src/catalog/search/word-counter.js";
import { createFairQueue } from "../../../src/platform/fair-queue.js";
import { texts } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { seededRandom } from "../../support/random.js";
import { found, matchesOn, searchPage } from "../../support/search.js";

test("a search that is too large says so, and leads on to the older posts", async (t) => {
  const phrase = "a b ".repeat(20);
  const post = `${phrase} ${"filler ".repeat(200)} apricot`;
  const site = await startForum(t, { files: topicFiles(1, "T", ["first", post]) });
  // So many files would take too long. These rows stand for newer posts that share some of its words.
  site.forum.catalog.run(
    `INSERT INTO search (rowid, body, block)
     WITH RECURSIVE rows (id) AS (SELECT 3 UNION ALL SELECT id + 1 FROM rows WHERE id < 2.5 * ${BLOCK_ROWS})
     SELECT id, ?, '§b' || (id / ${BLOCK_ROWS}) FROM rows`,
    "b a ap0 ap1 ap2 ap3 ap4 ap5 ap6 ap7 ap8 ap9",
  );
  assert.deepEqual(await found(site, "apricot a b"), ["1/2"]);

  let page = await searchPage(site, `"${phrase}"`);
  assert.match(texts(page, "[role=status]")[0], /too large to finish/);
  while (page.$(".older a").length > 0) page = await site.get(page.$(".older a").attr("href"));
  assert.deepEqual([matchesOn(page), texts(page, "[role=status]")], [["1/2"], ["Found in 1 topic"]]);

  assert.deepEqual(await found(site, "apr* filler"), ["1/2"]);
  assert.match(texts(await searchPage(site, "ap* filler"), "[role=status]")[0], /too large to finish/);
});

test("owners take turns, and a full queue refuses from its longest line", async () => {
  const queue = createFairQueue({ running: 1, waitingPerOwner: 9, waiting: 5 });
  const order = [];
  const results = await Promise.all(
    [..."aaaaaabc"].map((owner) => queue(owner, () => setImmediate(order.push(owner)))),
  );
  assert.equal(order.join(""), "abcaaa");
  assert.deepEqual(results, [1, 4, 5, 6, undefined, undefined, 2, 3]);
  await assert.rejects(queue("a", () => Promise.reject(new Error("failed"))));
  assert.equal(await queue("a", async () => "next"), "next");
});

test("the word counter agrees with a Map, also once it has been full", () => {
  const random = seededRandom(8);
  const counter = createWordCounter();
  const [reported, all] = [[], new Set()];
  for (let text = 0; text < 2500; text++) {
    const words = Array.from({ length: 100 }, () => Math.floor(1e9 ** random()).toString(36));
    const counts = new Map();
    for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
    const expected = words.map((word, at) => (words.indexOf(word) === at ? counts.get(word) : 0));
    assert.equal(counter.count(words, reported).join(), expected.join());
    for (const word of words) all.add(word);
  }
  assert.equal(new Set(reported).size, all.size);
  assert.ok(reported.length > all.size && reported.length < all.size * 1.1);
  assert.equal(counter.count([...all], []).length, all.size);
});
