// A short soak, which counts the server's open files.
import assert from "node:assert/strict";
import { test } from "node:test";
import { openFiles } from "../support/connections.js";
import { eventually } from "../support/folders.js";
import { startSoak } from "../support/soak.js";

test("hang-ups, pipelining and clients that never read leave no file or socket open", async (t) => {
  const { server, run } = await startSoak(t);
  // Threads keep pipes and the catalog open for as long as they live.
  const held = () =>
    openFiles(server.child.pid).filter((file) => /^socket:|\/(?:topics|static|scratch)\//.test(file)).length;
  const before = held();
  let most = 0;
  const sampling = setInterval(() => {
    most = Math.max(most, held());
  }, 100);
  await run(15).finally(() => clearInterval(sampling));
  assert.ok(most > before && most < before + 100, `${before} files were open, and then ${most}`);
  await eventually(() => assert.ok(held() <= before, openFiles(server.child.pid).join("\n")));
});
