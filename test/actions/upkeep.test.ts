import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { eventually, filesHolding, topicFiles, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

test("a running server deletes old addresses, ended bans, spent tokens and abandoned scratch files", async (t) => {
  t.mock.timers.enable({ apis: ["setInterval"] });
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  await site.post("/00001", { content: "c" });
  await site.cli("ban", "192.0.2.1", "--days", "1");
  await site.cli("ban", "192.0.2.2");
  // Their names look like those of a live and of a dead process, which says nothing across containers.
  writeFiles(site.folder, {
    [`private/scratch/${process.pid}-old`]: "abandoned",
    "private/scratch/4000000-new": "in use",
  });
  fs.utimesSync(`${site.folder}/private/scratch/${process.pid}-old`, 1_700_000_000, 1_700_000_000);
  site.forum.catalog.run(
    "INSERT INTO spent_tokens SELECT printf('%010x', value) FROM json_each(?)",
    JSON.stringify([...Array(10_005).keys()]),
  );
  const kept = () => ({
    ...Object.fromEntries(
      ["127.0.0.1", "192.0.2.1", "192.0.2.2", "abandoned", "in use"].map((text) => [
        text,
        filesHolding(site.folder, text).length,
      ]),
    ),
    tokens: site.forum.catalog.row("SELECT count(*) FROM spent_tokens")[0],
  });
  const inForce = { "127.0.0.1": 1, "192.0.2.1": 1, "192.0.2.2": 1, abandoned: 0, "in use": 1, tokens: 10_001 };

  t.mock.timers.tick(60_000);
  await eventually(() => assert.deepEqual(kept(), inForce));
  site.clock.ahead = 8 * 86_400_000;
  t.mock.timers.tick(60_000);
  await eventually(() => assert.deepEqual(kept(), { ...inForce, "127.0.0.1": 0, "192.0.2.1": 0, tokens: 10_000 }));
});
