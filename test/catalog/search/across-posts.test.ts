import assert from "node:assert/strict";
import { test } from "node:test";
import { texts } from "../../support/client.js";
import { eventually, filesHolding, topicFiles, writeFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { assertFinds, found, matchesOn, searchPage } from "../../support/search.js";

const settings = { boards: "Beds,Shed" };
const files = {
  ...topicFiles(1, { title: "Too late to plant garlic?", board: "beds" }, [
    { content: "It is November", author: "Mira" },
    "Even in clay?",
    { content: "Make a ridge in clay", author: "Zelda" },
    "Late frost does no harm",
    { content: "A wombat dug mine up", state: "held" },
  ]),
  ...topicFiles(2, { title: "Pots", board: "shed" }, ["Made of clay", "Frost cracks them", "Mine too"]),
};

test("a reply matches with the words of its topic's title, but not by the title alone", async (t) => {
  const site = await startForum(t, { files, settings });
  await assertFinds(site, {
    "garlic clay": ["1/2", "1/3"],
    "planting garlic in clays": ["1/2", "1/3"],
    "title:garlic clay": ["1/2", "1/3"],
    "author:zelda garlic": ["1/3"],
    "garlic OR pots frost": ["1/4", "2/2"],
    '"plant garl"* ridge': ["1/3"],
    "garlic clay -ridge": ["1/2"],
    "garlic clay -november": ["1/2", "1/3"],
    garlic: ["1/1"],
    "late garlic": ["1/1"],
    '"garlic clay"': [],
    "author:garlic clay": [],
    "garlic clay -late": [],
    "garlic wombat": [],
  });
  const page = await searchPage(site, "garlic ridge");
  assert.deepEqual([texts(page, "mark"), page.$(".scattered").length], [["garlic", "ridge"], 0]);
  assert.deepEqual(await found(site, "garlic ridge", { topic: 1 }), ["1/3"]);
  assert.deepEqual(await found(site, "garlic ridge", { topic: 2 }), []);

  await site.cli("move", "1", "shed");
  assert.deepEqual(await found(site, "garlic ridge", { board: "beds" }), []);
  assert.deepEqual(await found(site, "garlic ridge", { board: "shed" }), ["1/3"]);

  const replyRows = () => site.forum.catalog.rows("SELECT doc FROM items WHERE post > 1");
  const before = replyRows();
  await site.cli("retitle", "1", "Onions");
  await assertFinds(site, { "garlic ridge": [], "onions ridge": ["1/3"] });
  assert.deepEqual(replyRows(), before);
  await eventually(() => assert.deepEqual(filesHolding(site.cache, "arlic"), []));
  await site.cli("remove", "1");
  await assertFinds(site, { "onions ridge": [], "ridge harm": [] });
});

test("where no post has all the words, the topics that have them are offered, or else advice", async (t) => {
  const site = await startForum(t, { files, settings });
  const page = await searchPage(site, "clay frost");
  assert.deepEqual(matchesOn(page).toSorted(), ["1/3", "1/4", "2/1", "2/2"]);
  assert.match(page.$(".scattered").text(), /No single post/);
  await assertFinds(site, { "garlic ridge clay harm": ["1/1", "1/3", "1/4"], "ridge cracks": [], "ridge wombat": [] });

  const nothing = await searchPage(site, "ridge author: nobody cracks -mine", { board: "beds" });
  const [anyWord, everywhere] = nothing.$(".advice a").toArray();
  assert.deepEqual(matchesOn(await site.get(anyWord.attribs.href)), ["1/3"]);
  assert.equal(everywhere.attribs.href, nothing.$(".scope a").attr("href"));
  for (const q of ["wombat", "-v -x"]) {
    const { $ } = await searchPage(site, q);
    assert.deepEqual([$(".advice li").length, $(".advice a").length], [2, 0], q);
  }

  // Hidden by hand, and so still in the catalog.
  writeFiles(site.folder, { "topics/00002/00002.json": { timestamp: 1, content: "Frost", state: "removed" } });
  let shown;
  await eventually(async () => {
    shown = await found(site, "clay frost");
    assert.ok(!shown.includes("2/2"));
  });
  assert.deepEqual(shown.toSorted(), ["1/3", "1/4"]);
  await site.post("/00002", { content: "Clay and frost" });
  await assertFinds(site, { "clay frost": ["2/4"] });
});

test("an old discussion is found among many newer topics with one of its words", async (t) => {
  const newer = Array.from({ length: 220 }, (_, at) => topicFiles(at + 3, at % 2 ? "Garlic" : "Ridge", []));
  const site = await startForum(t, { files: Object.assign({}, files, ...newer), settings });
  await assertFinds(site, { "garlic ridge": ["1/3"] });
});
