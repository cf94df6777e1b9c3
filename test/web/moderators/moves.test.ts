import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { hashOfKey } from "../../../src/actions/authors/idempotency.js";
import { movePosts } from "../../../src/actions/moderators/move.js";
import { openDatabase } from "../../../src/platform/sqlite.js";
import { postsOn, texts, titlesOn } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { cleanUp, eventually, filesHolding, filesIn, topicFiles } from "../../support/folders.js";
import { interrupt } from "../../support/interrupt.js";

const settings = { enable_maptcha: false, boards: "A,B" };
const actor = { moderator: "test", reason: "" };
const version = { file: `${"a".repeat(20)}.png`, width: 1, height: 1, bytes: 1 };
const own = { timestamp: Date.now() / 1000, key_hash: hashOfKey("key") };
const files = {
  ...topicFiles(1, { title: "Beans", board: "a" }, [
    "beans",
    { content: "tangent >>1", author: "Ann", signature: "aaaaaaaaaa", by_topic_author: true },
    { content: "quokka >>2", response_to: "2", ...own, pictures: [{ ...version, small: version }] },
    { content: "doubtful", response_to: "2", state: "held" },
    "stays >>3",
  ]),
  [`topics/00001/${version.file}`]: "x",
  ...topicFiles(2, "Peas", ["peas", "more peas"]),
  ...topicFiles(3, { title: "Wombat title", author: "Numbat", ...own }, [
    { content: "wombat", author: "Numbat" },
    "re",
  ]),
  ...topicFiles(4, { title: "Only a bilby", opening: false, ...own }, ["answer"]),
};

const notesOn = (page) => texts(page, ".moved p");
const placeOf = async (site, link) => (await site.get(link)).location;
const feedIds = async (site, link) => (await site.follow(link)).text.match(/(?<=<entry>\s*<id>)[^<]+/g).sort();
const anywhere = (site, text) => filesHolding(site.home, text);

test("a split takes the replies along, and all that knew the old numbers follows through further moves", async (t) => {
  const { site, desk } = await startDesk(t, { files, settings });
  const entries = await feedIds(site, "/recent.atom");
  await site.send("/report/00001/00003", { reason: "rude" });
  await site.post("/00001", { content: "late", response_to: "3" });
  await site.cli("solve", "1/3");
  assert.match(await site.cli("split", "1/2", "--title", "Tangent", "--board", "b"), /Moved 4 posts to 00005/);

  const [old, split] = [await site.get("/00001"), await site.get("/00005")];
  assert.deepEqual(postsOn(old), ["beans", "stays >>3"]);
  assert.deepEqual(postsOn(split), ["tangent >>1", "quokka >>2", "late"]);
  assert.deepEqual([notesOn(old), notesOn(split)].flat(), [
    "3 posts were moved to Tangent.",
    "3 posts were moved here from Beans.",
  ]);
  assert.doesNotMatch(split.text, /⚑/);
  assert.deepEqual(texts(split, ".mentions"), []);
  const { topic } = JSON.parse((await site.get("/api/topics/00005")).text);
  assert.deepEqual([topic.author, topic.board, topic.replies, topic.timestamp], ["Ann", "b", 2, 1_700_001_001]);
  assert.match(await site.cli("queue"), /00005\/00003/);

  await site.cli("merge", "5", "2");
  const merged = await site.get("/00002");
  assert.deepEqual(postsOn(merged), ["peas", "more peas", "tangent >>1", "quokka >>2", "late"]);
  assert.deepEqual(notesOn(await site.get("/00001")), ["3 posts were moved to Peas."]);
  const mentions = merged.$(".content a:not(:has(img))").map((_, link) => link.attribs.href);
  assert.deepEqual(mentions.get(), ["/00001/00001", "/00001/00002"]);
  for (const [link, place] of Object.entries({
    "/00001/00003": "/00002#p00004",
    "/00005/00002": "/00002#p00004",
    "/00005": "/00002/00003",
    "/00005/feed.atom": "/00002/feed.atom",
    "/api/topics/00005": "/api/topics/00002",
    "/00001?reply=3": "/00002?reply=4",
    "/00001?page=2": "/00001?page=last",
    "/00001/00004": undefined,
    "/00001?reply=4": undefined,
  }))
    assert.equal(await placeOf(site, link), place, link);
  assert.equal((await site.get(`/pictures/00001/00003/${version.file}`)).text, "x");
  assert.equal((await site.get(merged.$("article img").attr("src"))).text, "x");
  assert.match((await site.get("/00001/00003/feed.atom")).text, /late/);
  const later = await feedIds(site, "/recent.atom");
  assert.deepEqual([later.length, entries.filter((id) => !later.includes(id))], [entries.length + 1, []]);
  assert.match((await desk.get("/mod/reports")).text, /00002\/00004.*rude/s);
  assert.match((await desk.get("/mod/item/00001/00006")).text, /00002\/00006.*127\.0\.0\.1/s);
  assert.match(await site.cli("remove-from", "1/6", "--force"), /00002\/00006/);
  assert.deepEqual(titlesOn(await site.get("/")).sort(), ["Beans", "Only a bilby", "Peas", "Wombat title"]);
  assert.equal((await site.get("/search?q=quokka")).text.match(/<mark>quokka/g).length, 1);

  // A form from before the move, and an edit after it, each mean the numbers that their author saw.
  await site.post("/00001", { content: "stale >>5", response_to: "3" });
  assert.equal((await site.send("/edit/00001/00003?key=key", { content: "quokka >>2 >>1" })).status, 303);
  const links = (await site.get("/00002")).$("#p00004 .content p a:not(:has(img)), #p00007 .content a");
  assert.deepEqual(links.map((_, link) => link.attribs.href).get(), ["/00001/00002", "/00002/00001", "/00001/00005"]);

  await site.cli("export", `${site.home}/out`);
  assert.match(filesIn(`${site.home}/out`)["00001.html"], /href="00002.html#p00004"/);
  assert.match(filesIn(`${site.home}/out`)["00005.html"], /url=00002.html#p00003/);
  fs.rmSync(`${site.home}/out`, { recursive: true });

  await site.cli("purge", "1");
  assert.match((await site.get("/status/00001/00003?key=key")).text, /quokka/);
  assert.equal((await site.get(`/pictures/00001/00003/${version.file}`)).text, "x");
  await site.send("/delete/00001/00003?key=key", {});
  assert.deepEqual([filesHolding(site.folder, "quokka"), filesHolding(site.folder, "rude")], [[], []]);
  assert.ok(!fs.existsSync(`${site.folder}/topics/00001/${version.file}`));
  await site.cli("check");
});

test("a merged topic's private link owns its post, and deleting leaves neither title nor name", async (t) => {
  const { site } = await startDesk(t, { files, settings });
  await site.cli("remove", "3", "--spam");
  assert.match((await site.tryCli(["merge", "3", "2"])).err, /Readers cannot see topic 00003/);
  assert.match((await site.tryCli(["merge", "2", "3"])).err, /Readers cannot see topic 00003/);
  await site.cli("undo", "3");
  await site.cli("merge", "3", "2");
  await site.cli("merge", "4", "3");
  assert.match(await site.cli("merge", "3", "2"), /Nothing to change/);
  for (const [args, message] of [
    ["merge 2 3", /in topic 00002 already/],
    ["merge 3 1", /already been moved/],
    ["retitle 4 T", /Its title is now the post 00002\/00005/],
    ["split 2/1 --into 1", /opens its topic/],
    ["split 2/99 --into 1", /There is no 00002\/00099/],
    ["split 2/2", /either --title/],
    ["split 2/2 --title T --board c", /no board/],
  ])
    assert.match((await site.tryCli(args.split(" "))).err, message);

  await site.post("/reply/00003?key=key", { content: "mine", as_author: "yes" });
  await site.send("/edit/00004?key=key", { content: "Only a bilby, edited" });
  assert.match(await site.cli("purge", "4"), /posts are not affected/);
  const page = await site.get("/00002");
  assert.deepEqual(postsOn(page), ["peas", "more peas", "wombat", "re", "Only a bilby, edited", "answer", "mine"]);
  assert.equal(notesOn(page)[0], "Wombat title was merged into this topic, with 2 posts.");
  assert.doesNotMatch(page.text, /⚑/);

  fs.writeFileSync(`${site.folder}/moderation/spam.jsonl`, '{"text":"wombat","spam":false,"item":"00003"}\n');
  for (const topic of [3, 4]) await site.send(`/delete/0000${topic}?key=key`, {});
  assert.deepEqual(postsOn(await site.get("/00002")), ["peas", "more peas", "re", "answer", "mine"]);
  await site.stop();
  for (const word of ["ombat", "umbat", "bilby"]) assert.deepEqual(anywhere(site, word), [], word);
});

test("erasing a person reaches their moved posts, and the titles of their merged topics", async (t) => {
  const { site } = await startDesk(t, { files, settings });
  await site.cli("split", "1/2", "--title", "Tangent");
  await site.cli("merge", "3", "5");
  await site.cli("erase", "--author", "Ann", "--name-only", "--yes");
  await site.cli("erase", "--author", "Numbat", "--yes");
  const page = await site.get("/00005");
  assert.deepEqual([page.$("h1").text(), postsOn(page)], ["Tangent", ["tangent >>1", "quokka >>2", "re"]]);
  for (const word of ['"Ann"', "ombat", "umbat"]) assert.deepEqual(filesHolding(site.folder, word), [], word);
});

test("the desk shows what will move, moves it once, and takes it back while nothing has followed", async (t) => {
  const { site, desk } = await startDesk(t, { files, settings });
  const before = postsOn(await site.get("/00001"));
  const ticked = await desk.sendOwnForm("mod/ticked/00001", { target: "00001/00002@x" });
  const preview = await desk.get(ticked.location);
  assert.deepEqual(texts(preview, "main details li > [dir]"), ["tangent >>1", "quokka >>2", "doubtful"]);
  assert.match((await desk.get(`${ticked.location}&into=${site.url}00002%23p1`)).$(".lead").text(), /To: Peas/);
  const refused = await desk.sendOwnForm("mod/move/00001", { posts: "2", title: "x".repeat(999) });
  assert.deepEqual([refused.status, refused.$("#title").val().length], [409, 999]);

  const send = () => desk.sendOwnForm("mod/move/00001", { posts: "2", title: "Tangent" });
  const [first, second] = await Promise.all([send(), send()]);
  assert.deepEqual([first.status, first.location], [303, second.location]);
  const undone = await press(desk, await desk.get(first.location), "[value^=take_back]");
  assert.match(undone.$(".done").text(), /Posts moved, undone/);
  assert.match(undone.$(".thread").html().trim(), /^<li><details/);
  const back = await site.get("/00001");
  assert.deepEqual([postsOn(back), notesOn(back)], [before, []]);
  assert.match(back.text, /⚑/);
  assert.equal(await placeOf(site, "/00005/00002"), "/00001#p00003");
  assert.equal(titlesOn(await site.get("/")).length, 4);

  const again = await desk.get((await send()).location);
  await site.post("/00006", { content: "would be left behind" });
  assert.equal((await press(desk, again, "[value^=take_back]")).status, 409);
  await site.get("/00001");
  await desk.act({ act: "remove 00006" });
  assert.deepEqual(notesOn(await site.get("/00001")), ["2 posts were moved to another topic."]);

  const link = await site.post("/00003", { content: "once" });
  await site.cli("merge", "3", "2");
  await site.post("/00003", { content: "once" });
  assert.match((await site.get(link)).text, /00002\/00005/);
  await desk.act({ act: "remove 00002/00003" });
  assert.deepEqual(notesOn(await site.get("/00002")), ["3 posts were moved here from another topic."]);
  assert.match((await site.tryCli(["undo", "3"])).err, /changed since/);
  await desk.act({ act: "undo 00002/00003" });
  assert.match(await site.cli("undo", "3"), /Undid the merge/);
  assert.deepEqual(postsOn(await site.get("/00003")), ["wombat", "re", "once"]);
  assert.equal((await site.tryCli(["undo", "3"])).code, 1);
});

test("a move is refused if either topic is hidden meanwhile, and an old Undo does not pretend to reach a moved post", async (t) => {
  const { site, desk } = await startDesk(t, { files, settings });
  const split = (topic, post, into) => () => movePosts(site.forum, [{ topic, post }], { into }, actor);
  for (const hidden of ["00001", "00002"]) {
    const remove = () => desk.act({ act: `remove ${hidden}` });
    await assert.rejects(interrupt(t, site.forum.store, "change", split(1, 5, 2), remove), /move.hidden/);
    await desk.act({ act: `undo ${hidden}` });
  }
  assert.deepEqual(postsOn(await site.get("/00002")), ["peas", "more peas"]);
  const { first } = await split(1, 5, 2)();
  const removed = await desk.get((await desk.act({ act: "remove 00001/00005" })).location);
  await split(2, first.post, 3)();
  assert.equal((await press(desk, removed, "[value^=take_back]")).status, 409);
  assert.deepEqual(notesOn(await site.get("/00003")), []);
});

test("a reply that races a move goes along, or comes back with its text", async (t) => {
  const { site } = await startDesk(t, { files, settings });
  const { forum } = site;
  const split = (post) => () => movePosts(forum, [{ topic: 1, post }], { into: 2 }, actor);
  const reply = (response_to) => () => site.send("/00001", { content: `raced ${response_to}`, response_to });
  await interrupt(t, forum.store, "change", split(2), reply("3"));
  const refused = await interrupt(t, forum.store.disk, "createFile", reply("5"), split(5));
  assert.deepEqual([refused.status, refused.$("textarea").val()], [409, "raced 5"]);
  await reply("5")();
  assert.deepEqual(postsOn(await site.get("/00001")), ["beans"]);
  assert.deepEqual(postsOn(await site.get("/00002")).slice(3), ["quokka >>2", "raced 3", "stays >>3", "raced 5"]);
});

test("a link that a move has changed gets 503, not 404, until the catalog has caught up", async (t) => {
  const { site } = await startDesk(t, { files, settings });
  site.forum.catalog.commit();
  const other = openDatabase(site.forum.catalog.file());
  cleanUp(t, other.close);
  other.exec("BEGIN IMMEDIATE");
  const moved = movePosts(site.forum, [{ topic: 1, post: 2 }], { title: "Tangent" }, actor);
  const statuses = () =>
    Promise.all(["/00001/00003", "/00005", "/00006"].map(async (link) => (await site.get(link)).status));
  await eventually(async () => assert.deepEqual(await statuses(), [503, 503, 404]));
  other.exec("ROLLBACK");
  await moved;
  await eventually(async () => assert.deepEqual(await statuses(), [302, 200, 404]));
});

test("a removal or an edit that a move overtakes is refused, and does not pass for done", async (t) => {
  const { site, desk } = await startDesk(t, { files, settings });
  const overtaken = (action, topic, post) =>
    interrupt(t, site.forum.store, "change", action, () =>
      movePosts(site.forum, [{ topic, post }], { into: 2 }, actor),
    );
  const remove = () => desk.act({ act: "remove 00001/00005" });
  assert.match((await overtaken(remove, 1, 5)).text, /has just been moved/);
  await remove();
  const edit = () => site.send("/edit/00004?key=key", { title: "Two bilbies" });
  const refused = await overtaken(edit, 4, 0);
  assert.deepEqual([refused.status, refused.$("#title").val()], [409, "Two bilbies"]);
  assert.deepEqual(postsOn(await site.get("/00002")).slice(2), ["Only a bilby", "answer"]);

  // A topic that is split off with a held post alone stays closed.
  await movePosts(site.forum, [{ topic: 1, post: 4 }], { title: "Unseen" }, actor);
  assert.equal((await site.send("/00005", { content: "a guess" })).status, 404);
});

test("neither Undo nor a damaged file brings posts back from a hidden topic, or from where they have moved on", async (t) => {
  const { site, desk } = await startDesk(t, { files, settings });
  const moved = await desk.get((await desk.sendOwnForm("mod/move/00001", { posts: "2", into: "2" })).location);
  const undo = async () => (await press(desk, moved, "[value^=take_back]")).status;
  await desk.act({ act: "remove 00002" });
  assert.equal(await undo(), 409);
  await desk.act({ act: "undo 00002" });
  await movePosts(site.forum, [{ topic: 2, post: 4 }], { into: 3 }, actor);
  assert.equal(await undo(), 409);
  fs.writeFileSync(`${site.folder}/topics/00002/topic.json`, "{");
  assert.deepEqual(site.forum.store.items.present({ topic: 1, post: 2 }), { topic: 2, post: 3 });
});
