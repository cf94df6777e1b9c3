import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { solve } from "../support/client.js";
import { filesHolding, filesIn, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const CALLS = "mkdirSync openSync writeFileSync fsync closeSync linkSync renameSync unlinkSync appendFileSync".split(
  " ",
);

/**
 * Runs `work`, and gives the steps of writing that it took, such as "fsync private/scratch/* 1". The one that is named
 * `failing` fails as on a full disk. Reads are no steps, since the server's timers make them at any moment.
 */
async function traceWrites(t, folder, failing, work) {
  const steps = [];
  const opened = new Map();
  const mocks = CALLS.map((call) => {
    const real = fs[call];
    return t.mock.method(fs, call, (...args) => {
      const file = typeof args[0] === "number" ? opened.get(args[0]) : String(args[0]);
      const isRead =
        call === "openSync" && !/[wa]/.test(args[1]) && !fs.statSync(file, { throwIfNoEntry: false })?.isDirectory();
      if (!file?.startsWith(folder) || isRead) return real(...args);

      const kind = `${call} ${file.slice(folder.length + 1).replace(/[\da-f-]{36}|(?<=addresses\/).*/, "*")}`;
      steps.push(`${kind} ${steps.filter((step) => step.startsWith(`${kind} `)).length + 1}`);
      const fails = steps.at(-1) === failing;
      if (call === "closeSync") opened.delete(args[0]);
      if (!fails) {
        const result = real(...args);
        if (call === "openSync") opened.set(result, file);
        return result;
      }
      const error = Object.assign(new Error("no space left on device"), { code: "ENOSPC" });
      if (call === "fsync") return args[1](error);
      if (call === "closeSync") real(...args);
      if (call === "writeFileSync") real(args[0], args[1].slice(0, 20));
      throw error;
    });
  });
  try {
    return { steps, answer: await work() };
  } finally {
    for (const { mock } of mocks) mock.restore();
  }
}

for (const kind of ["reply", "topic", "edit"]) {
  test(`a failure at any step of a ${kind} leaves whole files, and tells the truth`, async (t) => {
    const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
    const own = await site.post("/00001", { content: "mine" });
    const link = { reply: "/00001", topic: "/", edit: own.replace("status", "edit") }[kind];
    let attempts = 0;
    async function send(failing) {
      const fields = { title: "T", content: `attempt ${++attempts}.`, ...solve(await site.get("/")) };
      return { ...fields, ...(await traceWrites(t, site.folder, failing, () => site.send(link, fields))) };
    }

    await send();
    const { steps: all } = await send();
    for (const call of ["openSync", "writeFileSync", "fsync", kind === "reply" ? "linkSync" : "renameSync"])
      assert.ok(
        all.some((step) => step.startsWith(`${call} private/scratch/`)),
        call,
      );
    assert.ok(all.some((step) => step.startsWith("fsync topics")));

    for (const step of all) {
      const { content, steps, answer } = await send(step);
      assert.ok(steps.includes(step), `${step} was not reached`);
      const copies = filesHolding(`${site.folder}/topics`, content).length;
      if (answer.status === 303) assert.equal(copies, 1, step);
      else {
        assert.deepEqual([answer.status, answer.$("#content").val()], [507, content], step);
        assert.match(answer.text, /disk is full/);
        // A rename cannot be taken back. Sending the edit again is harmless.
        assert.ok(copies === 0 || kind === "edit", step);
      }
      if (/^(fsync|linkSync|renameSync)/.test(step)) assert.equal(answer.status, 507, `${step} was acknowledged`);
      for (const text of Object.values(filesIn(`${site.folder}/topics`))) assert.ok(JSON.parse(text).timestamp);
    }
    assert.match(await site.cli("check"), /sound/);
  });
}
