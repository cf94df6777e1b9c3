import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { postsOn } from "../../support/client.js";
import { readJson, topicFiles, writeFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

const POSTS = Array.from({ length: 100 }, (_, at) => `post ${at + 1}`);

/** Every post seems to take 30 ms, whatever the machine, until `clock` is restored. */
async function startSlowForum(t) {
  const files = { ...topicFiles(1, "Slow", POSTS), ...topicFiles(2, "Warm", ["warm"]) };
  const site = await startForum(t, { files, settings: { posts_per_page: 100 } });
  await site.get("/00002");
  const now = performance.now.bind(performance);
  let ahead = 0;
  const clock = t.mock.method(performance, "now", () => {
    ahead += 30;
    return now() + ahead;
  });
  return { site, clock: clock.mock };
}

for (const link of ["/00001", "/api/topics/00001"]) {
  test(`others are served while ${link} is rendered`, async (t) => {
    const { site } = await startSlowForum(t);
    const slow = site.get(link);
    await once(site.app.server, "request");
    assert.match((await Promise.race([slow, site.get("/00002")])).text, /warm/);
    assert.match((await slow).text, /post 1\b.*post 100\b/s);
  });
}

for (const change of [1, "everything"]) {
  test(`a page is not kept past a change that came while it was rendered (${change})`, async (t) => {
    const { site, clock } = await startSlowForum(t);
    const slow = site.get("/00001");
    await once(site.app.server, "request");
    for (let turn = 0; turn < 3; turn++) await setImmediate();
    const name = "topics/00001/00002.json";
    writeFiles(site.folder, { [name]: { ...readJson(site.folder, name), content: "changed" } });
    site.forum.indexer.announce(change);
    const arrivedLater = site.get("/00001");
    await once(site.app.server, "request");
    clock.restore();
    assert.deepEqual(postsOn(await slow), POSTS);
    assert.deepEqual(postsOn(await arrivedLater), POSTS.with(1, "changed"));
  });
}

test("a page of a megabyte is the same with and without gzip", async (t) => {
  const posts = POSTS.slice(0, 40).map((post) => `${post} ${"語 é ".repeat(4000)}.`);
  const site = await startForum(t, { files: topicFiles(1, "Large", posts) });
  for (const coding of ["gzip", "identity"])
    assert.deepEqual(postsOn(await site.get("/00001", { "accept-encoding": coding })), posts);
});
