import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { hashOfKey } from "../../../src/actions/authors/idempotency.js";
import { texts, titlesOn } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { eventually, readJson, topicFiles, writeFiles } from "../../support/folders.js";

const key_hash = hashOfKey("key");
const QUESTION = topicFiles(1, { title: "Question", key_hash, board: "help", locked: true }, [
  "Why?",
  { content: "Guess", key_hash },
  { state: "held" },
  "Another guess",
  "Yet another",
  "Because",
]);

test("a topic's answer is chosen by its author or a moderator, and shown only while it is public", async (t) => {
  const others = [2, 3, 4].map((id) => topicFiles(id, { title: `Other ${id}`, board: "help" }, ["first", "second"]));
  const { site, desk } = await startDesk(t, {
    files: Object.assign({}, QUESTION, ...others),
    settings: { posts_per_page: 2, topics_per_page: 2, boards: "Help,Chat" },
  });
  const shown = async () => ({
    copy: texts(await site.get("/00001"), "#p00001 + .solution .content"),
    badges: texts(await site.get("/?page=2"), ".tag").filter((tag) => tag.includes("Solved")).length,
    unsolved: titlesOn(await site.get("/?solved=no&page=2")),
    api: JSON.parse((await site.get("/api/topics/1")).text).topic.solution,
  });
  const UNSOLVED = { copy: [], badges: 0, unsolved: ["Other 2", "Question"], api: undefined };
  const solvedBy = (text, api) => ({ copy: [text], badges: 1, unsolved: ["Other 2"], api });

  await t.test("readers see none of it until it is used", async () => {
    for (const link of ["/", "/boards/help", "/00001", "/api/topics"])
      assert.doesNotMatch((await site.get(link)).text, /solv|solution/i);
    assert.deepEqual(await shown(), UNSOLVED);
  });

  await t.test("only the topic's key marks, and only a public reply", async () => {
    assert.equal((await site.send("/solve/1?key=wrong", { solve: "2" })).status, 404);
    assert.doesNotMatch((await site.get("/status/1/2?key=key")).text, /\/solve\//);
    for (const solve of ["1", "3", "99", "", "six"]) {
      const refusal = await site.send("/solve/1?key=key", { solve });
      assert.deepEqual([refusal.status, refusal.$("input[name=solve]").val()], [400, solve]);
    }
    assert.match((await site.tryCli(["solve", "1"])).err, /not a public reply/);
    writeFiles(site.folder, topicFiles(9, { title: "Gone", state: "removed" }, ["first", "second"]));
    assert.match((await desk.act({ act: "solve 00009/00002" })).text, /not a public reply/);
  });

  await t.test("the author picks a reply on a later page, long after, without bumping the topic", async () => {
    const choosing = (await site.get("/status/1?key=key")).$("a[href^='/solve/']").attr("href");
    const status = await press(site, await site.get(`${choosing}&page=3`), "[name=solve][value=6]");
    assert.match(status.text, /Reply #6 is marked/);
    assert.equal(readJson(site.folder, "topics/00001/topic.json").solution, "00006");
    assert.deepEqual(await shown(), solvedBy("Because", "00006"));
    assert.deepEqual(texts(await site.get("/00001?page=3"), "#p00006 .tag, .solution"), ["✓ Answer"]);
    assert.deepEqual(site.forum.store.ledgers.log.read(), []);
  });

  await t.test("the filter is kept by the pager and the orders, where there is something to filter", async () => {
    const page = await site.get("/boards/help?solved=no&sort=new");
    assert.deepEqual(titlesOn(await site.get(page.$("[rel=next]").attr("href"))), ["Other 2"]);
    assert.equal(page.$("a:contains(Active)").attr("href"), "/boards/help?solved=no");
    assert.equal(page.$("a:contains(Unsolved)").attr("href"), "/boards/help?sort=new");
    assert.equal(JSON.parse((await site.get("/api/topics?solved=no")).text).total, 3);
    assert.doesNotMatch((await site.get("/boards/chat")).text, /solved/i);
  });

  await t.test("the copy follows an edit, and the export has it", async () => {
    await site.tryCli(["edit", "1/6"], { input: "Therefore" });
    await eventually(async () => assert.deepEqual(await shown(), solvedBy("Therefore", "00006")));
    await site.cli("export", `${site.home}/out`);
    assert.match(fs.readFileSync(`${site.home}/out/00001.html`, "utf8"), /href="00001.3.html#p00006".*Therefore/s);
    assert.match(fs.readFileSync(`${site.home}/out/index.2.html`, "utf8"), /Solved/);
  });

  await t.test("a moderator's mark is logged, and Undo brings the earlier one back", async () => {
    const marked = await press(desk, await desk.get("/mod/topic/1"), "[value^='solve 00001/00002']");
    await site.send("/solve/1?key=key", { unsolve: "6" });
    assert.deepEqual(await shown(), solvedBy("Guess", "00002"));
    assert.equal(site.forum.store.ledgers.log.read()[1].action, "solve");
    await press(desk, marked, "[value^=take_back]");
    assert.deepEqual(await shown(), solvedBy("Therefore", "00006"));
  });

  await t.test("it clears when the reply is removed, also by hand, and by unsolve", async () => {
    await desk.act({ act: "remove 00001/00006" });
    assert.deepEqual(await shown(), UNSOLVED);
    await site.cli("solve", "1/2");
    await eventually(async () => assert.deepEqual(await shown(), solvedBy("Guess", "00002")));
    writeFiles(site.folder, { "topics/00001/00002.json": { timestamp: 1, content: "Guess", state: "held" } });
    await eventually(async () => assert.deepEqual(await shown(), UNSOLVED));
    await desk.act({ act: "solve 00001/00004" });
    await site.cli("unsolve", "1");
    assert.equal(readJson(site.folder, "topics/00001/topic.json").solution, undefined);
  });

  await t.test("a reply that is moved solves neither topic", async () => {
    await desk.act({ act: "solve 00001/00005" });
    await site.cli("split", "1/5", "--into", "4");
    await eventually(async () => assert.deepEqual(await shown(), UNSOLVED));
    assert.doesNotMatch((await site.get("/api/topics")).text, /solution/);
  });

  await t.test("a topic without an opening post shows its answer first", async () => {
    writeFiles(site.folder, topicFiles(5, { title: "Bare", opening: false, solution: "00001" }, ["Reply"]));
    assert.deepEqual(texts(await site.get("/00005"), ".thread > :first-child > .solution .content"), ["Reply"]);
  });
});

test("an author who is banned, or who sends marks in a loop, is refused", async (t) => {
  const { site } = await startDesk(t, { files: QUESTION, settings: { posts_per_minute: 1 } });
  const now = Date.now();
  t.mock.method(Date, "now", () => now);
  for (let sent = 0; sent < 60; sent++) await site.send("/solve/1?key=key", { solve: "2" });
  assert.equal((await site.send("/solve/1?key=key", { solve: "4" })).status, 429);
  writeFiles(site.folder, {
    "moderation/bans.jsonl": { id: "a", range: "127.0.0.0/8", reason: "Loops", expires: null },
  });
  assert.match((await site.send("/solve/1?key=key", { solve: "4" })).text, /banned.*Loops/);
  assert.equal(readJson(site.folder, "topics/00001/topic.json").solution, "00002");
});
