import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn, texts, titlesOn } from "../../support/client.js";
import { save, to } from "../../support/editing.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

test("behind the private link", async (t) => {
  const rules = { "moderation/rules.txt": "hold word doubtful" };
  const site = await startForum(t, {
    settings: { moderation: "suspect" },
    files: { ...topicFiles(1, "Topic", ["first"]), ...rules },
  });
  const mainText = async (link) => (await site.get(link)).$("main").text();

  await t.test("an edit in a second tab is told of the first, and loses neither text", async () => {
    const link = to("edit", await site.post("/00001", { content: "beans" }));
    const [one, two] = [await site.get(link), await site.get(link)];
    for (const _click of [1, 2]) assert.equal((await save(site, one, { content: "beans and peas" })).status, 303);
    const told = await save(site, await save(site, two, { content: "beans or leeks", preview: "yes" }));
    assert.deepEqual([told.status, told.$("#content").val()], [409, "beans or leeks"]);
    assert.deepEqual(
      [texts(told, ".diff del"), texts(told, ".diff ins")],
      [
        ["and", "peas"],
        ["or", "leeks"],
      ],
    );
    assert.equal(postsOn(await site.get("/00001"))[1], "beans and peas");
    await save(site, told);
    assert.equal(postsOn(await site.get("/00001"))[1], "beans or leeks");
  });

  await t.test("what was rejected is shown as typed, with the moderator's message but not the reason", async () => {
    const link = await site.post("/00001", { content: "doubtful <i>[x](https://example.org)" });
    await site.cli("reject", "1/3", "--tell", "No <a href=//x>links</a>", "--reason", "a bore");
    const page = await site.get(link);
    assert.deepEqual(texts(page, "h1, .typed"), [
      "Turned down by a moderator",
      "No <a href=//x>links</a>",
      "doubtful <i>[x](https://example.org)",
    ]);
    assert.doesNotMatch(page.text, /a bore/);

    const edited = await site.post("/00001", { content: "fine" });
    await site.post(to("edit", edited), { content: "doubtful" });
    await site.cli("reject", "1/4", "--tell", "Not so");
    assert.deepEqual(texts(await site.get(edited), ".typed, .card .content"), ["Not so", "fine", "doubtful"]);
    await site.post(to("edit", edited), { content: "finer" });
    assert.deepEqual(texts(await site.get(edited), ".typed"), []);
    await site.cli("remove", "1/4", "--tell", "Off topic");
    assert.deepEqual(texts(await site.get(edited), "h1, .typed, .card"), ["Removed by a moderator", "Off topic"]);
  });

  await t.test("the byline is the one that readers see", async () => {
    const link = await site.post("/", { title: "Mine", content: "mine" });
    assert.deepEqual(texts(await site.get(link), ".card .meta"), ["Anonymous no signature"]);
    const reply = await site.post(to("reply", link), {
      content: "Me",
      author: "Ann",
      passphrase: "p",
      as_author: "yes",
    });
    assert.match(texts(await site.get(reply), ".card .meta")[0], /^Ann ◆\w{10} ⚑ Topic’s author$/);
    const unmarked = await save(site, await site.get(to("reply", link)), { content: "Not ticked" });
    assert.deepEqual(texts(await site.get(unmarked.location), ".card .meta"), [
      "Anonymous no signature without the mark ⚑",
    ]);
  });

  await t.test("a reply that went with its topic says so, and keeps the topic's message out", async () => {
    const links = [await site.post("/00002", { content: "mine" }), await site.post("/00002", { content: "doubtful" })];
    await site.cli("remove", "2", "--tell", "For the topic's author");
    for (const link of links) {
      assert.match(await mainText(link), /^\s*Gone with its topic.*All topics.*What you wrote/s);
      assert.doesNotMatch(await mainText(link), /by a moderator|For the topic/);
    }
    await site.cli("purge", "2");
    assert.match(await mainText(links[0]), /^\s*Deleted\s+The topic of this reply is no longer/);
  });

  await t.test("a deleted topic goes with its last reply, and returns with it", async () => {
    const topic = await site.post("/", { title: "Regret", content: "mine" });
    const reply = await site.post("/00003", { content: "theirs" });
    await site.send(to("delete", topic), {});
    async function assertShown(isShown) {
      const pages = await Promise.all(["/", "/api/topics", "/sitemap.xml", "/feed.atom"].map((link) => site.get(link)));
      assert.deepEqual(
        pages.map(({ text }) => /(?<!\/00001)\/00003/.test(text)),
        pages.map(() => isShown),
      );
      assert.equal((await site.get("/00003")).status, isShown ? 200 : 404);
    }
    await assertShown(true);
    await site.cli("remove", "3/2");
    await assertShown(false);
    await site.cli("undo", "3/2");
    await assertShown(true);
    await site.send(to("delete", reply), {});
    await assertShown(false);
    // From a form that was already open.
    await site.post("/00003", { content: "late" });
    await assertShown(true);
    assert.deepEqual(titlesOn(await site.get("/search?q=late")), ["Topic 3"]);
  });
});

test("a moderator's message reaches the author under a theme that knows nothing of it", async (t) => {
  const site = await startForum(t, { files: { "templates/added.njk": "<main>{{ status.content }}</main>" } });
  const link = await site.post("/", { title: "Mine", content: "mine" });
  await site.cli("remove", "1", "--tell", "No <b>");
  assert.deepEqual(texts(await site.get(link), "main"), ["A message from the moderatorsNo <b>"]);
});
