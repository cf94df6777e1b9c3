// The catalog's faults under a real server. The first test needs root, to mount a small file system.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { buildForum, OLD_BOARD, OLD_SIGNATURE } from "../bench/forums.js";
import { postsOn, solve, titlesOn } from "../support/client.js";
import { cleanUp, eventually, filesHolding, tempFolder, topicFiles } from "../support/folders.js";
import { deskOf, mustRun, placeForum, spawnServer } from "../support/forum.js";

const healthOf = async (server) => JSON.parse((await server.get("/healthz")).text);

test("with only the cache's disk full, a token counts once, the log has one line, and all recovers", async (t) => {
  const cache_dir = tempFolder(t);
  await mustRun("mount", ["-t", "tmpfs", "-o", "size=4m", "tmpfs", cache_dir]);
  cleanUp(t, () => mustRun("umount", ["--lazy", cache_dir]));
  const files = { ...topicFiles(1, "One", ["a"]), ...topicFiles(2, "Two", ["b"]), ...topicFiles(3, "Three", ["c"]) };
  const server = await spawnServer(t, placeForum(t, { files, settings: { cache_dir } }));
  const question = solve(await server.get("/"));
  assert.throws(() => fs.writeFileSync(`${cache_dir}/filler`, Buffer.alloc(2 ** 23)), { code: "ENOSPC" });

  const statuses = [];
  for (const count of [1, 2, 3]) {
    statuses.push((await server.send("/00001", { ...question, content: `again ${count}` })).status);
    await setTimeout(300);
  }
  assert.deepEqual(statuses, [303, 507, 507]);
  await eventually(async () =>
    assert.deepEqual(await healthOf(server), { status: "disk-full", cause: "the catalog in cache_dir: SQLITE_FULL" }),
  );
  await server.cli("remove", "3");
  assert.match((await server.tryCli(["reindex"])).err, /cannot be written.*cache_dir/);
  for (const link of ["/", "/00001", "/search?q=again"]) assert.equal((await server.get(link)).status, 503, link);
  assert.deepEqual(postsOn(await server.get("/00002")), ["b"]);
  assert.equal(server.output().match(/"error"/g).length, 1);

  fs.rmSync(`${cache_dir}/filler`);
  await eventually(async () => assert.deepEqual(await healthOf(server), { status: "ok" }));
  assert.deepEqual(titlesOn(await server.get("/")), ["One", "Two"]);
  assert.deepEqual(titlesOn(await server.get("/search?q=again")), ["One"]);
  assert.equal((await server.send("/00001", { ...question, content: "again 4" })).status, 422);
  await server.post("/00001", { content: "goes on" });
  assert.equal(filesHolding(`${server.folder}/topics`, "again").length, 1);
});

async function serveLargeForum(t) {
  const place = placeForum(t, { settings: { boards: OLD_BOARD } });
  buildForum(place.folder, Array(1200).fill(10));
  place.addModerator();
  return spawnServer(t, place);
}

test("reindex and check beside a busy server disturb neither readers nor open forms", async (t) => {
  const server = await serveLargeForum(t);
  const question = solve(await server.get("/"));
  let isBusy = true;
  const visiting = (async () => {
    for (let count = 0; isBusy; count++, await setTimeout(100)) {
      await server.post("/00001", { content: `post ${count}` });
      assert.equal(titlesOn(await server.get("/?page=24")).length, 50);
    }
  })();
  const commands = (async () => {
    for (const command of ["reindex", "check", "reindex"]) {
      const { code, err } = await server.tryCli([command]);
      assert.deepEqual([code, err], [0, ""]);
    }
  })().finally(() => {
    isBusy = false;
  });
  await Promise.all([visiting, commands]);
  assert.equal((await server.send("/00001", { ...question, content: "an old form" })).status, 303);
  assert.doesNotMatch(server.output(), /damaged|replaced|"error"/);
});

// The search has one page of matches, from early and late topics. Ties are in the order of indexing, which varies.
const LINKS = `/?page=20 /boards/${OLD_BOARD} /01100 /by/${OLD_SIGNATURE} /recent /search?q=garden+stidis /feed.atom
  /recent.atom /sitemap.xml /api/topics /api/topics/1150 /mod/recent`.split(/\s+/);
const fileOf = ({ cache }) => `${cache}/${fs.readdirSync(cache).find((name) => name.endsWith(".sqlite"))}`;

test("under a server with 12,000 posts the catalog can be deleted or damaged, and each page is right or 503", async (t) => {
  const server = await serveLargeForum(t);
  const desk = deskOf(server);
  async function read(link) {
    const { status, headers, text } = await desk.get(link);
    if (status === 503 && headers["retry-after"]) return undefined;
    const lines = text.replace(/What is \w+ plus \w+|[0-9a-f]{56}/g, "").split("\n");
    return `${status} ${(link.startsWith("/search") ? lines.sort() : lines).join("\n")}`;
  }
  const right = await Promise.all(LINKS.map(read));
  assert.match(
    right.find((page) => page.includes("<mark>")),
    /"\/00094\/.*"\/01108/s,
  );
  for (const mishap of [
    () => fs.rmSync(server.cache, { recursive: true, maxRetries: 3 }),
    () => fs.writeFileSync(fileOf(server), "garbage".repeat(999)),
    async () => {
      fs.rmSync(fileOf(server));
      await server.cli("reindex");
    },
  ]) {
    const rebuilds = () => server.output().split("complete again").length;
    const [before, done] = [rebuilds(), mishap()];
    const deadline = Date.now() + 120_000;
    let refusals = 0;
    for (let isLast = false; !isLast; ) {
      assert.ok(Date.now() < deadline, server.output());
      isLast = rebuilds() > before;
      for (const [at, page] of (await Promise.all(LINKS.map(read))).entries()) {
        if (page === undefined && !isLast) refusals++;
        else assert.ok(page === right[at], `${LINKS[at]} after ${mishap}: ${page?.slice(0, 200)}`);
      }
    }
    await done;
    assert.ok(refusals > 0);
  }
});
