// What the desk's Undo restores, and what follows from a removal or a purge.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { hashOfKey } from "../../../src/actions/authors/idempotency.js";
import { runCommand } from "../../../src/cli/program.js";
import { findUndoRecord } from "../../../src/web/moderators/undo-records.js";
import { press, startDesk } from "../../support/desk.js";
import { filesHolding, filesIn, readJson, topicFiles } from "../../support/folders.js";
import { placeForum } from "../../support/forum.js";

async function start(t, files, settings) {
  const { site, desk } = await startDesk(t, { files, settings });
  const approval = async (item) => (await desk.get(`/mod/item/${item}`)).$(".primary").val();
  async function done(given, fields) {
    const act = given.startsWith("approve") ? await approval(given.split(" ")[1]) : given;
    return desk.get((await desk.act({ act, back: "recent", ...fields })).location);
  }
  const takeBack = async (page) => (await press(desk, page, ".done button")).status;
  return { site, desk, done, takeBack, stored: (name) => readJson(site.folder, `topics/${name}.json`) };
}

const lines = (...entries) => entries.map((entry) => `${JSON.stringify(entry)}\n`).join("");

test("Undo leaves topics, reports and spam examples exactly as they were", async (t) => {
  const held_for = ["spam:0.90", "spam_words:cheap"];
  const pending_edit = { timestamp: 1_700_009_000, title: "Waiting", held_for };
  const { site, done, takeBack } = await start(
    t,
    {
      ...topicFiles(1, { title: "T", pending_edit }, [{ held_for }, { undo_to: "held" }, { state: "removed" }]),
      ...topicFiles(2, { title: "Held", state: "held", held_for }, [{ state: "held", held_for }]),
      "moderation/spam.jsonl": lines({ text: "post 2", spam: false, item: "00001/00002" }, { text: "x", spam: true }),
      "moderation/reports.jsonl": lines(
        ...[2, 1].map((post) => ({ item: `00001/0000${post}`, reason: "r", timestamp: 1 })),
      ),
    },
    { boards: "A,B" },
  );
  const { spam, reports } = site.forum.store.ledgers;
  const everything = () => [
    Object.values(filesIn(`${site.folder}/topics`)).map((text) => JSON.parse(text)),
    spam.read(),
    reports.read(),
  ];
  const before = everything();
  for (const act of "retitle 1,move 1,reject_spam 1,remove 1,remove_spam 1/2,remove_spam 1/3,approve 2,reject_spam 2/1".split(
    ",",
  )) {
    const page = await done(act, { title: "Other", board: "b" });
    assert.notDeepEqual(everything(), before, act);
    assert.deepEqual([await takeBack(page), everything()], [200, before], act);
  }
});

test("Undo keeps a later change of something else, and is refused after a later one of the same", async (t) => {
  const { site, done, takeBack, stored } = await start(t, topicFiles(1, "T", ["a", "b"]));
  const pinned = await done("pin 1");
  const locked = await done("lock 1");
  await site.cli("unlock", "1");
  await site.cli("lock", "1");
  assert.deepEqual([await takeBack(pinned), await takeBack(locked)], [200, 409]);
  assert.deepEqual([stored("00001/topic").pinned, stored("00001/topic").locked], [undefined, true]);

  const removed = await done("remove 1/2");
  await site.cli("remove", "--spam", "1/2");
  const retitled = await done("retitle 1", { title: "Mine" });
  await site.cli("retitle", "1", "Theirs");
  assert.deepEqual([await takeBack(removed), await takeBack(retitled)], [409, 409]);
  assert.deepEqual([stored("00001/00002").state, stored("00001/topic").title], ["removed", "Theirs"]);
});

test("erased or replaced words leave the Undo records, and never come back", async (t) => {
  const own = { title: "secret", timestamp: Date.now() / 1000, key_hash: hashOfKey("key") };
  const edited = { content: "secret", pending_edit: { timestamp: 1, content: "new" } };
  const files = {
    ...Object.assign({}, ...[1, 2, 3].map((id) => topicFiles(id, own, ["a", "b"]))),
    ...topicFiles(4, "T", ["a", edited]),
    "moderation/reports.jsonl": lines({ item: "00003/00002", reason: "secret", timestamp: 1 }),
  };
  const { site, done, takeBack } = await start(t, files);
  const desk = { forum: site.forum, moderator: "mod" };
  const cases = [
    ["retitle 1", () => site.send("/delete/00001?key=key", {})],
    ["retitle 2", () => site.cli("purge", "2")],
    ["dismiss 3/2", () => site.cli("purge", "3")],
  ];
  for (const [act, erase] of cases) {
    const page = await done(act, { title: "Plain" });
    const id = page.$(".done button").val().split(" ")[1];
    assert.notDeepEqual(findUndoRecord(desk, id).changes[0].notes, []);
    await erase();
    await site.get("/");
    assert.deepEqual(
      findUndoRecord(desk, id).changes.map(({ notes }) => notes),
      [[]],
      act,
    );
  }
  assert.equal((await done("approve 4/2")).$(".done button").length, 0);
  assert.deepEqual(filesHolding(site.folder, "secret"), []);
  const removed = await done("remove 4/2");
  await site.cli("purge", "4/2");
  assert.equal(await takeBack(removed), 409);
});

test("a report is closed while its post is hidden with its topic, and erased with it", async (t) => {
  const { site, desk, done, takeBack } = await start(t, topicFiles(1, { title: "T", undo_to: "held" }, ["a", "b"]));
  await site.send("/report/00001/00002", { reason: "quoted" });
  const open = async () => [
    JSON.parse(await site.cli("reports", "--json")).length,
    (await desk.get("/mod/reports")).$("article").length,
  ];
  const removed = await done("remove 1");
  assert.deepEqual(await open(), [0, 0]);
  assert.doesNotMatch((await desk.get("/mod/feed.atom")).text, /quoted/);
  await takeBack(removed);
  assert.deepEqual(await open(), [1, 1]);
  for (const [command, count] of [
    ["undo", 0],
    ["approve", 1],
    ["remove", 0],
    ["undo", 1],
    ["purge", 0],
  ]) {
    await site.cli(command, "1");
    assert.equal((await desk.get("/mod/reports")).$("article").length, count, command);
  }
  assert.deepEqual(filesHolding(site.folder, "quoted"), []);
});

test("removing or purging an opening post takes its author off the topic, and purging a first reply does not", async (t) => {
  const by = { author: "Zebulon", signature: "abcdefghij" };
  const { site, stored, done, takeBack } = await start(t, {
    ...topicFiles(1, { title: "Kept", ...by }, [by, "reply"]),
    ...topicFiles(2, { title: "Alone", opening: false, author: "Ann" }, [{ author: "Ann" }]),
    "moderation/reports.jsonl": lines({ item: "00001", reason: "Zebulon again", timestamp: 1 }),
  });
  const before = stored("00001/topic");
  for (const undo of [takeBack, () => site.cli("undo", "1/1")]) {
    const removed = await done("remove 1/1");
    assert.doesNotMatch((await site.get("/")).text + (await site.get("/api/topics/00001")).text, /Zebulon|abcdefghij/);
    await undo(removed);
    assert.deepEqual(stored("00001/topic"), before);
  }
  await site.cli("purge", "1/1", "2/1");
  for (const link of ["/00001", "/", "/api/topics/00001", "/search?q=kept"]) {
    const { text } = await site.get(link);
    assert.deepEqual([/Kept/.test(text), /Zebulon|abcdefghij/.test(text)], [true, false], link);
  }
  assert.deepEqual([filesHolding(site.folder, "Zebulon"), filesHolding(site.folder, by.signature)], [[], []]);
  assert.equal(stored("00002/topic").author, "Ann");
});

test("a command on a full disk names the cause, and the state in which it leaves the item", async (t) => {
  const place = placeForum(t, {
    files: { ...topicFiles(1, "T", ["a", "b"]), "config.toml": `cache_dir = "../cache"` },
  });
  async function onFullDisk(failingFsync, ...args) {
    let count = 0;
    const full = Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
    t.mock.method(fs, "fsync", (_, done) => done(++count >= failingFsync ? full : null));
    const { mock } = t.mock.method(process.stderr, "write", () => true);
    await runCommand([...args, "--forum", place.folder]);
    t.mock.restoreAll();
    assert.equal(process.exitCode, 1);
    process.exitCode = 0;
    return mock.calls.at(-1).arguments[0];
  }
  assert.match(await onFullDisk(1, "remove", "1/2"), /disk is full.* 00001\/00002 is still public\. Free some space/);
  assert.match(await onFullDisk(3, "remove", "1/2"), /disk is full.* and is removed, but the log/);
  assert.match(await onFullDisk(1, "ban", "192.0.2.1"), /^engawa: The disk is full, so the command could not finish/);
});

test("noting a verdict does not serialize the spam examples that it leaves alone", async (t) => {
  const files = {
    ...topicFiles(1, "T", ["a", "b"]),
    "moderation/spam.jsonl": lines({ text: "bystander", spam: true }),
  };
  const { done } = await start(t, files);
  const { mock } = t.mock.method(JSON, "stringify");
  await done("remove_spam 1/2");
  assert.equal(mock.calls.filter(({ arguments: [value] }) => value?.text === "bystander").length, 1);
});

test("a new title does not stop the Undo of what quotes no words", async (t) => {
  const { site, done, takeBack } = await start(t, topicFiles(1, "T", ["a", "b"]), { boards: "A,B" });
  for (const act of ["pin 1", "lock 1", "move 1", "remove 1/1"]) {
    const page = await done(act, { board: "b" });
    await site.cli("retitle", "1", `After ${act}`);
    assert.equal(await takeBack(page), 200, act);
  }
});

test("a topic and its opening post are one spam example", async (t) => {
  const { site, done, takeBack, stored } = await start(t, topicFiles(1, "T", ["a"]));
  const page = await done("remove_spam 1");
  await site.cli("remove", "--spam", "1/1");
  assert.equal(site.forum.store.ledgers.spam.read().length, 1);
  assert.deepEqual([await takeBack(page), stored("00001/topic").state], [200, undefined]);
});

test("two new titles are undone in turn, and an Undo that was refused can be tried again", async (t) => {
  const { site, done, takeBack, stored } = await start(t, topicFiles(1, "First", ["text"]));
  const pages = [await done("retitle 1", { title: "Second" }), await done("retitle 1", { title: "Third" })];
  fs.chmodSync(`${site.folder}/topics/00001`, 0o555);
  assert.equal(await takeBack(pages[1]), 409);
  fs.chmodSync(`${site.folder}/topics/00001`, 0o755);
  assert.deepEqual([await takeBack(pages[1]), stored("00001/topic").title], [200, "Second"]);
  assert.deepEqual([await takeBack(pages[0]), stored("00001/topic").title], [200, "First"]);
});
