import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { postsOn } from "../support/client.js";
import { filesHolding, filesIn, tempFolder, topicFiles, writeFiles } from "../support/folders.js";
import { deskOf, placeForum, startForum } from "../support/forum.js";

const files = topicFiles(1, "Topic", ["first"]);
const from = (address) => ({ "x-forwarded-for": address });

for (const address_days of [0, 7]) {
  test(`without the captcha, a backup does not tell whether an address made a post (address_days ${address_days})`, async (t) => {
    const settings = { enable_maptcha: false, address_days };
    const site = await startForum(t, { files, settings });
    const link = await site.post("/00001", { content: "same" });
    assert.equal(await site.post("/00001", { content: "same" }), link);
    assert.notEqual(await site.post("/00001", { content: "same" }, { "user-agent": "another" }), link);

    // Whoever has the backup sends the same words from the right address, and must not arrive at the same key.
    const home = tempFolder(t);
    const backedUp = Object.entries(filesIn(site.folder)).filter(
      ([name]) => address_days === 0 || !name.includes("addresses/"),
    );
    writeFiles(`${home}/forum`, Object.fromEntries(backedUp));
    const copy = await startForum(t, { home, settings });
    assert.notEqual((await copy.post("/00001", { content: "same" })).split("key=")[1], link.split("key=")[1]);
    assert.equal((await copy.get(link)).status, 200);
  });
}

test("without the captcha, a second click counts as the first across the hour, and the salt goes with the addresses", async (t) => {
  const site = await startForum(t, { files, settings: { enable_maptcha: false } });
  site.clock.ahead = 3_600_000 - (Date.now() % 3_600_000) - 120_000;
  const link = await site.post("/00001", { content: "same" });
  site.clock.ahead += 240_000;
  assert.equal(await site.post("/00001", { content: "same" }), link);
  site.clock.ahead += 8 * 86_400_000;
  site.forum.store.addresses.deleteExpired();
  assert.deepEqual(fs.readdirSync(`${site.folder}/private/addresses`), []);
});

test("an item that was edited from a second address is found by either", async (t) => {
  const site = await startForum(t, { files, settings: { trusted_proxies: "127.0.0.1" } });
  const link = await site.post("/00001", { content: "one" }, from("192.0.2.1"));
  await site.post(link.replace("status", "edit"), { content: "two" }, from("192.0.2.2"));
  for (const address of ["192.0.2.1", "192.0.2.2"]) {
    assert.match(await site.cli("remove-from", address), /Removed 1 item\. 00001\/00002/);
    await site.cli("undo", "1/2");
  }
  for (const last of [1, 2, 3]) await site.post("/00001", { content: `from ${last}` }, from(`192.0.2.${last}`));
  await site.cli("remove-from", "1/2");
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "from 3"]);
});

test("an item that came from a proxy or from this machine stands for its address only if that is forced", async (t) => {
  const site = await startForum(t, { files, settings: { trusted_proxies: "127.0.0.1,10.0.0.0/8" } });
  site.addModerator();
  const desk = deskOf(site);
  await site.post("/00001", { content: "from this machine" });
  await site.post("/00001", { content: "from a proxy" }, from("10.1.2.3"));
  const before = filesIn(site.folder);
  for (const item of ["1/2", "1/3"]) {
    for (const command of ["ban", "remove-from"])
      assert.match((await site.tryCli([command, item])).err, /every visitor.*--force/);
    for (const [act, back] of [
      ["ban", "bans"],
      ["remove_from", `item/${item}`],
    ]) {
      const page = await desk.act({ act, target: item, back });
      assert.deepEqual([page.status, page.$("[name=force]").length], [409, 1]);
      assert.match(page.$("[role=alert]").text(), /all visitors may share/);
    }
  }
  assert.deepEqual(filesIn(site.folder), before);
  await desk.act({ act: "remove_from 1/3", force: "yes" });
  await site.cli("ban", "1/2", "--force");
  assert.equal((await site.submit("/00001", { content: "banned" })).status, 403);
  await site.cli("unban", "1/2");
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "from this machine"]);
});

test("a private address may be a proxy's for as long as no proxy is trusted", async (t) => {
  const site = await startForum(t, { files, settings: { trusted_proxies: "127.0.0.1" } });
  await site.post("/00001", { content: "through a container's gateway" }, from("172.17.0.1"));
  const untrusting = placeForum(t, { home: site.home });
  assert.match((await untrusting.tryCli(["ban", "1/2"])).err, /every visitor.*--force/);
  await site.cli("ban", "1/2");
});

test("a purge and an author's delete take the reports with them", async (t) => {
  const site = await startForum(t, { files });
  const link = await site.post("/00001", { content: "mine" });
  for (const post of ["00001", "00002"]) await site.send(`/report/00001/${post}`, { reason: `quotes ${post}` });
  await site.send(link.replace("status", "delete"), {});
  assert.deepEqual(
    [filesHolding(site.folder, "quotes 00001").length, filesHolding(site.folder, "quotes 00002")],
    [1, []],
  );
  await site.cli("purge", "1");
  assert.deepEqual(filesHolding(site.folder, "quotes"), []);
});

test("a new forum keeps its private folder out of git, and leaves an operator's own choice alone", async (t) => {
  const site = await startForum(t);
  const ignored = filesIn(site.folder)[".gitignore"].split("\n");
  for (const name of ["/private/", "/moderation/bans.jsonl", "/moderation/moderators.jsonl"])
    assert.ok(ignored.includes(name), name);
  const own = await startForum(t, { files: { ".gitignore": "mine" } });
  assert.equal(filesIn(own.folder)[".gitignore"], "mine");
});
