import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { movePosts } from "../../src/actions/moderators/move.js";
import { PROGRAM_ROOT } from "../../src/platform/files.js";
import { postsOn } from "../support/client.js";
import { eventually, filesIn, tempFolder } from "../support/folders.js";
import { ENGAWA, mustRun, placeForum, run, startForum } from "../support/forum.js";
import {
  assertEachShownOnce,
  assertWhole,
  FILES,
  moveAround,
  openFolder,
  statesOfMoves,
  tornArchive,
} from "../support/moves.js";
import { seededRandom } from "../support/random.js";

test("the files after any step of a move, and any archive begun then, have each post once", async (t) => {
  const [states, random] = [await statesOfMoves(t), seededRandom(2)];
  assert.ok(states.length > 40);
  for (const [step, state] of states.entries()) {
    await assertWhole(t, state, `after step ${step}`);
    for (let tries = 0; tries < 4; tries++)
      await assertWhole(t, tornArchive(states, step, random), `from step ${step}`);
  }
});

test("a real zip -r during moves has each post once", async (t) => {
  const place = placeForum(t, { files: FILES });
  const { forum, close } = await openFolder(place);
  const out = tempFolder(t);
  let isMoving = true;
  const moving = moveAround(forum).finally(() => {
    isMoving = false;
    close();
  });
  let count = 0;
  do await mustRun("zip", ["-qr", `${out}/${count++}.zip`, "topics"], { cwd: place.folder });
  while (isMoving && count < 50);
  await moving;
  while (count-- > 0) {
    await mustRun("unzip", ["-q", `${count}.zip`, "-d", String(count)], { cwd: out });
    await assertWhole(t, filesIn(`${out}/${count}/topics`), `archive ${count}`);
  }
});

for (const [args, expected] of [
  ["split 1/2 --into 2", ["d", "e", "b", "c"]],
  ["merge 3 2", ["d", "e", "Three", "f"]],
]) {
  test(`"${args}" can be killed at any step beside a server, and run again`, async (t) => {
    const preload = `${PROGRAM_ROOT}/test/support/kill-at-step.cjs`;
    for (let step = 1; ; step++) {
      const site = await startForum(t, { files: FILES });
      const env = { ...site.env, KILL_AT_STEP: String(step) };
      const { code } = await run(process.execPath, ["--require", preload, ENGAWA, ...args.split(" ")], { env });
      assertEachShownOnce(site.forum, `killed at step ${step}`);
      await site.cli(...args.split(" "));
      await eventually(async () => assert.deepEqual(postsOn(await site.get("/00002")), expected));
      await site.cli("check");
      await site.stop();
      if (code === 0) return assert.ok(step > 6);
    }
  });
}

test("a full disk at any step of a split moves all of it or nothing", async (t) => {
  for (let step = 1; ; step++) {
    const place = placeForum(t, { files: FILES });
    const { forum, close } = await openFolder(place);
    let left = step;
    const mocks = ["writeFileSync", "fsync", "linkSync", "renameSync", "appendFileSync"].map((call) => {
      const real = fs[call];
      return t.mock.method(fs, call, (...args) => {
        if (--left !== 0) return real(...args);
        const error = Object.assign(new Error("no space left on device"), { code: "ENOSPC" });
        if (call !== "fsync") throw error;
        return args[1](error);
      });
    });
    await movePosts(forum, [{ topic: 1, post: 2 }], { title: "New" }, { moderator: "test", reason: "" }).catch(
      (error) => assert.equal(error.code, "ENOSPC"),
    );
    for (const { mock } of mocks) mock.restore();
    assertEachShownOnce(forum, `step ${step}`);
    assert.equal(new Set([2, 3, 4].map((post) => forum.store.items.present({ topic: 1, post }).topic)).size, 1);
    close();
    if (left > 0) return assert.ok(step > 30);
  }
});
