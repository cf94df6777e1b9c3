// Races whose order is forced: something happens between an action's first check and its write.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { basic, postsOn, solve, titlesOn } from "../support/client.js";
import { eventually, filesHolding, readJson, topicFiles } from "../support/folders.js";
import { deskOf, PASSWORD, startForum } from "../support/forum.js";
import { interrupt } from "../support/interrupt.js";

const to = (page, link) => link.replace("/status/", `/${page}/`);

test("a reply that is being written when its topic is closed is refused with its text", async (t) => {
  const site = await startForum(t);
  const closings = {
    "the author's delete": [404, (_, link) => site.send(to("delete", link), {})],
    lock: [403, (id) => site.cli("lock", id)],
    purge: [404, (id) => site.cli("purge", id)],
    remove: [404, (id) => site.cli("remove", id)],
    "removal of its parent": [422, (id) => site.cli("remove", `${id}/1`)],
  };
  for (const [name, [status, close]] of Object.entries(closings)) {
    const link = await site.post("/", { title: "T", content: name });
    const id = /\d+/.exec(link)[0];
    const reply = () => site.submit(`/${id}`, { content: "latecomer", response_to: "1" });
    const answer = await interrupt(t, fs, "fsync", reply, () => close(id, link));
    assert.deepEqual([answer.status, answer.$("#content").val()], [status, "latecomer"], name);
  }
  assert.deepEqual(filesHolding(site.folder, "latecomer"), []);
});

test("a reply that is refused at the last step does not count against the rate limit", async (t) => {
  const files = { ...topicFiles(1, "T", ["a"]), ...topicFiles(2, "U", ["b"]) };
  const site = await startForum(t, { files, settings: { posts_per_minute: 1 } });
  const reply = (link) => site.submit(link, { content: "latecomer" });
  const refused = await interrupt(
    t,
    fs,
    "fsync",
    () => reply("/00001"),
    () => site.cli("lock", "1"),
  );
  assert.deepEqual([refused.status, (await reply("/00002")).status, (await reply("/00002")).status], [403, 303, 429]);
});

test("a reply waits while another process holds the change lock, and then sees what it did", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  const { locks, items } = site.forum.store;
  const waiting = t.mock.method(locks, "withChangeLockBatched");
  let answer;
  await site.forum.store.change(async (writable) => {
    answer = site.submit("/00001", { content: "latecomer" });
    await eventually(() => assert.equal(waiting.mock.callCount(), 1));
    await writable.items.replace({ topic: 1, post: 0 }, { ...items.topic(1).value, locked: true });
  });
  assert.equal((await answer).status, 403);
});

test("a command waits while the server holds the change lock, and then sees what it did", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  const stored = () => readJson(site.folder, "topics/00001/topic.json");
  let command;
  await site.forum.store.change(async ({ items }) => {
    const before = stored();
    command = site.cli("lock", "1");
    // Commands that need no lock, which give the first the time to reach it.
    for (let at = 0; at < 5; at++) await site.cli("queue");
    await items.replace({ topic: 1, post: 0 }, { ...before, title: "Changed" });
  });
  await command;
  assert.deepEqual([stored().title, stored().locked], ["Changed", true]);
});

test("an edit is checked again when it is written", async (t) => {
  const site = await startForum(t);
  for (const [command, ...more] of [["lock"], ["purge"], ["remove"], ["retitle", "Theirs"]]) {
    const link = await site.post("/", { title: "Mine", content: command });
    const id = /\d+/.exec(link)[0];
    const edit = () => site.submit(to("edit", link), { title: "Mine", content: "latecomer" });
    const answer = await interrupt(t, site.forum.store, "change", edit, () => site.cli(command, id, ...more));
    assert.deepEqual([answer.status, answer.$("#content").val()], [403, "latecomer"], command);
  }
  assert.deepEqual([filesHolding(site.folder, "latecomer"), titlesOn(await site.get("/"))], [[], ["Theirs", "Mine"]]);
});

test("an approval beside the author's delete leaves no example, and a report beside a purge no report", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { moderation: "all" } });
  site.addModerator();
  const link = await site.post("/00001", { content: "xylophagous" });
  const desk = deskOf(site);
  const act = (await desk.get("/mod/")).$("button.primary").val();
  // The delete arrives while the approval is writing, and has to wait for all that follows from it.
  const changes = t.mock.method(site.forum.store, "change");
  let deletion;
  await interrupt(
    t,
    fs,
    "fsync",
    () => desk.act({ act }),
    () => {
      deletion = site.send(to("delete", link), {});
      return eventually(() => assert.equal(changes.mock.callCount(), 2));
    },
  );
  assert.equal((await deletion).status, 303);
  changes.mock.restore();

  const report = () => site.send("/report/00001/00001", { reason: "xylophagous" });
  assert.equal((await interrupt(t, site.forum.store, "change", report, () => site.cli("purge", "1/1"))).status, 404);
  assert.deepEqual(filesHolding(site.folder, "xylophagous"), []);
});

test("a long purge lets posters in between its batches, and erases every post", async (t) => {
  const site = await startForum(t, {
    files: { ...topicFiles(1, "T", Array(100).fill("doomed")), ...topicFiles(2, "Other") },
  });
  site.addModerator();
  const change = site.forum.store.change;
  const leftAtEachPost = [];
  t.mock.method(site.forum.store, "change", async (work) => {
    await site.post("/00002", { content: "meanwhile" });
    leftAtEachPost.push(filesHolding(`${site.folder}/topics`, "doomed").length);
    return change(work);
  });
  await deskOf(site).act({ act: "purge 1" });
  assert.ok(
    leftAtEachPost.some((left) => left > 0 && left < 100),
    String(leftAtEachPost),
  );
  assert.deepEqual(filesHolding(site.folder, "doomed"), []);
});

test("posts and reports that arrive at once do not overfill the queue", async (t) => {
  const settings = { moderation: "all", max_queue: 3, trusted_proxies: "127.0.0.1" };
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings });
  const forms = [];
  for (let at = 0; at < 8; at++) forms.push({ content: `c${at}`, reason: `r${at}`, ...solve(await site.get("/")) });
  for (const link of ["/00001", "/report/00001/00001"]) {
    const answers = await Promise.all(
      forms.map((form, at) => site.send(link, form, { "x-forwarded-for": `192.0.2.${at}` })),
    );
    assert.deepEqual(answers.map(({ status }) => status).sort(), [303, 303, 303, 503, 503, 503, 503, 503], link);
  }
  await site.cli("approve", "1/2");
  await site.post("/00001", { content: "a place has come free" });
});

test("a moderator's double click is one post, and parallel sign-ins are one try", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  await site.tryCli(["moderator", "add", "mod"], { input: PASSWORD });
  const pages = await Promise.all(Array.from({ length: 12 }, () => site.get("/mod/", basic("mod", PASSWORD))));
  assert.deepEqual([...new Set(pages.map(({ status }) => status))], [200]);

  const write = () => deskOf(site).send("/mod/write/00001", { content: "once" }, { "sec-fetch-site": "same-origin" });
  const answers = [...(await Promise.all([write(), write()])), await write()];
  assert.equal(new Set(answers.map(({ location }) => location)).size, 1);
  assert.deepEqual(postsOn(await site.get("/00001")), ["a", "once"]);
  await site.cli("remove", "1/2");
  await write();
  site.clock.ahead = 11 * 60_000;
  await write();
  assert.equal(readJson(site.folder, "topics/00001/00004.json").content, "once");
});
