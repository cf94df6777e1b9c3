// A change is indexed without a scan of its topic, and leaves the catalog as a scan would.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { hashOfKey } from "../../../src/actions/authors/idempotency.js";
import { purge } from "../../../src/actions/moderators/erase.js";
import { move } from "../../../src/actions/moderators/topic-settings.js";
import { approve, rejectOrRemove, undo } from "../../../src/actions/moderators/verdicts.js";
import { createThreads } from "../../../src/catalog/outline.js";
import { Failure } from "../../../src/platform/errors.js";
import { postsOn } from "../../support/client.js";
import { startDesk } from "../../support/desk.js";
import { eventually, topicFiles, writeFiles } from "../../support/folders.js";
import { interrupt } from "../../support/interrupt.js";
import { seededRandom } from "../../support/random.js";

const actor = { moderator: "mod", reason: "" };

/** Counts the listings of topic 1's folder and the readings of its whole outline, but for the background sweep's. */
function countScans(t, { forum, folder }) {
  const readdir = t.mock.method(fs, "readdirSync");
  const row = t.mock.method(forum.catalog, "row");
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 50;
  t.after(() => Object.assign(Error, { stackTraceLimit }));
  const isListing = ({ arguments: [path], stack }) =>
    path === `${folder}/topics/00001` && !/sweepSteps/.test(stack.stack);
  const isOutline = ({ arguments: [sql] }) => sql.includes("json_group_array(parent)") && !sql.includes("json_each");
  return () => [readdir.mock.calls.filter(isListing).length, row.mock.calls.filter(isOutline).length];
}

test("edits, deletes and verdicts, also a command's, make the server scan neither folder nor outline", async (t) => {
  const file = `${"a".repeat(20)}.png`;
  const version = { file, width: 1, height: 1, bytes: 1 };
  const own = { timestamp: Date.now() / 1000, key_hash: hashOfKey("key") };
  const posts = ["a", "b", "c", "d", { state: "held" }, own, { ...own, pictures: [{ ...version, small: version }] }];
  const files = { ...topicFiles(1, { title: "T", ...own }, posts), [`topics/00001/${file}`]: "x" };
  const { site, desk } = await startDesk(t, { files, settings: { enable_maptcha: false } });
  await site.get("/00001");
  const scans = countScans(t, site);
  const elsewhere = { env: { ENGAWA_CACHE_DIR: `${site.home}/other-cache` } };
  const steps = [
    [() => desk.act({ act: "remove 1/2", back: "topic/1" }), "a c d post 6 post 7"],
    [() => site.cli("remove", "1/3"), "a d post 6 post 7"],
    [() => site.tryCli(["approve", "1/5"], elsewhere), "a d post 5 post 6 post 7"],
    [() => site.send("/edit/00001/00006?key=key", { content: "new" }), "a d post 5 new post 7"],
    [() => site.send("/delete/00001/00007?key=key", {}), "a d post 5 new"],
    [() => site.post("/00001", { content: "e" }), "a d post 5 new e"],
    [() => desk.act({ act: "purge 1/4" }), "a post 5 new e"],
    [() => site.send("/delete/00001?key=key", {}), "post 5 new e"],
  ];
  for (const [step, shown] of steps) {
    await step();
    assert.deepEqual([postsOn(await site.get("/00001")).join(" "), scans()], [shown, [0, 0]], String(step));
  }
});

test("a file that is added by hand just before or during a change is indexed with it", async (t) => {
  const { site } = await startDesk(t, { files: topicFiles(1, "T", ["a", "b", "c", "d"]) });
  const add = (post) =>
    writeFiles(site.folder, { [`topics/00001/0000${post}.json`]: { timestamp: 1, content: "hand" } });
  const remove = (post) => rejectOrRemove(site.forum, { topic: 1, post }, actor, "remove", false);
  add(5);
  await remove(2);
  assert.deepEqual(site.forum.thread(1).ids(), [1, 3, 4, 5]);
  // File times have a tick of some milliseconds, and only the sweep finds a second change within one.
  const addLater = () =>
    eventually(() => {
      const before = site.forum.store.items.folderStamp(1);
      fs.rmSync(`${site.folder}/topics/00001/00006.json`, { force: true });
      add(6);
      assert.notEqual(site.forum.store.items.folderStamp(1), before);
    });
  await interrupt(t, fs, "fsync", () => remove(3), addLater);
  assert.deepEqual(site.forum.thread(1).ids(), [1, 4, 5, 6]);
});

for (let seed = 1; seed <= Number(process.env.ENGAWA_TEST_RUNS ?? 1); seed++) {
  test(`after any change, the rows and the thread are those of a full scan (seed ${seed})`, async (t) => {
    const random = seededRandom(seed);
    const pick = (values) => values[Math.floor(random() * values.length)];
    const upTo = (count) => Math.floor(random() * (count + 1));
    const posts = Array.from({ length: 9 }, (_, at) => ({
      content: `see >>${upTo(9)}`,
      response_to: upTo(at) || null,
      signature: pick(["aaaaaaaaaa", "bbbbbbbbbb", null]),
      state: pick(["public", "public", "held"]),
      bump: pick([false, true]),
    }));
    const files = topicFiles(1, { title: "T", signature: "cccccccccc", opening: seed % 2 === 1 }, posts);
    const { forum } = (await startDesk(t, { files, settings: { boards: "A,B" } })).site;
    const remove = (on, item) => rejectOrRemove(on, item, actor, "remove", false);
    const actions = [
      approve,
      undo,
      undo,
      undo,
      remove,
      remove,
      (on) => move(on, { topic: 1, post: 0 }, actor, pick(["a", "b"])),
    ];
    const REVISIONS_COLUMN = 12;
    const state = (thread) => [
      ["items", "answers", "counts"].map((table) => forum.catalog.rows(`SELECT * FROM ${table}`)),
      forum.catalog.rows("SELECT * FROM topics").map((row) => row.toSpliced(REVISIONS_COLUMN, 1)),
      thread.allRows().map((row) => [row, thread.mentionsOf(row.id)]),
    ];
    for (let step = 0; step < 70; step++) {
      const [act, item] =
        step < 67 ? [pick(actions), { topic: 1, post: upTo(9) }] : [purge, { topic: 1, post: 69 - step }];
      await act(forum, item, actor).catch((error) => assert.ok(error instanceof Failure, error));
      const found = state(forum.thread(1));
      forum.indexer.syncTopic(1, "contents");
      assert.deepEqual(found, state(createThreads(forum.catalog)(1)), `step ${step}`);
      forum.thread(1);
    }
  });
}
