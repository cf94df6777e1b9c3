// While the catalog is missing, full or being rebuilt, a page is right or 503, and a token counts once.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { openSpentTokens } from "../../src/catalog/spent-tokens.js";
import { openSession } from "../../src/cli/session.js";
import { createLog } from "../../src/platform/log.js";
import { openDatabase } from "../../src/platform/sqlite.js";
import { layoutOf } from "../../src/store/layout.js";
import { checkForum, confirmFindings } from "../../src/transfer/check.js";
import { postsOn, solve, titlesOn } from "../support/client.js";
import { cleanUp, eventually, topicFiles, writeFiles } from "../support/folders.js";
import { deskOf, placeForum, startForum } from "../support/forum.js";

const signature = "k7mwq2xr4d";
const files = {
  ...topicFiles(1, { title: "One", board: "a" }, ["alpha"]),
  ...topicFiles(2, { title: "Two", board: "a" }, [{ content: "beta", signature }, { response_to: "00001" }]),
  ...topicFiles(3, { title: "Three", state: "held" }, [{ content: "beta" }]),
};
const ACROSS_TOPICS =
  `/ /?page=2 /boards/a /recent /by/${signature} /by/${signature}/replies.atom /search?q=beta /feed.atom
  /recent.atom /sitemap.xml /api/topics /mod/ /mod/recent /mod/search?q=beta /mod/feed.atom`.split(/\s+/);
const OF_TOPIC_2 = "/00002 /00002/00002 /00002/feed.atom /api/topics/2 /api/topics/2/latest /mod/topic/2".split(" ");

/** Without the captcha, which differs each time. */
const contentOf = ({ status, text }) => `${status} ${text.replace(/What is \w+ plus \w+|[0-9a-f]{56}/g, "")}`;
const healthOf = async (site) => JSON.parse((await site.get("/healthz")).text);
const openIn = (place, options) =>
  openSession({ layout: layoutOf(place.folder), environment: place.env, role: "command", ...options });

test("during a rebuild every page is right or 503, typed text comes back, and afterwards all is as before", async (t) => {
  const site = await startForum(t, { files, settings: { boards: "a", topics_per_page: 1, posts_per_page: 5 } });
  site.addModerator();
  const desk = deskOf(site);
  await eventually(async () => assert.match((await site.get("/00002")).text, /\/report\//));
  const links = [...ACROSS_TOPICS, ...OF_TOPIC_2];
  const readAll = () => Promise.all(links.map(async (link) => `${link} ${contentOf(await desk.get(link))}`));
  const before = await readAll();
  assert.deepEqual(
    before.filter((page) => !/^\S+ (200|302)/.test(page)),
    [],
  );

  // A rebuild that has got as far as topic 1, and waits for another process's lock.
  const { catalog, indexer } = site.forum;
  fs.rmSync(site.cache, { recursive: true });
  catalog.reconnectIfReplaced();
  indexer.syncTopic(1, "files");
  catalog.commit();
  const other = openDatabase(catalog.file());
  cleanUp(t, other.close);
  other.exec("BEGIN IMMEDIATE");

  for (const link of links) {
    const { status, headers } = await desk.get(link);
    assert.deepEqual([status, headers["retry-after"], headers["cache-control"]], [503, "5", "no-store"], link);
  }
  const open = await site.get("/00001");
  assert.deepEqual(postsOn(open), ["alpha"]);
  const typed = { title: "T", content: "kept", board: "a" };
  for (const [refused, status] of [
    [await site.send("/", { ...typed, ...solve(open) }), 503],
    [await site.send("/00002", { ...typed, response_to: "1" }), 422],
    [await desk.send("/mod/write", typed, { "sec-fetch-site": "same-origin" }), 503],
  ])
    assert.deepEqual([refused.status, refused.$("#content").val()], [status, "kept"]);
  assert.match((await site.send("/report/2/1", { reason: "my reason" })).text, /my reason/);
  await eventually(async () => assert.equal((await healthOf(site)).status, "rebuilding"));

  other.exec("ROLLBACK");
  await eventually(async () => assert.deepEqual(await readAll(), before));
  assert.doesNotMatch(site.logged.join(""), /"error"/);
});

/** SQLite's own limit on the file's size gives the same error as a full disk. Returns the function that lifts it. */
function fillCatalog({ forum: { catalog } }) {
  catalog.run("INSERT INTO facts VALUES ('filler', randomblob(100000))");
  catalog.commit();
  catalog.row("PRAGMA max_page_count = 1");
  return () => catalog.row("PRAGMA max_page_count = 1000000");
}

test("a catalog that cannot be written forgets no token, refuses posts with their text, and recovers", async (t) => {
  const site = await startForum(t, { files });
  const [used, guessed] = [solve(await site.get("/")), solve(await site.get("/"))];
  const makeRoom = fillCatalog(site);
  const content = Array.from({ length: 2500 }, (_, at) => `w${at}`).join(" ");
  assert.equal((await site.send("/00001", { ...guessed, answer: "0", content: "a wrong guess" })).status, 422);
  const { location } = await site.send("/00001", { ...used, content });
  assert.equal((await site.get(location)).status, 200);
  const edited = await site.send(location.replace("status", "edit"), { content: "kept" });
  assert.deepEqual([edited.status, edited.$("#content").val()], [507, "kept"]);
  await eventually(async () => assert.match((await healthOf(site)).cause, /cache_dir: SQLITE_FULL/));
  const refused = await site.send("/00002", { ...used, content: "kept" });
  assert.deepEqual([refused.status, refused.$("#content").val()], [507, "kept"]);
  const statuses = ["/", "/00001", "/00002"].map(async (link) => (await site.get(link)).status);
  assert.deepEqual(await Promise.all(statuses), [503, 503, 200]);

  makeRoom();
  await eventually(async () => assert.deepEqual(titlesOn(await site.get("/")), ["One", "Two"]));
  for (const question of [used, guessed])
    assert.equal((await site.send("/00002", { ...question, content: "again" })).status, 422);
  assert.equal(site.logged.filter((line) => line.includes("cannot be written") && !line.includes("item")).length, 1);
});

test("a token whose row is rolled back stays spent", async (t) => {
  const session = await openIn(placeForum(t, { files }), { log: createLog({ level: "error", write() {} }) });
  cleanUp(t, session.close);
  const { catalog } = session.forum;
  const tokens = openSpentTokens(catalog);
  fillCatalog(session);
  assert.equal(tokens.spend("token"), true);
  assert.equal(catalog.testWrite().code, "SQLITE_FULL");
  assert.deepEqual([catalog.rows("SELECT * FROM spent_tokens"), tokens.spend("token")], [[], false]);
});

test("a server that stops with a post and its token unsaved leaves no catalog that lets the token count again", async (t) => {
  const first = await startForum(t, { files });
  const question = solve(await first.get("/"));
  fillCatalog(first);
  const content = Array.from({ length: 2500 }, (_, at) => `w${at}`).join(" ");
  assert.equal((await first.send("/00001", { ...question, content })).status, 303);
  await first.stop();
  const site = await startForum(t, { home: first.home });
  assert.equal((await site.send("/00001", { ...question, content: "again" })).status, 422);
});

const PUTTING_BACK = {
  "with its folder"(site, older) {
    fs.rmSync(site.cache, { recursive: true });
    fs.renameSync(older, site.cache);
  },
  "beside the newer WAL": (site, older) =>
    fs.renameSync(site.forum.catalog.file().replace(site.cache, older), site.forum.catalog.file()),
  "in place"(site, older) {
    site.forum.catalog.row("PRAGMA wal_checkpoint(TRUNCATE)");
    site.forum.catalog.reconnectIfReplaced();
    fs.copyFileSync(site.forum.catalog.file().replace(site.cache, older), site.forum.catalog.file());
  },
};
for (const [how, putBack] of Object.entries(PUTTING_BACK)) {
  test(`an older catalog that is put back ${how} hides no post, and lets no token count again`, async (t) => {
    const place = placeForum(t, { files });
    (await openIn(place)).close();
    fs.cpSync(place.cache, `${place.home}/older`, { recursive: true });
    const site = await startForum(t, { home: place.home });
    const fields = { ...solve(await site.get("/")), title: "New", content: "omega ".repeat(3000) };
    assert.equal((await site.send("/", fields)).status, 303);
    site.forum.catalog.commit();
    const madeAs = site.forum.catalog.fact("id");
    putBack(site, `${place.home}/older`);
    await eventually(() => assert.match(site.logged.join(""), /deleted or replaced/));
    await eventually(async () => assert.deepEqual(titlesOn(await site.get("/")), ["New", "Two", "One"]));
    assert.equal((await site.send("/", { ...fields, title: "Again" })).status, 422);
    // Only a whole catalog is kept, not a mixture of two.
    assert.equal(site.forum.catalog.fact("id") === madeAs, how === "with its folder");
  });
}

test("the check of reindex keeps a catalog that a server has written to meanwhile", async (t) => {
  const site = await startForum(t, { files });
  const { forum, close } = await openIn(site);
  cleanUp(t, close);
  const id = forum.catalog.id();
  forum.catalog.rows("SELECT rowid FROM search WHERE search MATCH 'beta'");
  for (const content of ["one", "two"]) await site.post("/00001", { content });
  site.forum.catalog.commit();
  forum.catalog.replaceIfCorrupt();
  assert.equal(forum.catalog.id(), id);
});

test("check does not report a write that is half done", async (t) => {
  const site = await startForum(t, { files: { ...files, "topics/00002/notes.txt": "" } });
  const { layout } = site.forum.store;
  let confirmed;
  await site.forum.store.change(async () => {
    writeFiles(site.folder, topicFiles(1, "One", ["alpha", { response_to: "00003" }]));
    const found = checkForum(layout, {});
    assert.equal(found.length, 2);
    confirmed = confirmFindings(layout, found);
    await site.get("/");
    writeFiles(site.folder, topicFiles(1, "One", ["alpha", { response_to: "00003" }, "parent"]));
  });
  assert.deepEqual(
    (await confirmed).map(({ file }) => file),
    ["topics/00002/notes.txt"],
  );
});

test("a start that has to index for long says so in the log", async (t) => {
  const logged = [];
  const log = createLog({ level: "info", format: "json", write: (line) => logged.push(line) });
  const now = performance.now.bind(performance);
  let calls = 0;
  t.mock.method(performance, "now", () => now() + 1000 * calls++);
  (await openIn(placeForum(t, { files }), { role: "server", log })).close();
  assert.match(logged.join(""), /Indexing topics before serving.*"total":3/);
});
