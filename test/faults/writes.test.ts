import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { solve } from "../support/client.js";
import { filesHolding, filesIn, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const STEPS = [
  "mkdirSync",
  "openSync",
  "writeFileSync",
  "fsync",
  "closeSync",
  "linkSync",
  "renameSync",
  "unlinkSync",
  "appendFileSync",
];

/** Makes the nth file operation fail as on a full disk. Gives a function that ends this and names the step that failed. */
function failAt(t, nth) {
  let [calls, failed] = [0, undefined];
  const mocks = STEPS.map((step) => {
    const real = fs[step];
    return t.mock.method(fs, step, (...args) => {
      if (++calls !== nth) return real(...args);
      failed = step;
      const error = Object.assign(new Error("no space left on device"), { code: "ENOSPC" });
      if (step === "fsync") return args[1](error);
      if (step === "writeFileSync") real(args[0], args[1].slice(0, 20));
      throw error;
    });
  });
  return () => {
    for (const { mock } of mocks) mock.restore();
    return failed;
  };
}

for (const kind of ["reply", "topic", "edit"]) {
  test(`a failure at any step of a ${kind} leaves whole files, and tells the truth`, async (t) => {
    const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
    const own = await site.post("/00001", { content: "mine" });
    const link = { reply: "/00001", topic: "/", edit: own.replace("status", "edit") }[kind];
    const failed = new Set();
    for (let nth = 1; ; nth++) {
      const fields = { title: "T", content: `attempt ${nth}.`, ...solve(await site.get("/")) };
      const stop = failAt(t, nth);
      const answer = await site.send(link, fields);
      const step = stop();
      const copies = filesHolding(`${site.folder}/topics`, fields.content).length;
      if (answer.status === 303) assert.equal(copies, 1, step);
      else {
        assert.deepEqual([answer.status, answer.$("#content").val()], [507, fields.content], step);
        assert.match(answer.text, /disk is full/);
        // A rename cannot be taken back. Sending the edit again is harmless.
        assert.ok(copies === 0 || kind === "edit", step);
      }
      for (const content of Object.values(filesIn(`${site.folder}/topics`))) assert.ok(JSON.parse(content).timestamp);
      if (!step) break;
      failed.add(step);
    }
    for (const step of ["openSync", "writeFileSync", "fsync", kind === "reply" ? "linkSync" : "renameSync"])
      assert.ok(failed.has(step), step);
    assert.match(await site.cli("check"), /sound/);
  });
}
