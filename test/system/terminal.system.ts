import assert from "node:assert/strict";
import { test } from "node:test";
import { basic, postsOn } from "../support/client.js";
import { cleanUp, eventually, topicFiles } from "../support/folders.js";
import { ENGAWA, mustRun, startForum } from "../support/forum.js";

test("on a real terminal, review takes single keys and a password is not shown", async (t) => {
  const site = await startForum(t, {
    files: topicFiles(1, "T", ["a", { content: "good", state: "held" }, { content: "bad", state: "held" }]),
  });
  const tmux = (...args) => mustRun("tmux", ["-S", `${site.home}/tmux`, ...args], { env: site.env });
  const engawa = `${process.execPath} ${ENGAWA}`;
  await tmux(
    "new-session",
    "-d",
    "-x",
    "120",
    "-y",
    "50",
    `${engawa} review; ${engawa} moderator add mod; read -r line`,
  );
  cleanUp(t, () => tmux("kill-server"));
  async function after(shown, ...keys) {
    await eventually(async () => assert.match(await tmux("capture-pane", "-p"), shown));
    if (keys.length > 0) await tmux("send-keys", ...keys);
  }
  await after(/\| good\n\[a\]pprove/, "a");
  await after(/\| bad\n\[a\]pprove/, "r");
  await after(/Password:/, "unseen words", "Enter");
  await after(/Again:/, "unseen words", "Enter");
  await after(/^(?!.*unseen).*mod is a moderator/s);
  assert.deepEqual(postsOn(await site.get("/00001")), ["a", "good"]);
  assert.equal((await site.get("/mod/", basic("mod", "unseen words"))).status, 200);
});
