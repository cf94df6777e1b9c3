import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { texts, titlesOn } from "../../support/client.js";
import { press, startOwnedDesk } from "../../support/desk.js";
import { readJson, topicFiles } from "../../support/folders.js";

const PAGE = "mod/settings/boards";
const files = {
  ...topicFiles(1, { title: "Old news", board: "news" }, ["a"]),
  ...topicFiles(2, { title: "A rule", board: "rules" }, ["b"]),
  ...topicFiles(3, { title: "A chat", board: "chat" }, ["c"]),
  ...topicFiles(4, { title: "Held news", board: "news", state: "held" }, [{ state: "held" }]),
};
const buttonOf = (act, id) => `form:has([name=act][value=${act}]):has([name=id][value='${id}']) button`;
const tabsOf = async (site) => {
  const { $ } = await site.get("/");
  return $(".boards a")
    .slice(1)
    .map((_, link) => `${$(link).text()} ${$(link).attr("href")}`)
    .get();
};

async function remove(owner, id, to) {
  const page = await owner.get(PAGE);
  page.$(`[name=to][value='${to}']`).attr("checked", "");
  return press(owner, page, buttonOf("remove", id));
}

test("a board's policy says who may start topics and reply, and a refusal keeps the text", async (t) => {
  const config = `boards = ["News", "Rules", "Chat"]
[board.news]
description = "What's <b>new</b>"
posting = "replies"
[board.rules]
posting = "moderators"
`;
  const { site, desk } = await startOwnedDesk(t, { files: { ...files, "config.toml": config } });
  const news = await site.get("/boards/news");
  assert.deepEqual([texts(news, ".lead"), news.$("#write").length], [["What's <b>new</b>"], 0]);
  assert.deepEqual(texts(await site.get("/"), "#board option"), ["Chat"]);
  assert.equal((await site.get("/00002")).$("#write").length, 0);

  for (const [path, board] of [
    ["/", "news"],
    ["/", "Rules"],
    ["/00002", ""],
  ]) {
    const refused = await site.submit(path, { title: "Mine", board, content: "my words" });
    assert.deepEqual([refused.status, refused.$("#content").val()], [403, "my words"]);
  }
  await site.post("/00001", { content: "a reply" });
  const status = await site.post("/", { title: "No board named", content: "text" });
  assert.equal(readJson(site.folder, "topics/00005/topic.json").board, "chat");

  const forms = await Promise.all(["edit", "reply"].map((page) => site.get(status.replace("status", page))));
  await desk.act({ act: "move", target: "00005", board: "rules" });
  for (const form of forms) {
    const pairs = form.$("#write").serializeArray();
    const fields = { ...Object.fromEntries(pairs.map(({ name, value }) => [name, value])), content: "late words" };
    assert.equal((await site.send(form.$("#write").attr("action"), fields)).status, 403, "by the private link");
  }

  assert.deepEqual(texts(await desk.get("mod/write"), "#board option"), ["News", "Rules", "Chat"]);
  assert.equal((await desk.sendOwnForm("mod/write", { title: "Rule 2", board: "rules", content: "x" })).status, 303);
  assert.equal((await desk.sendOwnForm("mod/write/00002", { content: "An addition" })).status, 303);
});

test("an owner adds, renames, reorders and removes boards, and every link stays alive", async (t) => {
  const config = `# Ours\nboards = ["News", "Rules", "Chat"]\n`;
  const { site, owner, desk } = await startOwnedDesk(t, { files: { ...files, "config.toml": config } });
  assert.equal((await desk.get(PAGE)).status, 403);
  const save = async (id, fields, page) =>
    press(owner, page ?? (await owner.get(PAGE)), buttonOf("save", id), { fields });

  const first = await owner.get(PAGE);
  for (const _tap of [1, 2]) assert.equal((await save("", { name: 'a = "b"' }, first)).status, 200);
  const stale = await save("chat", { name: "Lounge" }, first);
  assert.deepEqual([stale.status, stale.$("details[open] [name=name]").val()], [409, "Lounge"]);
  assert.equal(stale.$("form:has([autofocus]) [role=alert]").length, 1, "the cause is beside what was typed");
  await save("chat", { description: "Small talk", posting: "replies" }, stale);
  const lounge = await site.get("/boards/chat");
  assert.deepEqual([texts(lounge, ".lead"), lounge.$("#write").length], [["Small talk"], 0]);
  for (const name of ["???", "News!"]) await save("", { name });
  for (const name of [" ", "Lounge", "x".repeat(61)])
    assert.equal((await save("", { name, description: "kept" })).status, 422);
  const ordered = await owner.get(PAGE);
  for (const _tap of [1, 2]) await press(owner, ordered, `${buttonOf("place", "chat")}:first-of-type`);
  assert.deepEqual(await tabsOf(site), [
    "News /boards/news",
    "Lounge /boards/chat",
    "Rules /boards/rules",
    'a = "b" /boards/a-b',
    "??? /boards/board",
    "News! /boards/news-2",
  ]);

  assert.equal((await remove(owner, "news", "nowhere")).status, 400);
  await remove(owner, "news", "rules");
  await remove(owner, "rules", "chat");
  assert.equal(readJson(site.folder, "topics/00004/topic.json").board, "chat");
  const former = await site.get("/boards/news");
  assert.deepEqual([texts(former, "h1"), titlesOn(former)], [["Lounge"], ["A chat", "A rule", "Old news"]]);
  await remove(owner, "chat", "");
  assert.equal(readJson(site.folder, "topics/00001/topic.json").board, undefined);
  for (const [path, status] of [
    ["news", 200],
    ["news/feed.atom", 200],
    ["never", 404],
  ])
    assert.equal((await site.get(`/boards/${path}`)).status, status, path);
  assert.match(fs.readFileSync(`${site.folder}/config.toml`, "utf8"), /^# Ours\n/);
});

test("an interrupted removal is finished at the next start, and a board listed again by hand is like any other", async (t) => {
  const config = `boards = ["Rules", "Chat", "Misc"]
board.news = { moved_to = "chat" }
board.rules = { moved_to = "chat", posting = "moderators" }
board.misc = { moved_to = "chat" }
`;
  const { site, owner } = await startOwnedDesk(t, { files: { ...files, "config.toml": config } });
  assert.deepEqual(titlesOn(await site.get("/boards/chat")), ["A chat", "Old news"]);
  await remove(owner, "misc", "chat");
  const page = await remove(owner, "chat", "");
  assert.deepEqual(await tabsOf(site), ["Rules /boards/rules"]);
  assert.match(page.text, /Visitors cannot start a topic anywhere/);
});
