import assert from "node:assert/strict";
import { test } from "node:test";
import { basic, postsOn, sumIn } from "../support/client.js";
import { topicFiles } from "../support/folders.js";
import { ENGAWA, mustRun, startForum } from "../support/forum.js";
import { openTerminal } from "../support/terminal.js";

test("on a real terminal, review takes single keys and a password is not shown", async (t) => {
  const site = await startForum(t, {
    files: topicFiles(1, "T", ["a", { content: "good", state: "held" }, { content: "bad", state: "held" }]),
  });
  const engawa = `${process.execPath} ${ENGAWA}`;
  const after = await openTerminal(t, site, `${engawa} review; ${engawa} moderator add mod`);
  await after(/\| good\n\[a\]pprove/, "a");
  await after(/\| bad\n\[a\]pprove/, "r");
  await after(/Password:/, "unseen words", "Enter");
  await after(/Again:/, "unseen words", "Enter");
  await after(/^(?!.*unseen).*mod is a moderator/s);
  assert.deepEqual(postsOn(await site.get("/00001")), ["a", "good"]);
  assert.equal((await site.get("/mod/", basic("mod", "unseen words"))).status, 200);
});

test("lynx starts a topic and answers it, sum and all", async (t) => {
  const site = await startForum(t);
  const lynx = (link) => `lynx -display_charset=utf-8 '${site.url}${link}'`;
  const after = await openTerminal(t, site, `${lynx("#title")}; ${lynx("00001?reply=1#content")}`);
  const tabs = (count) => Array(count).fill("Tab");
  async function answerAndSend(form, ...keys) {
    await after(form, ...keys, String(sumIn(await after(form))), "Tab", "Enter");
    await after(/Posted. Thank you/, "Q");
  }
  await answerAndSend(/Start topic/, "Grüße from lynx", "Tab", "Opening", ...tabs(5));
  await answerAndSend(/Post reply/, "A reply", ...tabs(6));
  assert.match(
    await mustRun("lynx", ["-dump", "-display_charset=utf-8", `${site.url}00001`]),
    /Grüße from lynx.*\n {7}Opening.*\n {12}A reply/s,
  );
});
