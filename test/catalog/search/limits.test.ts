import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { BLOCK_ROWS } from "../../../src/catalog/search/tags.js";
import { createFairQueue } from "../../../src/platform/fair-queue.js";
import { texts } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { found, matchesOn, searchPage } from "../../support/search.js";

test("a search that is too large says so, and leads on to the older posts", async (t) => {
  const phrase = "a b ".repeat(19);
  const post = `${phrase} ${"filler ".repeat(200)} apricot`;
  const files = topicFiles(1, { title: "Apples", board: "fruit" }, ["first", post]);
  const site = await startForum(t, { files, settings: { boards: "Fruit" } });
  // So many files would take too long. These rows stand for newer posts that share some of its words.
  const { catalog } = site.forum;
  catalog.run(
    `INSERT INTO texts (id, body)
     WITH RECURSIVE rows (id) AS (SELECT 3 UNION ALL SELECT id + 1 FROM rows WHERE id < 2.5 * ${BLOCK_ROWS})
     SELECT id, ? FROM rows`,
    "b a ap0 ap1 ap2 ap3 ap4 ap5 ap6 ap7 ap8 ap9",
  );
  catalog.run("INSERT INTO search (rowid, body, block) SELECT id, body, block FROM texts WHERE id > 2");
  // A rare word, a small topic or a short query leaves few texts to check.
  for (const [q, scope] of [[`apricot "${phrase}"`], [`"${phrase}"`, { topic: 1 }], ['"a b"'], ["apr* filler"]])
    assert.deepEqual(await found(site, q, scope), ["1/2"], q);

  for (const [q, scope] of [[`"${phrase}"`], ["a b", { board: "fruit" }]]) {
    let page = await searchPage(site, q, scope);
    assert.match(texts(page, "[role=status]")[0], /too large to finish/, q);
    while (page.$(".older a").length > 0) page = await site.get(page.$(".older a").attr("href"));
    assert.deepEqual([matchesOn(page), texts(page, "[role=status]")], [["1/2"], ["Found in 1 topic"]]);
  }
  // A prefix that is common in bodies costs little in a field.
  assert.deepEqual(await found(site, "title:a*", { board: "fruit" }), ["1/1"]);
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
