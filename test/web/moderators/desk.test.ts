import assert from "node:assert/strict";
import { test } from "node:test";
import { routesOf } from "../../../src/web/routes.js";
import { basic, clientOf, postsOn, texts, titlesOn } from "../../support/client.js";
import { eventually, filesHolding, filesIn, topicFiles } from "../../support/folders.js";
import { deskOf, PASSWORD, startForum } from "../../support/forum.js";

const files = topicFiles(1, "Topic", ["first"]);

async function startDesk(t, settings = {}) {
  const site = await startForum(t, { files, settings });
  await site.addModerator();
  return { site, desk: deskOf(site) };
}

test("one gate stands before every route of the desk", async (t) => {
  const file = `${"a".repeat(20)}.png`;
  const version = { file, width: 1, height: 1, bytes: 1 };
  const illustrated = { ...files["topics/00001/00001.json"], pictures: [{ ...version, small: version }] };
  const site = await startForum(t, {
    files: { ...files, "topics/00001/00001.json": illustrated, [`topics/00001/${file}`]: "x" },
  });
  const routes = routesOf({ forum: site.forum }).filter(([, path]) => path.startsWith("/mod"));
  assert.ok(routes.length >= 11);
  async function expectAll(status, headers, only = /./) {
    for (const [method, path] of routes.filter(([method, path]) => only.test(`${method} ${path}`))) {
      const link = path.replace(":file", file).replace(/:\w+\??/g, "00001");
      const answer = await (method === "GET"
        ? site.get(link, headers)
        : site.send(link, { act: "remove 1", content: "c" }, headers));
      assert.deepEqual(
        [answer.status, answer.headers["cache-control"], answer.headers["set-cookie"]],
        [status, "no-store", undefined],
        `${method} ${link}`,
      );
    }
  }
  const signedIn = basic("mod", PASSWORD);
  await expectAll(404, signedIn);
  await site.tryCli(["moderator", "add", "mod"], { input: `${PASSWORD}\n` });
  site.addModerator("other", { owner: true });
  const before = filesIn(site.folder);
  await expectAll(401, { "x-remote-user": "mod" });
  const forOwners = "/mod/(settings|moderators|backup|invitation)";
  await expectAll(200, signedIn, new RegExp(`GET (?!${forOwners})`));
  await expectAll(403, { ...signedIn, "sec-fetch-site": "same-origin" }, new RegExp(forOwners));
  for (const marks of [
    {},
    { "sec-fetch-site": "same-site" },
    { origin: "https://elsewhere.example" },
    { origin: "null" },
  ])
    await expectAll(403, { ...basic("other", PASSWORD), ...marks }, /POST/);
  assert.deepEqual(filesIn(site.folder), before);
  assert.deepEqual(filesHolding(site.folder, PASSWORD), []);
  await site.cli("moderator", "remove", "mod");
  assert.equal((await site.get("/mod/", signedIn)).status, 401);
});

test("a browser that names no origin gets through with the form's token", async (t) => {
  const { desk } = await startDesk(t);
  const token = (await desk.get("/mod/recent")).$("[name=token]").val();
  assert.equal((await desk.send("/mod/act", { act: "pin 1", token })).status, 303);
});

test("guessing is throttled for the guesser alone", async (t) => {
  const { site } = await startDesk(t, { trusted_proxies: "127.0.0.1" });
  const attempt = async (password, address) =>
    (await site.get("/mod/", { ...basic("mod", password), "x-forwarded-for": address })).status;
  const guesses = await Promise.all(Array.from({ length: 20 }, (_, at) => attempt(`guess ${at}`, "192.0.2.1")));
  assert.deepEqual(guesses.toSorted(), [...Array(5).fill(401), ...Array(15).fill(429)]);
  assert.deepEqual([await attempt(PASSWORD, "192.0.2.2"), await attempt(PASSWORD, "192.0.2.1")], [200, 429]);
});

test("only a trusted proxy can name a moderator, and only a listed one", async (t) => {
  const { site } = await startDesk(t, { trusted_proxies: "127.0.0.1", moderator_header: "X-Remote-User" });
  assert.equal((await site.get("/mod/", { "x-remote-user": "mod" })).status, 200);
  assert.equal((await site.get("/mod/", { "x-remote-user": "reader" })).status, 403);
  await site.stop();
  const other = await startForum(t, {
    home: site.home,
    settings: { trusted_proxies: "192.0.2.1", moderator_header: "X-Remote-User" },
  });
  assert.equal((await clientOf(other.url).get("/mod/", { "x-remote-user": "mod" })).status, 401);
});

test("the queue shows context and cause, and takes many verdicts at once", async (t) => {
  const { site, desk } = await startDesk(t, { moderation: "all" });
  for (const content of ["*one*", "two", "three"]) await site.post("/00001", { content, response_to: "1" });
  const { $ } = await desk.get("/mod/");
  assert.match($("article").first().text(), /Topic.*first.*one.*Held because/s);
  const [one, two, three] = $("[name=target]")
    .toArray()
    .map(({ attribs }) => attribs.value);
  await desk.act([
    ["act", "approve"],
    ["target", one],
    ["target", two],
    ["reason", "fine"],
  ]);
  await desk.act({ act: `reject_spam ${three}` });
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "one", "two"]);
  assert.match(
    (await desk.get("/mod/log")).$(".entries").text(),
    /mod reject as spam\s+00001\/00004.*mod approve\s+00001\/00003\s+– fine/s,
  );
});

test("an approval holds only for the text that was seen", async (t) => {
  const { site, desk } = await startDesk(t, { moderation: "all" });
  const link = await site.post("/", { title: "T", content: "harmless" });
  const act = (await desk.get("/mod/")).$("button.primary").val();
  await site.post(link.replace("status", "edit"), { title: "T", content: "switched" });
  const again = await desk.act({ act });
  assert.deepEqual([again.status, postsOn(again), (await site.get("/00002")).status], [409, ["switched"], 404]);
  await desk.act({ act: again.$("button.primary").val() });
  assert.deepEqual(postsOn(await site.get("/00002")), ["switched"]);
});

test("topics are locked, pinned, retitled and moved, and a moderator posts with a mark", async (t) => {
  const { site, desk } = await startDesk(t, { boards: "A,B" });
  for (const act of ["lock 1", "pin 1", "retitle 1", "move 1"])
    assert.equal((await desk.act({ act, title: "Better", board: "b" })).status, 303);
  const list = await site.get("/boards/b");
  assert.deepEqual([titlesOn(list), texts(list, ".tag")], [["Better"], ["Pinned", "Locked"]]);
  assert.equal((await site.submit("/00001", { content: "no" })).status, 403);
  await desk.send("/mod/write/00001", { content: "Closed." }, { "sec-fetch-site": "same-origin" });
  assert.match((await site.get("/00001")).$("#p00002").text(), /★ Moderator/);
  await desk.act({ act: "unlock 1" });
  await site.post("/00001", { content: "yes" });
});

test("everything from one address is removed, and its ban tells why and until when", async (t) => {
  const { site, desk } = await startDesk(t, { trusted_proxies: "127.0.0.1" });
  const from = (address) => ({ "x-forwarded-for": address });
  await site.post("/00001", { content: "junk" }, from("2001:db8::1"));
  await site.post("/", { title: "junk" }, from("2001:db8::2"));
  await site.post("/00001", { content: "honest" }, from("192.0.2.1"));
  await desk.act({ act: "remove_from 1/2" });
  await desk.act({ act: "ban 1/2", days: "2", reason: "<junk>" });
  assert.deepEqual(
    [titlesOn(await site.get("/")), postsOn(await site.get("/00001", from("2001:db8::9")))],
    [["Topic"], ["first", "honest"]],
  );
  const refused = await site.submit("/00001", { content: "kept" }, from("2001:db8::9"));
  assert.deepEqual([refused.status, refused.$("#content").val()], [403, "kept"]);
  assert.match(refused.$("[role=alert]").text(), /until \w{3} \d+, \d{4}.*Reason: <junk>/);
  assert.deepEqual(filesHolding(`${site.folder}/moderation`, "2001:db8"), ["bans.jsonl"]);
  site.clock.ahead = 3 * 86_400_000;
  await site.post("/00001", { content: "back" }, from("2001:db8::9"));
});

test("reports reach the desk and its feed, hide nothing, and are limited", async (t) => {
  const { site, desk } = await startDesk(t);
  const link = await eventually(async () => (await site.get("/00001")).$("a[href^='/report']").attr("href").toString());
  const statuses = [];
  for (const reason of ["", "<rude>", "<rude>", "wrong", "more"])
    statuses.push((await site.send(link, { reason })).status);
  assert.deepEqual(statuses, [422, 303, 303, 303, 429]);
  assert.deepEqual(postsOn(await site.get("/00001")), ["first"]);
  assert.deepEqual(texts(await desk.get("/mod/reports"), ".why bdi"), ["<rude>", "wrong"]);
  assert.equal((await desk.get("/mod/feed.atom")).text.match(/<entry>/g).length, 2);
  await desk.act({ act: "dismiss 1/1" });
  assert.equal((await desk.get("/mod/reports")).$("article").length, 0);
});

test("a removal closes an item's reports, and a banned visitor files none", async (t) => {
  const { site, desk } = await startDesk(t);
  const reports = site.forum.store.ledgers.reports.read;
  await site.send("/report/00001/00001", { reason: "rude" });
  assert.equal(reports().length, 1);
  await desk.act({ act: "remove 1/1" });
  await desk.act({ act: "undo 1/1" });
  await site.cli("ban", "127.0.0.1");
  assert.equal((await site.send("/report/00001/00001", { reason: "again" })).status, 403);
  assert.deepEqual(reports(), []);
});
