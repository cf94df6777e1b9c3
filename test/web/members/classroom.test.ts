import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { fieldsOn, join } from "../../support/members.js";

const CLASSROOM = { "x-forwarded-for": "203.0.113.7", "user-agent": "School tablet" };
const thirty = (work) => Promise.all(Array.from({ length: 30 }, (_, at) => work(at)));
const statusesOf = (answers) => [...new Set(answers.map(({ status }) => status))];

async function startClassroom(t, settings) {
  const site = await startForum(t, {
    files: topicFiles(1, "Homework", ["Who is done?"]),
    settings: { members_only: true, enable_maptcha: false, trusted_proxies: "127.0.0.1", ...settings },
  });
  site.addModerator();
  return join(site, CLASSROOM);
}

test("thirty people with one address and browser post the same word, each once; a flood is still limited", async (t) => {
  const pupil = await startClassroom(t, { posts_per_minute: 1, moderation: "suspect" });
  const forms = await thirty(async () => fieldsOn(await pupil.get("00001")).filter(([name]) => name !== "content"));
  const post = (at) => pupil.send("00001", [...forms[at], ["content", "Me"]]);
  const answers = await thirty(post);
  assert.deepEqual(statusesOf(answers), [303]);
  assert.equal(new Set(answers.map(({ location }) => location)).size, 30);
  assert.equal((await post(7)).location, answers[7].location);
  assert.equal(postsOn(await pupil.get("00001")).length, 31);
  assert.equal((await pupil.send("00001", { content: "One too many" })).status, 429);
  const reports = await thirty((at) => pupil.send(`report/00001/${at + 1}`, { reason: "Rude" }));
  assert.deepEqual(statusesOf(reports), [303]);
});

test("members behind one address may fill the queue, also from forms without a nonce", async (t) => {
  const pupil = await startClassroom(t, { moderation: "all", max_queue: 30 });
  const answers = await thirty(() => pupil.send("00001", { content: "Me" }));
  assert.deepEqual(statusesOf(answers), [303]);
  assert.equal(new Set(answers.map(({ location }) => location)).size, 30);
  assert.equal((await pupil.send("00001", { content: "One too many" })).status, 503);
});
