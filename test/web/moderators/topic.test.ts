import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { rejectOrRemove } from "../../../src/actions/moderators/verdicts.js";
import { postsOn, texts, titlesOn } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { eventually, readJson, topicFiles } from "../../support/folders.js";

const idsOn = (page) =>
  page
    .$("article")
    .toArray()
    .map(({ attribs }) => Number(attribs.id.slice(1)));
const stateOf = (site, name) => readJson(site.folder, `topics/${name}.json`).state ?? "public";

test("a topic shows hidden posts and waiting edits in place, and a hidden topic is judged as a whole", async (t) => {
  const files = {
    ...topicFiles(1, "Open", [
      "first",
      { content: "<b>held</b>", markup: "plain", state: "held", held_for: ["all"], response_to: "1" },
      { content: "old", pending_edit: { timestamp: 1_700_009_000, content: "new" } },
      { content: "gone", state: "removed", response_to: "2" },
    ]),
    "topics/00001/00005.json": "{damaged",
    ...topicFiles(2, { title: "Waits", state: "held" }, [{ content: "opening", state: "held" }]),
  };
  const { site, desk } = await startDesk(t, { files });
  const page = await desk.get("/mod/topic/00001");
  assert.deepEqual(idsOn(page), [1, 2, 4, 3, 5]);
  assert.deepEqual(texts(page, "#p00001 + ul #p00002 + ul .content"), ["gone"]);
  assert.deepEqual(texts(page, "#p00002 :is(.content, .why)"), ["<b>held</b>", "Held because every submission is."]);
  assert.deepEqual(texts(page, "#p00003 :is(del, ins, .primary)"), ["old", "new", "Approve edit"]);
  assert.deepEqual(texts(page, "#p00004 button"), ["Make public again"]);

  const held = await desk.get("/mod/topic/00002");
  assert.deepEqual([postsOn(held), texts(held, "article button")], [["opening"], []]);
  const removed = await press(desk, await press(desk, held, "[value^='approve ']"), "[value^='remove 00002@']");
  assert.deepEqual([postsOn(removed), (await site.get("/00002")).status], [["opening"], 404]);
  await press(desk, removed, ".done button");
  assert.deepEqual(postsOn(await site.get("/00002")), ["opening"]);
  for (const link of ["/mod/topic/9", "/mod/topic/x", "/mod/topic/1?post=9", "/mod/topic/1?post=x"])
    assert.equal((await desk.get(link)).status, 404, link);
});

test("each public page leads to the same posts at the desk, and a flood comes in parts", async (t) => {
  const posts = Array.from({ length: 125 }, (_, at) => ({
    state: at % 3 === 1 || at > 13 ? "held" : "public",
    response_to: at % 2 ? "1" : null,
  }));
  const { site, desk } = await startDesk(t, { files: topicFiles(1, "T", posts), settings: { posts_per_page: 3 } });
  for (const view of ["thread", "flat"]) {
    for (const number of [1, 2, 3]) {
      const link = await eventually(async () =>
        (await site.get(`/00001?view=${view}&page=${number}`)).$("a[href^='/mod/']").attr("href").toString(),
      );
      const shown = postsOn(await site.get(`/00001?view=${view}&page=${number}`));
      assert.deepEqual(texts(await desk.get(link), ".public .content"), shown, link);
    }
  }
  const parts = [];
  for (let link = "/mod/topic/00001?view=flat"; link; ) {
    const page = await desk.get(link);
    parts.push(idsOn(page).length);
    link = page.$("[rel=next]").attr("href");
  }
  assert.deepEqual(parts, [4, 5, 103, 13]);
  const { location } = await desk.get("/mod/topic/00001?post=125&view=flat");
  assert.equal(location, "/mod/topic/00001?view=flat&page=3&part=2#p00125");
});

test("after an act the moderator is at the same post, and one Undo takes back all that were ticked", async (t) => {
  const files = topicFiles(1, "T", ["a", "b", "c", "d", "e"]);
  const settings = { posts_per_page: 2, base_url: "http://forum.example/talk" };
  const { site, desk } = await startDesk(t, { files, settings });
  const page = await desk.get("/talk/mod/topic/00001?view=flat&page=2");
  const after = await press(desk, page, "[value=remove]", { ticked: ["00001/00003", "00001/00004"] });
  assert.match(after.from, /^\/talk\/mod\/topic\/00001\?view=flat&page=2&done=2&.*#p00003$/);
  assert.deepEqual(texts(after, ".removed .content"), ["c", "d"]);
  const undone = await press(desk, after, "#p00003 .done button");
  assert.match(undone.from, /page=2&done=2&.*#p00003$/);
  assert.deepEqual([texts(undone, ".public .content"), texts(undone, ".done button")], [["c", "d"], []]);
  assert.equal((await press(desk, after, ".done button")).from, undone.from);

  const form = await desk.get(page.$("#p00004 a[href*=write]").attr("href"));
  const sent = await desk.send(form.$("#write").attr("action"), { content: "f" }, { "sec-fetch-site": "same-origin" });
  assert.match(sent.location, /^\/talk\/mod\/topic\/00001\?view=flat&page=3&done=1&.*#p00006$/);
  assert.equal(stateOf(site, "00001/00006"), "public");
});

test("on a listing's second page, the notice stands where the item stood", async (t) => {
  const files = topicFiles(1, "T", ["a", ...Array(53).fill({ state: "held" })]);
  const { site, desk } = await startDesk(t, { files });
  const page = await desk.get("/mod/?page=2");
  assert.match((await desk.get(page.$("#i00001-00053 h2 a").attr("href"))).location, /topic\/00001#p00053$/);
  const after = await press(desk, page, "#i00001-00053 .primary");
  assert.match(after.from, /^\/mod\/\?page=2&.*#i00001-00053$/);
  assert.equal(after.$("#i00001-00052 + .done#i00001-00053 + #i00001-00054").length, 1);
  const undone = await press(desk, after, ".done button");
  assert.deepEqual([stateOf(site, "00001/00053"), undone.$("#i00001-00053 .done").length], ["held", 1]);

  const refused = await press(desk, undone, "[value=approve]", { fields: { reason: "kept" } });
  assert.deepEqual([refused.status, refused.$("article").length, refused.$("#reason").val()], [409, 3, "kept"]);
});

test("the way back never leaves the desk", async (t) => {
  const { desk } = await startDesk(t);
  for (const back of ["//example.org", "https://example.org", "../..", "topic/1/../../x", "recent\r\nx: y", "\\\\x"])
    assert.match((await desk.act({ act: "dismiss 1", back })).location, /^\/mod\/\?done=0&/, back);
  const { location } = await desk.act({ act: "dismiss 1", back: "search?q=%0d%0a%23//x&next=//example.org" });
  assert.match(location, /^\/mod\/search\?q=%0D%0A%23%2F%2Fx&done=0&undo=[\w-]+&at=00001#i00001$/);
});

test("Undo takes back arrangements, bans, trust, dismissals and the removal of all from an address", async (t) => {
  const files = topicFiles(1, { title: "Topic", board: "a" }, [{ content: "first", signature: "abcdefghij" }]);
  const { site, desk } = await startDesk(t, { files, settings: { boards: "A,B", trusted_proxies: "127.0.0.1" } });
  for (const content of ["x", "y"]) await site.post("/00001", { content }, { "x-forwarded-for": "192.0.2.1" });
  await site.send("/report/00001/00002", { reason: "rude" });
  const { items, ledgers } = site.forum.store;
  async function everything() {
    const { title, board, locked, pinned } = items.topic(1).value;
    const lists = [ledgers.bans, ledgers.trusted, ledgers.reports].map(({ read }) => read());
    return [title, board, locked, pinned, lists, postsOn(await site.get("/00001"))];
  }
  await desk.act({ act: "ban 1/2", days: "9", reason: "earlier" });
  const before = await everything();
  const acts = [
    "lock 1",
    "pin 1",
    "retitle 1",
    "move 1",
    "ban 1/2",
    "unban 1/2",
    "trust 1/1",
    "dismiss 1/2",
    "remove 1/2",
  ];
  for (const act of acts) {
    const { location } = await desk.act({ act, title: "Other", board: "b", back: "topic/1" });
    assert.notDeepEqual(await everything(), before, act);
    await press(desk, await desk.get(location), ".done button");
    assert.deepEqual(await everything(), before, act);
  }
  await press(desk, await desk.get((await desk.act({ act: "remove_from 1/2" })).location), ".done button");
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "x", "y"]);
});

test("Undo finds what a verdict fell on, and leaves alone what has changed since", async (t) => {
  const files = {
    ...topicFiles(1, "Secret", ["a", { state: "held" }]),
    ...topicFiles(2, { title: "Waits", state: "held" }, [{ state: "held" }]),
  };
  const { site, desk } = await startDesk(t, { files });
  const done = async (fields) => desk.get((await desk.act({ back: "recent", ...fields })).location);
  await press(desk, await done({ act: "reject 2/1" }), ".done button");
  assert.deepEqual([stateOf(site, "00002/topic"), stateOf(site, "00002/00001")], ["held", "held"]);

  const rejected = await done({ act: "reject 1/2" });
  await desk.act({ act: "undo 1/2" });
  await desk.act({ act: (await desk.get("/mod/item/1/2")).$(".primary").val() });
  assert.equal((await press(desk, rejected, ".done button")).status, 409);
  assert.equal(stateOf(site, "00001/00002"), "public");

  const refused = await press(desk, await desk.get("/mod/topic/1"), "details [value^=retitle]", {
    fields: { title: "x".repeat(999) },
  });
  assert.deepEqual([refused.status, refused.$("details[open] [name=title]").val().length], [409, 999]);
  const retitled = await done({ act: "retitle 1", title: "Plain" });
  assert.deepEqual(
    [titlesOn(await site.get("/")), texts(await done({ act: "purge 1" }), ".done button")],
    [["Plain"], []],
  );
  assert.equal((await press(desk, retitled, ".done button")).status, 409);
  assert.equal(readJson(site.folder, "topics/00001/topic.json").title, "");
  assert.deepEqual(texts(await desk.get("/mod/?done=1&undo=forged"), ".done button"), []);
});

test("no Undo takes back another moderator's later verdict, even one that comes at the same moment", async (t) => {
  const files = topicFiles(1, "T", ["a", "b", { state: "held" }, { state: "held" }]);
  const { site, desk } = await startDesk(t, { files });
  const afterAct = async (selector) => press(desk, await desk.get("/mod/topic/1"), selector);

  const removed = await afterAct("#p00002 [value^='remove ']");
  assert.deepEqual(texts(removed, "#p00002 button"), ["Undo"]);
  await site.cli("undo", "1/2");
  await site.cli("remove", "--spam", "1/2");
  assert.equal((await press(desk, removed, ".done button")).status, 409);

  await afterAct("#p00003 .primary");
  const stale = await desk.get("/mod/topic/1");
  await site.cli("remove", "1/3");
  assert.equal((await press(desk, stale, "#p00003 [value^='undo ']")).status, 409);

  // Both wait for the change lock, the removal first.
  const approved = await afterAct("#p00004 .primary");
  const answers = await site.forum.store.change(async () => {
    const removing = rejectOrRemove(site.forum, { topic: 1, post: 4 }, { moderator: "other" }, "remove", false);
    const undoing = press(desk, approved, ".done button");
    await setTimeout(50);
    return [removing, undoing];
  });
  assert.equal((await Promise.all(answers))[1].status, 409);
  assert.deepEqual(
    [2, 3, 4].map((post) => stateOf(site, `00001/0000${post}`)),
    ["removed", "removed", "removed"],
  );
  await afterAct("#p00004 [value^='undo ']");
  assert.equal(stateOf(site, "00001/00004"), "public");
});

test("the second click of a double click still offers Undo", async (t) => {
  const { site, desk } = await startDesk(t, { files: topicFiles(1, "T", ["a", { state: "held" }]) });
  const queue = await desk.get("/mod/");
  await press(desk, queue, "[value^='reject ']");
  await press(desk, await press(desk, queue, "[value^='reject ']"), ".done button");
  assert.equal(stateOf(site, "00001/00002"), "held");
});

test("a theme's own desk macros and listing need know nothing of the topic page, nor of Undo", async (t) => {
  const macros = ["form", "button", "reason", "force", "verdicts"].map((name) => `{% macro ${name}() %}{% endmacro %}`);
  const files = {
    ...topicFiles(1, "T", ["a", "b"]),
    "templates/desk/parts.njk": macros.join(""),
    "templates/desk/items.njk": '{% extends "desk/page.njk" %}{% block desk %}ours{% endblock %}',
  };
  const { desk } = await startDesk(t, { files });
  for (const link of ["topic/1", "item/1", "search?q=b"]) assert.equal((await desk.get(`/mod/${link}`)).status, 200);
  const { location } = await desk.act({ act: "remove 1/2", back: "recent" });
  assert.match((await desk.get(location)).text, /Removed:.*ours/s);
});

test("a forum without addresses shows none, nor bans, but keeps trusted signatures", async (t) => {
  const first = await startDesk(t, { files: topicFiles(1, "T", [{ signature: "abcdefghij" }]) });
  await first.site.post("/00001", { content: "from before" });
  for (const act of ["ban 192.0.2.1", "trust 1/1"]) await first.desk.act({ act });
  assert.match((await first.desk.get("/mod/item/1/2")).text, /127\.0\.0\.1/);
  await first.site.stop();
  const { desk } = await startDesk(t, { home: first.site.home, files: {}, settings: { use_addresses: false } });
  for (const link of ["/mod/item/1/2", "/mod/bans"])
    assert.doesNotMatch((await desk.get(link)).$("main").html(), /127\.0|192\.0|value="(un)?ban[ "]|remove_from|>Bans/);
  assert.deepEqual(texts(await desk.get("/mod/bans"), "main button"), ["Stop trusting"]);
});

test("no page of the desk has a script", async (t) => {
  const { site, desk } = await startDesk(t, { settings: { enable_script: true } });
  assert.match((await site.get("/00001")).text, /<script/);
  for (const link of ["", "topic/1", "search?q=first", "write/1", "item/1"])
    assert.doesNotMatch((await desk.get(`/mod/${link}`)).text, /<script/, link);
});
