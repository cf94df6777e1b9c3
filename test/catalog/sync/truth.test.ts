import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { postsOn, titlesOn } from "../../support/client.js";
import { eventually, topicFiles, writeFiles } from "../../support/folders.js";
import { placeForum, startForum } from "../../support/forum.js";

const files = { ...topicFiles(1, "One", ["alpha"]), ...topicFiles(2, "Two", ["beta"]) };
const catalogOf = (site) =>
  path.join(
    site.cache,
    fs.readdirSync(site.cache).find((name) => name.endsWith(".sqlite")),
  );

test("changes by hand under a running server show on pages, in the list and in search", async (t) => {
  const site = await startForum(t, { files });
  for (const link of ["/", "/00001", "/00002"]) await site.get(link);
  writeFiles(site.folder, {
    ...topicFiles(7, "Copied in", ["gamma"]),
    ...topicFiles(8, "Unvisited", ["epsilon"]),
    ...topicFiles(1, "Edited", ["delta"]),
  });
  fs.rmSync(`${site.folder}/topics/00002`, { recursive: true });
  assert.deepEqual(postsOn(await site.get("/00007")), ["gamma"]);
  await eventually(async () =>
    assert.deepEqual([postsOn(await site.get("/00001")), (await site.get("/00002")).status], [["delta"], 404]),
  );
  await eventually(
    async () => assert.deepEqual(titlesOn(await site.get("/")), ["Unvisited", "Copied in", "Edited"]),
    60_000,
  );
  await eventually(async () => assert.deepEqual(titlesOn(await site.get("/search?q=delta")), ["Edited"]), 60_000);
});

for (const catalog of ["the same", "another"]) {
  test(`a command with ${catalog} catalog reaches the running server at once`, async (t) => {
    const site = await startForum(t, { files });
    const env = catalog === "another" ? { ENGAWA_CACHE_DIR: `${site.home}/other` } : {};
    await site.get("/");
    await site.tryCli(["remove", "2"], { env });
    assert.deepEqual(titlesOn(await site.get("/")), ["One"]);
    writeFiles(site.folder, topicFiles(9, "Nine", ["iota"]));
    await site.tryCli(["reindex"], { env });
    assert.deepEqual(
      [titlesOn(await site.get("/")), titlesOn(await site.get("/search?q=iota"))],
      [["Nine", "One"], ["Nine"]],
    );
  });
}

const MISHAPS = {
  missing: (site) => fs.rmSync(site.cache, { recursive: true }),
  garbage: (site) => fs.writeFileSync(catalogOf(site), "garbage".repeat(999)),
  truncated: (site) => fs.truncateSync(catalogOf(site), 9000),
  "damaged within": (site) => fs.writeFileSync(catalogOf(site), fs.readFileSync(catalogOf(site)).fill(7, 8192, 60_000)),
  "damaged in a column's name": (site) =>
    fs.writeFileSync(
      catalogOf(site),
      fs.readFileSync(catalogOf(site), "latin1").replace("replies INTEGER", "repliez INTEGER"),
      "latin1",
    ),
  unwritable(site) {
    fs.rmSync(site.cache, { recursive: true });
    fs.writeFileSync(site.cache, "a file in the folder's place");
  },
};
for (const [mishap, cause] of Object.entries(MISHAPS)) {
  test(`a catalog that is ${mishap} is rebuilt at the start`, async (t) => {
    const first = await startForum(t, { files });
    await first.stop();
    cause(first);
    const site = await startForum(t, { home: first.home });
    assert.deepEqual(
      [titlesOn(await site.get("/")), titlesOn(await site.get("/search?q=beta"))],
      [["Two", "One"], ["Two"]],
    );
    await site.post("/00001", { content: "works" });
  });
}

test("a catalog that is damaged or deleted under a running server does not stop it", async (t) => {
  const site = await startForum(t, { files });
  site.forum.catalog.commit();
  site.forum.catalog.row("PRAGMA wal_checkpoint(TRUNCATE)");
  MISHAPS["damaged within"](site);
  site.forum.catalog.row("PRAGMA shrink_memory");
  await eventually(async () => assert.deepEqual(titlesOn(await site.get("/")), ["Two", "One"]));
  assert.match(site.logged.join(""), /will be rebuilt/);
  MISHAPS.missing(site);
  // A question from before the loss would be asked again.
  await eventually(() => assert.match(site.logged.join(""), /was deleted or replaced/));
  await eventually(() => site.post("/00001", { content: "omega" }));
  await eventually(async () => assert.deepEqual(titlesOn(await site.get("/search?q=omega")), ["One"]));
});

test("a large forum's catalog is trusted at the first start, but not after unzip, old times notwithstanding", async (t) => {
  const place = placeForum(t, { files: { ...files, ...topicFiles(3, "Large", Array(3100).fill("x")) } });
  await place.cli("reindex");
  // Only a start that looked at every file would find this.
  writeFiles(place.folder, topicFiles(2, "Two", ["edited"]));
  const first = await startForum(t, { home: place.home });
  assert.equal(first.forum.indexer.changeCount(), 0);
  await first.stop();
  for (const [name, content] of Object.entries({
    ...topicFiles(1, "Uno", ["omega"]),
    "forum.json": '{"format": 1}\n',
  })) {
    const { atime, mtime } = fs.statSync(`${first.folder}/${name}`);
    writeFiles(first.folder, { [name]: content });
    fs.utimesSync(`${first.folder}/${name}`, atime, mtime);
  }
  assert.deepEqual(titlesOn(await (await startForum(t, { home: first.home })).get("/search?q=omega")), ["Uno"]);
});

test("a new forum in the place of a deleted one starts at topic 1", async (t) => {
  const old = await startForum(t, { files: topicFiles(7, "Old") });
  await old.stop();
  fs.rmSync(old.folder, { recursive: true });
  const site = await startForum(t, { home: old.home });
  assert.match(await site.post("/", { title: "New" }), /^\/status\/00001\?/);
});
