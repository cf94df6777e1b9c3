import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { readTopic } from "../../../src/actions/readers/read.js";
import { passesQuickCheck } from "../../../src/catalog/connection.js";
import { deleteItems, putItems } from "../../../src/catalog/sync/item-rows.js";
import { eventually, filesHolding, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { seededRandom } from "../../support/random.js";
import { assertFinds, found } from "../../support/search.js";

const asBytes = (text) => Buffer.from(text).toString("latin1");
const filesWith = (site, ...parts) => parts.flatMap((part) => filesHolding(site.cache, asBytes(part)));

test("a purge takes words and spellings out of the catalog, and they can be posted and found again", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["Mr Zwoelfer and Mr Krauter"]) });
  const content = "Kräuter wombats wombats";
  await site.post("/00001", { content });
  await assertFinds(site, { wombat: ["1/2"] });
  assert.ok(filesWith(site, "kräuter").length > 0);
  await site.cli("purge", "1/2");
  await eventually(() => assert.deepEqual(filesWith(site, "räuter", "ombat"), []));
  await assertFinds(site, { kräuter: ["1/1"], wombat: [] });

  // Once after a command's purge, and once after the server's own.
  const link = await site.post("/00001", { content });
  await assertFinds(site, { wombat: ["1/3"] });
  await site.send(link.replace("status", "delete"), {});
  await site.post("/00001", { content });
  await assertFinds(site, { wombat: ["1/4"] });
});

for (let seed = 1; seed <= Number(process.env.ENGAWA_TEST_RUNS ?? 1); seed++) {
  test(`no start of an erased number stays as a key of the index, and all else is found (seed ${seed})`, async (t) => {
    const random = seededRandom(seed);
    const digits = (count) => Array.from({ length: count }, () => Math.floor(random() * 10)).join("");
    // Numbers that differ only at their ends make long keys, and so many fill whole pages of the index.
    const starts = Array.from({ length: 40 }, () => digits(14));
    const posts = starts.map((start) => Array.from({ length: 150 }, () => start + digits(6)));
    const texts = posts.map((numbers) => numbers.join(" "));
    const site = await startForum(t, { files: topicFiles(1, "T", texts.slice(0, 20)) });
    const { catalog } = site.forum;
    // A commit for each makes segments, and merges of them.
    for (const content of texts.slice(20)) {
      await site.post("/00001", { content });
      catalog.commit();
    }
    const isErased = starts.map((_, at) => at > 0 && random() < 0.6);
    const erased = starts.filter((_, at) => isErased[at]);
    const keys = catalog.rows("SELECT CAST(term AS TEXT) FROM search_idx").join();
    assert.ok(erased.some((start) => keys.includes(start)));

    await site.cli("purge", ...isErased.flatMap((is, at) => (is ? [`1/${at + 1}`] : [])));
    await eventually(() => assert.deepEqual(filesWith(site, ...erased.map((start) => start.slice(4))), []));
    const [[count]] = catalog.rows(
      "SELECT count(*) FROM json_each(?) WHERE EXISTS (SELECT 1 FROM search WHERE search MATCH value)",
      JSON.stringify(posts.flat()),
    );
    assert.equal(count, (starts.length - erased.length) * 150);
    assert.ok(passesQuickCheck(catalog.file()));
    for (const [at, start] of starts.entries())
      assert.deepEqual(await found(site, `${start}*`), isErased[at] ? [] : [`1/${at + 1}`]);
  });
}

test("no copy of a text stays in the unused part of a page, after many are erased", async (t) => {
  const { catalog } = (await startForum(t)).forum;
  const random = seededRandom(1);
  const posts = Array.from({ length: 1500 }, (_, at) => at + 1);
  const rows = posts.map((post) => {
    const body = `${post}x `.repeat(3 + Math.floor(-Math.log(random()) * 80));
    return { item: { topic: 1, post }, stamp: "", text: ["", "", body], isNew: true };
  });
  putItems(catalog, {}, rows);
  const kept = [...posts];
  const erased = Array.from({ length: 1100 }, () => kept.splice(Math.floor(random() * kept.length), 1)[0]);
  deleteItems(catalog, 1, erased);
  catalog.commit();
  const inFile = [...fs.readFileSync(catalog.file(), "latin1").matchAll(/ (\d+)x /g)].map(([, post]) => Number(post));
  assert.deepEqual(new Set(inFile), new Set(kept));
});

test("a server takes a long topic out of the index a post at a time, and hides it at once", async (t) => {
  const posts = Array.from({ length: 6 }, (_, at) => `wombat${at} ${"filler ".repeat(2000)}`);
  const site = await startForum(t, { files: topicFiles(1, "T", posts) });
  const indexed = () => site.forum.catalog.row("SELECT count(*) FROM texts WHERE typeof(body) = 'text'")[0];
  fs.rmSync(`${site.folder}/topics/00001`, { recursive: true });
  assert.equal(readTopic(site.forum, 1), undefined);
  assert.equal(indexed(), 5);
  await assertFinds(site, { filler: [] });
  await eventually(() => assert.deepEqual([indexed(), filesWith(site, "wombat")], [0, []]));
  assert.doesNotMatch(site.logged.join(), /keeps the catalog locked/);
});
