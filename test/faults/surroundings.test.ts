// The theme, the catalog, the lock files and the file system can each be wrong at any moment.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { openSession } from "../../src/cli/session.js";
import { openDatabase } from "../../src/platform/sqlite.js";
import { tryLock } from "../../src/store/file-lock.js";
import { layoutOf } from "../../src/store/layout.js";
import { checkFileSystem } from "../../src/transfer/check.js";
import { postsOn, solve, titlesOn } from "../support/client.js";
import { cleanUp, eventually, topicFiles, writeFiles } from "../support/folders.js";
import { ENGAWA, placeForum, run, spawnServer, startForum } from "../support/forum.js";

const files = { ...topicFiles(1, "One", ["alpha"]), ...topicFiles(2, "Two", ["beta"]) };
const logOf = (site) => site.logged.join("");

test("a broken template at any depth gives an error page and a log line, and typed text still comes back", async (t) => {
  const mistakes = [
    ["parts/form.njk", "{{ a b }}"],
    ["parts/author.njk", "{% macro %}"],
    ["parts/page.njk", "{% if %}"],
    ["parts/pager.njk", '{% include "parts/pager.njk" %}'],
    ["parts/form.njk", '{% include "gone.njk" %}'],
    ["parts/form.njk", "{{ nothing() }}"],
  ];
  for (const [name, text] of mistakes) {
    const site = await startForum(t, { files: { ...files, [`templates/${name}`]: text } });
    const page = await site.get("/00001");
    assert.deepEqual([page.status, page.$("h1").text()], [500, "Error 500"], text);
    assert.match(logOf(site), /Template \S+njk/, text);
    const refused = await site.send("/00001", { content: "kept" });
    assert.deepEqual([refused.status, refused.$("#content").val()], [422, "kept"], text);
  }
});

test("there is an error page even when the theme's language file breaks after its error page did", async (t) => {
  const site = await startForum(t, { files: { "templates/error.njk": "{{ a b }}" } });
  writeFiles(site.folder, { "templates/strings/en.json": "{" });
  for (const page of [await site.get("/00009"), await site.get("/", { cookie: "x".repeat(20_000) })])
    assert.match(page.text, /<h1>4\d\d<\/h1>/);
});

test("while another process holds the catalog, readers and posters go on, and it catches up afterwards", async (t) => {
  const site = await startForum(t, { files });
  const question = solve(await site.get("/"));
  site.forum.catalog.commit();
  const other = openDatabase(site.forum.catalog.file());
  cleanUp(t, other.close);
  // A server that waited would wait in vain, since the holder is in its own process.
  other.exec("BEGIN IMMEDIATE");
  const fields = { content: "omega", ...question };
  const [first] = await Promise.all([site.send("/00001", fields), site.post("/", { title: "Three" })]);
  assert.deepEqual([first.status, (await site.send("/00001", fields)).location], [303, first.location]);
  assert.equal((await site.send("/00001", { ...fields, content: "the same token" })).status, 422);
  assert.deepEqual(postsOn(await site.get("/00002")), ["beta"]);
  await eventually(() => assert.match(logOf(site), /keeps the catalog locked/));

  other.exec("ROLLBACK");
  await eventually(() => assert.ok(!site.forum.indexer.hasBacklog()));
  assert.deepEqual([postsOn(await site.get("/00001")), titlesOn(await site.get("/")).length], [["alpha", "omega"], 3]);
  await site.stop();
  const again = await startForum(t, { home: site.home });
  assert.equal((await again.send("/00001", { ...fields, content: "the same token" })).status, 422);
});

test("a command holds the catalog only while it writes a batch", async (t) => {
  const place = placeForum(t, { files });
  const { forum, close } = await openSession({
    layout: layoutOf(place.folder),
    environment: place.env,
    role: "command",
  });
  cleanUp(t, close);
  const other = openDatabase(forum.catalog.file());
  cleanUp(t, other.close);
  writeFiles(place.folder, {
    ...topicFiles(1, "One", ["alpha", "new"]),
    ...topicFiles(3, "Long", Array(1100).fill("x")),
  });
  forum.indexer.syncTopic(1, "folder");
  other.exec("BEGIN IMMEDIATE; ROLLBACK");

  const counts = [];
  for (const _ of forum.indexer.syncSteps([3], "files"))
    counts.push(forum.catalog.row("SELECT count(*) FROM items WHERE topic = 3")[0]);
  assert.deepEqual(counts, [0, 1000, 1099, 1101]);
});

test("a catalog that a command made in the place of a deleted one is the one that is searched", async (t) => {
  const site = await startForum(t, { files });
  await site.get("/search?q=alpha");
  fs.rmSync(site.cache, { recursive: true, maxRetries: 3 });
  await site.cli("queue");
  await eventually(() => site.post("/00001", { content: "omega" }));
  assert.deepEqual(titlesOn(await site.get("/search?q=omega")), ["One"]);
  assert.match(logOf(site), /catalog was deleted or replaced/);
});

test("a catalog with text that is not UTF-8 is rebuilt, by a start and by reindex", async (t) => {
  const first = await startForum(t, { files });
  const [file, [stamp]] = [
    first.forum.catalog.file(),
    first.forum.catalog.row("SELECT stamp FROM items WHERE topic = 2 AND post = 1"),
  ];
  await first.stop();
  const bytes = fs.readFileSync(file);
  for (let at = bytes.indexOf(stamp); at >= 0; at = bytes.indexOf(stamp)) bytes[at] |= 0x80;
  const damage = () => {
    fs.rmSync(first.cache, { recursive: true });
    writeFiles("/", { [file]: bytes });
  };
  damage();
  const { out, err } = await first.tryCli(["reindex"]);
  assert.match(err + out, /damaged.*lists 2 topics/s);
  damage();
  assert.deepEqual(titlesOn(await (await startForum(t, { home: first.home })).get("/search?q=beta")), ["Two"]);
});

test("a server keeps its lock when the lock file is replaced, as unzip -o does", async (t) => {
  const site = await startForum(t, { files });
  await site.cli("backup", "b.zip");
  const lockFile = `${site.folder}/private/server.lock`;
  for (const [command, refusal] of [
    [["restore", "b.zip", "--force"], /server is running/],
    [["serve"], /already running/],
  ]) {
    fs.rmSync(lockFile);
    fs.writeFileSync(lockFile, "");
    fs.utimesSync(lockFile, 1_700_000_000, 1_700_000_000);
    assert.match((await site.tryCli(command, command[0] === "serve" ? { timeout: 20_000 } : {})).err, refusal);
  }
});

test("lock files that hold rubbish, or are missing, stop nothing", async (t) => {
  const rubbish = "rubbish ".repeat(999);
  const site = await startForum(t, {
    files: { ...files, "private/server.lock": rubbish, "private/change.lock": rubbish },
  });
  await site.post("/00001", { content: "one" });
  fs.rmSync(`${site.folder}/private/change.lock`);
  await site.post("/00001", { content: "two" });
  fs.rmSync(`${site.folder}/private/change.lock`);
  fs.mkdirSync(`${site.folder}/private/change.lock`);
  assert.equal((await site.submit("/00001", { content: "three" })).status, 503);
  assert.match(logOf(site), /lock file .* cannot be opened/);
  assert.match((await site.tryCli(["check"])).out, /change\.lock.*should be a file/);
});

test("a server keeps its lock when the private folder is deleted, as git clean does", async (t) => {
  const site = await startForum(t, { files });
  await site.cli("backup", "b.zip");
  fs.rmSync(`${site.folder}/private`, { recursive: true });
  await eventually(() => fs.statSync(`${site.folder}/private/server.lock`));
  assert.match((await site.tryCli(["restore", "b.zip", "--force"])).err, /server is running/);
});

test("behind a process that never lets go of the change lock, waits do not add up", async (t) => {
  const site = await startForum(t, { files });
  const stuck = tryLock(`${site.folder}/private/change.lock`, () => {});
  cleanUp(t, stuck.release);
  const changes = [1, 2, 3].map(() => site.forum.store.change(async () => {}));
  const now = performance.now.bind(performance);
  t.mock.method(performance, "now", () => now() + 21_000);
  // A change that began a wait of its own would still be waiting when the lock is free again.
  changes[0].catch(() => setTimeout(stuck.release, 200));
  for (const { reason } of await Promise.allSettled(changes)) assert.match(String(reason), /for too long/);
});

test("rules in a Windows code page apply, and the log says how they were read", async (t) => {
  const rules = Buffer.from("# Wörter\r\nrefuse word café\r\nrefuse word casino\r\n", "latin1");
  const site = await startForum(t, { files: { ...files, "moderation/rules.txt": rules } });
  for (const content of ["un café", "a casino"])
    assert.match((await site.submit("/00001", { content })).text, /does not allow/);
  assert.match(logOf(site), /read as Windows-1252/);
});

const fail = (code) => Object.assign(new Error(code), { code });
const LACKS = {
  "has no hard links": (t) =>
    t.mock.method(fs, "linkSync", () => {
      throw fail("EPERM");
    }),
  "cannot fsync folders"(t) {
    const fsync = fs.fsync;
    t.mock.method(fs, "fsync", (fd, done) => (fs.fstatSync(fd).isDirectory() ? done(fail("EINVAL")) : fsync(fd, done)));
  },
};
for (const [lack, simulate] of Object.entries(LACKS)) {
  test(`the start, check and /healthz name a file system that ${lack}`, async (t) => {
    const first = await startForum(t, { files });
    await first.stop();
    simulate(t);
    await assert.rejects(startForum(t), new RegExp(lack));
    const site = await startForum(t, { home: first.home });
    assert.match(logOf(site), new RegExp(lack));
    const health = await site.get("/healthz");
    assert.deepEqual([health.status, JSON.parse(health.text).status], [503, "cannot-write"]);
    assert.match(JSON.parse(health.text).cause, new RegExp(lack));
    assert.match((await checkFileSystem(site.forum.store.layout))[0].problem, new RegExp(lack));
    assert.deepEqual(postsOn(await site.get("/00001")), ["alpha"]);
  });
}

test("a signal ends a rebuild at the start, and an error that nobody catches ends no server", async (t) => {
  const place = placeForum(t, { files });
  const preload = (code) => [
    process.execPath,
    "--import",
    `data:text/javascript,${encodeURIComponent(code)}`,
    ENGAWA,
    "serve",
  ];
  // The signal comes as the first topic is read, which is made to take longer than a slice.
  // Then the process stalls, as on a busy machine, so that the pause is over before the event loop has seen the signal.
  const [node, ...args] = preload(`import fs from "node:fs";
    const open = fs.openSync;
    const stall = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    fs.openSync = (file, ...rest) => {
      if (String(file).endsWith("00001/topic.json")) {
        process.kill(process.pid, "SIGTERM");
        stall(800);
        process.nextTick(stall, 50);
      }
      return open(file, ...rest);
    };`);
  const [stopped, server] = await Promise.all([
    run(node, args, { env: place.env }),
    spawnServer(t, placeForum(t), preload('process.on("SIGUSR2", () => { throw new Error("stray"); });')),
  ]);
  assert.deepEqual(stopped, { code: 0, out: "", err: "" });
  server.child.kill("SIGUSR2");
  await eventually(() => assert.match(server.output(), /Unexpected error: stray/));
  assert.equal((await server.get("/")).status, 200);
});
