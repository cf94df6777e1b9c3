import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn, titlesOn } from "../../support/client.js";
import { eventually, filesHolding, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

const files = topicFiles(1, "Topic", ["first"]);
const to = (page, link) => link.replace("/status/", `/${page}/`);

test("the private link works only with its key, which is neither stored, logged nor passed on", async (t) => {
  const site = await startForum(t, { files });
  const link = await site.post("/00001", { content: "mine" });
  const key = link.split("key=")[1];
  for (const page of [await site.get(link), await site.get(to("edit", link))]) {
    const { "referrer-policy": referrer, "x-robots-tag": robots, "cache-control": cache } = page.headers;
    assert.deepEqual([page.status, referrer, robots, cache], [200, "no-referrer", "noindex, nofollow", "no-store"]);
  }
  for (const wrong of [`${link}x`, link.split("?")[0], link.replace("00002", "00001")]) {
    assert.equal((await site.get(wrong)).status, 404);
    assert.equal((await site.send(to("delete", wrong), {})).status, 404);
  }
  assert.equal((await site.get(to("delete", link))).status, 405);
  assert.deepEqual(filesHolding(site.home, key), []);
  assert.doesNotMatch(site.logged.join(""), new RegExp(`${key}|mine|127\\.0\\.0\\.1`));
});

test("an edit is marked, passes the guards, and ends with its time", async (t) => {
  const site = await startForum(t, {
    files: { ...files, "moderation/rules.txt": "refuse word casino" },
    settings: { edit_minutes: 5 },
  });
  const link = to("edit", await site.post("/00001", { content: "tpyo" }));
  assert.equal((await site.send(link, { content: "no sum" })).status, 422);
  assert.equal((await site.submit(link, { content: "casino" })).status, 422);
  await site.post(link, { content: "typo" });
  const page = await site.get("/00001");
  assert.deepEqual(postsOn(page), ["first", "typo"]);
  assert.match(page.$("#p00002").text(), /edited/);
  site.clock.ahead = 6 * 60_000;
  const late = await site.submit(link, { content: "too late" });
  assert.deepEqual([late.status, late.$("#content").val()], [403, "too late"]);
});

test("under moderation an edit waits again, and cannot bring back what was removed", async (t) => {
  const site = await startForum(t, { settings: { moderation: "all" } });
  const link = await site.post("/", { title: "T", content: "fine" });
  await site.cli("approve", "1");
  await site.post(to("edit", link), { title: "T", content: "changed" });
  assert.match((await site.get(link)).$("h1").text(), /Waiting/);
  assert.deepEqual([titlesOn(await site.get("/")), postsOn(await site.get("/00001"))], [["T"], ["fine"]]);
  await site.cli("approve", "1/1");
  assert.deepEqual(postsOn(await site.get("/00001")), ["changed"]);
  await site.cli("remove", "1");
  assert.match((await site.get(link)).$("h1").text(), /Removed/);
  assert.equal((await site.submit(to("edit", link), { title: "T", content: "again" })).status, 403);
});

test("an author's delete erases the words from the folder and the catalog", async (t) => {
  const site = await startForum(t, { files, settings: { moderation: "all" } });
  const links = [
    await site.post("/00001", { content: "a xylophagous secret", author: "quokka" }),
    await site.post("/", { title: "xylophagous", content: "quokka" }),
  ];
  await site.cli("approve", "1/2", "2");
  assert.equal(titlesOn(await site.get("/search?q=xylophagous")).length, 2);
  assert.ok(
    filesHolding(site.cache, "xylophagous").length > 0 &&
      filesHolding(`${site.folder}/moderation`, "xylophagous").length > 0,
  );
  for (const link of links)
    assert.match((await site.follow((await site.send(to("delete", link), {})).location)).$("h1").text(), /Deleted/);
  await eventually(() =>
    assert.deepEqual([...filesHolding(site.home, "lophagous"), ...filesHolding(site.home, "uokka")], []),
  );
  assert.equal((await site.get("/00002")).status, 404);
  assert.match(await site.post("/00001", { content: "next" }), /00001\/00003/);
});

test("deleting a topic leaves other people's replies", async (t) => {
  const site = await startForum(t);
  const link = await site.post("/", { title: "Regret", content: "mine" });
  await site.post("/00001", { content: "theirs" });
  await site.send(to("delete", link), {});
  const page = await site.get("/00001");
  assert.deepEqual([page.$("h1").text(), postsOn(page)], ["Topic 1", ["theirs"]]);
});

test("an author cannot undo a moderator's title, and is told when an edit is rejected or the opening text removed", async (t) => {
  const site = await startForum(t, {
    files: { "moderation/rules.txt": "hold word casino" },
    settings: { moderation: "suspect" },
  });
  const link = await site.post("/", { title: "Mine", content: "fine" });
  await site.cli("retitle", "1", "Theirs");
  assert.equal((await site.submit(to("edit", link), { title: "Mine", content: "fine" })).status, 403);
  await site.post(to("edit", link), { title: "Theirs", content: "casino" });
  await site.cli("reject", "1");
  assert.deepEqual(titlesOn(await site.get("/")), ["Theirs"]);
  assert.match((await site.get(link)).$("main").text(), /turned down your edit.*Theirs\s+fine/s);
  await site.cli("remove", "1/1");
  assert.match((await site.get(link)).$(".card").text(), /^\s*Theirs\s+Removed by a moderator\s*$/);
});

test("with the captcha off, words that were edited away can be posted anew", async (t) => {
  const site = await startForum(t, { files, settings: { enable_maptcha: false } });
  await site.post(to("edit", await site.post("/00001", { content: "one" })), { content: "two" });
  await site.post("/00001", { content: "one" });
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "two", "one"]);
});

test("text cannot be edited into a topic that began with a title alone, and is given back", async (t) => {
  const site = await startForum(t);
  const link = await site.post("/", { title: "Alone" });
  const refusal = await site.submit(to("edit", link), { title: "Alone", content: "an afterthought" });
  assert.equal(refusal.status, 403);
  assert.equal(refusal.$("textarea").text().trim(), "an afterthought");
  assert.deepEqual(postsOn(await site.get("/00001")), []);
});

const BEFORE_DELETING = {
  "an edit of its title waits": (site, link) => site.post(to("edit", link), { title: "Other", content: "mine" }),
  "a moderator has removed it": (site) => site.cli("remove", "1"),
  "the reply still waits": (site) => site.cli("undo", "1/2"),
};
for (const [when, prepare] of Object.entries(BEFORE_DELETING)) {
  test(`deleting a topic while ${when} cannot cost others their replies`, async (t) => {
    const site = await startForum(t, { settings: { moderation: "all" } });
    const link = await site.post("/", { title: "Mine", content: "mine" });
    await site.cli("approve", "1");
    await site.post("/00001", { content: "theirs" });
    await site.cli("approve", "1/2");
    await prepare(site, link);
    await site.send(to("delete", link), {});
    if (when.includes("removed")) {
      assert.equal((await site.get("/00001")).status, 404);
      await site.cli("undo", "1");
    }
    await site.cli("approve", "1/2");
    assert.deepEqual(postsOn(await site.get("/00001")), ["theirs"]);
    assert.deepEqual(filesHolding(site.folder, "mine"), []);
  });
}

test("undo takes back the verdict on an edited opening post, not the topic's own", async (t) => {
  const site = await startForum(t, { settings: { moderation: "all" } });
  const link = await site.post("/", { title: "Mine", content: "fine" });
  await site.cli("approve", "1");
  await site.post(to("edit", link), { title: "Mine", content: "doubtful" });
  await site.cli("reject", "1", "--spam");
  await site.cli("undo", "1");
  assert.deepEqual(titlesOn(await site.get("/")), ["Mine"]);
  assert.match(await site.cli("queue"), /^00001\/00001 .*doubtful/);
  assert.deepEqual(filesHolding(site.folder, "doubtful"), ["topics/00001/00001.json"]);
});

test("what waits can be edited while the queue is full", async (t) => {
  const site = await startForum(t, { files, settings: { moderation: "all", max_queue: 1 } });
  await site.post(to("edit", await site.post("/00001", { content: "one" })), { content: "two" });
  assert.match(await site.cli("queue"), /two/);
});
