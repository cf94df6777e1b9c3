import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { join } from "../../support/members.js";

const CLASSROOM = { "x-forwarded-for": "203.0.113.7", "user-agent": "School tablet" };
const thirty = (work) => Promise.all(Array.from({ length: 30 }, (_, at) => work(at)));
const statusesOf = (answers) => [...new Set(answers.map(({ status }) => status))];

test("thirty people with one address and browser post the same word, each once; a flood is still limited", async (t) => {
  const settings = { members_only: true, enable_maptcha: false, trusted_proxies: "127.0.0.1", posts_per_minute: 1 };
  const files = topicFiles(1, "Homework", ["Who is done?"]);
  const site = await startForum(t, { files, settings: { ...settings, moderation: "suspect" } });
  site.addModerator();
  const pupil = await join(site, CLASSROOM);
  const nonces = await thirty(async () => /name="maptcha" value="(.+?)"/.exec((await pupil.get("00001")).text)[1]);
  const sendTo = (await pupil.get("00001")).$("#write .primary").attr("formaction");
  const post = (at) => pupil.send(sendTo, { maptcha: nonces[at], content: "Me" });
  // The others post words that are already there.
  await post(0);
  const answers = await thirty(post);
  assert.deepEqual(statusesOf(answers), [303]);
  assert.equal(new Set(answers.map(({ location }) => location)).size, 30);
  assert.equal((await post(7)).location, answers[7].location);
  assert.equal(postsOn(await pupil.get("00001")).length, 31);
  assert.equal((await pupil.send("00001", { content: "One too many" })).status, 429);

  site.clock.ahead += 60_000;
  const long = { content: "A longer text, sent again after Back" };
  assert.equal((await pupil.send(sendTo, long)).status, 303);
  assert.match((await pupil.send(sendTo, long)).text, /same text was received/);
});
