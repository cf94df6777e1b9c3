import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { postsOn, texts, titlesOn } from "../support/client.js";
import { eventually, filesIn, readJson, topicFiles, writeFiles } from "../support/folders.js";
import { deskOf, placeForum, startForum } from "../support/forum.js";

test("the format 1 fixture opens whole, and its keys still work", async (t) => {
  const place = placeForum(t);
  fs.cpSync(path.join(import.meta.dirname, "../fixtures/format-1"), place.folder, { recursive: true });
  const before = filesIn(`${place.folder}/topics`);
  const site = await startForum(t, { home: place.home });
  assert.deepEqual(titlesOn(await site.get("/")), ["House rules", "Written by hand", "Tomatoes 🍅"]);
  const page = await site.get("/00001");
  assert.deepEqual(postsOn(page), ["Which kind for a cold garden?", "Any *early* one.", "Thanks, that worked."]);
  assert.deepEqual([page.$("#p00003.gap").length, page.$(".masthead .name").text()], [1, "Format one"]);
  assert.match(
    (await site.get(fs.readFileSync(path.join(import.meta.dirname, "../fixtures/format-1.link"), "utf8").trim())).text,
    /Your private link/,
  );
  assert.deepEqual(postsOn(await deskOf(site).get("/mod/")), ["Still waiting."]);
  assert.match(await site.cli("bans"), /192.0.2.0\/24/);
  assert.match(await site.cli("check"), /sound/);
  assert.deepEqual(filesIn(`${place.folder}/topics`), before);
  await site.post("/00001", { content: "again", passphrase: "fixture phrase" });
  assert.deepEqual(texts(await site.get("/00001"), "#p00006 .signature"), texts(page, "#p00002 .signature"));
});

test("numbers go on past 99999", async (t) => {
  const site = await startForum(t, {
    files: { ...topicFiles(99_999, "T"), "topics/99999/99999.json": { type: "post", timestamp: 1, content: "last" } },
  });
  assert.match(await site.post("/", { title: "next" }), /^\/status\/100000\?/);
  await site.post("/99999", { content: "next" });
  assert.equal((await site.get("/99999/100000")).location, "/99999#p100000");
});

test("a post edited by hand reads the same in any encoding, and unknown fields survive a rewrite", async (t) => {
  const text =
    `${JSON.stringify({ type: "post", timestamp: 1, content: "縁側 é", mine: { a: [1] } }, null, 2)}\n`.replaceAll(
      "\n",
      "\r\n",
    );
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  const saved = [text, `\ufeff${text}`, utf16, Buffer.from(utf16).swap16(), utf16.subarray(2)];
  const site = await startForum(t, {
    files: {
      ...topicFiles(1, "T"),
      ...Object.fromEntries(saved.map((bytes, at) => [`topics/00001/0000${at + 1}.json`, bytes])),
    },
  });
  assert.deepEqual(postsOn(await site.get("/00001")), Array(5).fill("縁側 é"));
  await site.cli("remove", "1/3");
  assert.deepEqual(readJson(site.folder, "topics/00001/00003.json").mine, { a: [1] });
});

test("a rewrite keeps every digit of a long number", async (t) => {
  const ids = ["1234567890123456789", "1234567890123456790", "0.12345678901234567890123"];
  const post = `{"timestamp": 1, "content": "say \\"1234567890123456800\\"", "ids": [${ids}]}`;
  const site = await startForum(t, { files: { ...topicFiles(1, "T"), "topics/00001/00001.json": post } });
  await site.cli("remove", "1/1");
  await site.cli("undo", "1/1");
  assert.ok(filesIn(site.folder)["topics/00001/00001.json"].replace(/\s/g, "").includes(`[${ids}]`));
  assert.deepEqual(postsOn(await site.get("/00001")), ['say "1234567890123456800"']);
});

test("a damaged file hides only itself, is logged once, and keeps its number", async (t) => {
  const damage = [
    "",
    '{"type":"post","timest',
    "[]",
    "null",
    '{"type":"post","timestamp":"x","content":"a"}',
    '{"timestamp":1,"content":"a","state":"hidden"}',
    Buffer.from([0xff, 0xd8, 0xff]),
  ];
  const damaged = Object.fromEntries(damage.map((bytes, at) => [`topics/00001/0000${at + 2}.json`, bytes]));
  const files = {
    ...topicFiles(1, "T", ["sound"]),
    ...damaged,
    ...topicFiles(2, "x", ["survivor"]),
    ...topicFiles(3, "x", [{ state: "removed" }, "hidden"]),
  };
  const site = await startForum(t, {
    files: { ...files, "topics/00002/topic.json": "{", "topics/00003/topic.json": "{", "topics/notes.txt": "stray" },
  });
  const before = filesIn(`${site.folder}/topics`);
  assert.match(await site.post("/00001", { content: "new" }), /00001\/00009/);
  assert.deepEqual(
    [postsOn(await site.get("/00001")), postsOn(await site.get("/00002")), (await site.get("/00003")).status],
    [["sound", "new"], ["survivor"], 404],
  );
  assert.deepEqual(titlesOn(await site.get("/")), ["T", "Topic 2"]);
  for (const link of ["/feed.atom", "/00002/feed.atom", "/api/topics", "/api/topics/00001", "/sitemap.xml"])
    assert.equal((await site.get(link)).status, 200);
  for (const name of Object.keys(damaged))
    assert.equal(site.logged.filter((line) => line.includes(name)).length, 1, name);
  const { "00001/00009.json": _, ...after } = filesIn(`${site.folder}/topics`);
  assert.deepEqual(after, before);
});

test("chmod a-w locks a topic, for root too", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  await site.get("/00001");
  fs.chmodSync(`${site.folder}/topics/00001`, 0o555);
  const refused = await site.submit("/00001", { content: "kept" });
  assert.deepEqual([refused.status, refused.$("#content").val()], [403, "kept"]);
  await eventually(async () => assert.equal((await site.get("/00001")).$("#write").length, 0));
  assert.match((await site.tryCli(["remove", "1/1"])).err, /write-protected/);
  await site.cli("unlock", "1");
  await site.post("/00001", { content: "open again" });
  fs.chmodSync(`${site.folder}/topics/00001`, 0o555);
  assert.match((await site.tryCli(["remove-from", "1/2", "--force"])).err, /write-protected topics: 1/);
});

test("a read-only folder is served as a read-only forum, and the health check says so", async (t) => {
  const place = placeForum(t, { files: topicFiles(1, "T", ["a"]) });
  for (const folder of ["topics/00001", "topics", ""]) fs.chmodSync(`${place.folder}/${folder}`, 0o555);
  const before = filesIn(place.folder);
  const site = await startForum(t, { home: place.home });
  assert.deepEqual([postsOn(await site.get("/00001")), titlesOn(await site.get("/search?q=a"))], [["a"], ["T"]]);
  const refused = await site.submit("/", { title: "kept" });
  assert.match(refused.$("[role=alert]").text() + refused.$("#title").val(), /read-only.*kept/s);
  const health = await site.get("/healthz");
  assert.deepEqual([health.status, health.text], [503, '{"status":"read-only"}']);
  assert.deepEqual(filesIn(place.folder), before);
});

test("a newer format is refused, untouched", async (t) => {
  const place = placeForum(t, { files: { ...topicFiles(1, "T"), "forum.json": { format: 2 } } });
  const before = filesIn(place.folder);
  for (const command of [["serve"], ["remove", "1"], ["check"], ["reindex"]]) {
    const { code, err } = await place.tryCli(command);
    assert.deepEqual([code, /^engawa: This forum has format 2.*\n$/.test(err)], [1, true]);
  }
  assert.deepEqual(filesIn(place.folder), before);
});

test("a number taken behind the server's back is not overwritten, and a deleted one is not given again", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  writeFiles(site.folder, topicFiles(2, "By hand"));
  fs.mkdirSync(`${site.folder}/topics/00003`);
  assert.match(await site.post("/", { title: "T" }), /00004/);
  await site.stop();
  fs.rmSync(`${site.folder}/topics/00004`, { recursive: true });
  assert.match(await (await startForum(t, { home: site.home })).post("/", { title: "T" }), /00005/);
});

test("a torn line in a moderators' file costs only itself, and survives a rewrite", async (t) => {
  const torn = Buffer.from('{"id":"ban-1","range":"192.0.2.1/32","reason":"é","expires":null}\n{"id":"縁').subarray(
    0,
    -1,
  );
  const site = await startForum(t, { files: { "moderation/bans.jsonl": torn, "moderation/log.jsonl": torn } });
  await site.post("/", { title: "T" });
  await site.cli("ban", "192.0.2.2");
  assert.deepEqual(
    JSON.parse(await site.cli("bans", "--json")).map(({ reason }) => reason),
    ["é", ""],
  );
  assert.equal(JSON.parse(await site.cli("log", "--json")).length, 1);
  assert.match((await site.tryCli(["check"])).out, /bans.jsonl: damaged: line 1/);
});
