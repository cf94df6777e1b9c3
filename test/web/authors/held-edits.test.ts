import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn, texts, titlesOn } from "../../support/client.js";
import { filesHolding, filesIn, topicFiles } from "../../support/folders.js";
import { deskOf, startForum } from "../../support/forum.js";

const to = (page, link) => link.replace("/status/", `/${page}/`);
const PUBLIC_LINKS = [
  "/",
  "/00001",
  "/feed.atom",
  "/00001/feed.atom",
  "/api/topics",
  "/api/topics/00001",
  "/sitemap.xml",
  "/search?q=tomatos+OR+cold",
];
const publicPages = (site) =>
  Promise.all(PUBLIC_LINKS.map(async (link) => (await site.get(link)).text.replace(/What is .*\n.*maptcha.*/, "")));

/** An approved topic with a reply, whose author has then corrected its title and text. */
async function withHeldEdit(t) {
  const site = await startForum(t, { settings: { moderation: "all" } });
  site.addModerator();
  const link = await site.post("/", { title: "Tomatos", content: "for a cold garden" });
  await site.cli("approve", "1");
  await site.post("/00001", { content: "theirs" });
  await site.cli("approve", "1/2");
  const before = filesIn(site.folder);
  await site.post(to("edit", link), { title: "Tomatoes", content: "for a <windy> garden" });
  return { site, link, before, desk: deskOf(site) };
}

test("readers keep the approved words while an edit waits, and the desk shows what changed", async (t) => {
  const { site, link, desk } = await withHeldEdit(t);
  const pages = await publicPages(site);
  for (const page of pages) assert.doesNotMatch(page, /Tomatoes|windy|"edited":\d/);
  assert.deepEqual(
    [titlesOn(await site.get("/")), postsOn(await site.get("/00001"))],
    [["Tomatos"], ["for a cold garden", "theirs"]],
  );
  assert.deepEqual(titlesOn(await site.get("/search?q=windy")), []);

  assert.match((await site.get(link)).$("main").text(), /Waiting.*readers see the earlier words.*Tomatoes.*windy/s);
  assert.equal((await site.get(to("edit", link))).$("#content").val(), "for a <windy> garden");
  const queue = await desk.get("/mod/");
  assert.deepEqual(
    [texts(queue, "del"), texts(queue, "ins")],
    [
      ["Tomatos", "cold"],
      ["Tomatoes", "<windy>"],
    ],
  );
  const [row, ...others] = JSON.parse(await site.cli("queue", "--json"));
  assert.deepEqual(
    [row.item, row.state, row.title, row.replaces.title, others],
    ["00001", "held", "Tomatoes", "Tomatos", []],
  );
  assert.match((await site.tryCli(["review"], { input: "q" })).out, /cold garden\n.*edit.*\n.*Tomatoes/);

  assert.deepEqual(
    [postsOn(queue), texts(queue, "article button")],
    [["for a cold garden"], ["Approve edit", "Reject edit", "Reject edit as spam"]],
  );

  await desk.act({ act: queue.$("button.primary").val() });
  assert.match((await site.tryCli(["undo", "1"])).err, /nothing to undo.*not kept/);
  assert.deepEqual(
    [titlesOn(await site.get("/")), postsOn(await site.get("/00001"))],
    [["Tomatoes"], ["for a <windy> garden", "theirs"]],
  );
  assert.deepEqual([filesHolding(site.folder, "cold"), filesHolding(site.folder, "Tomatos")], [[], []]);
  assert.match(await site.cli("queue"), /empty/);
});

test("rejecting an edit changes nothing else, and can be undone", async (t) => {
  const { site, link, before, desk } = await withHeldEdit(t);
  await site.send("/report/00001/00001", { reason: "still open" });
  const { text: api } = await site.get("/api/topics/00001");
  await site.cli("reject", "1", "--spam");
  assert.match(await site.cli("reject", "1"), /Nothing to change/);
  assert.equal((await site.get("/api/topics/00001")).text, api);
  assert.match(await site.cli("reports"), /cold garden.*still open/);
  assert.match(await site.cli("queue"), /empty/);
  assert.match((await site.get(link)).$("main").text(), /^\s*Edit turned down.*cold garden/s);
  const reported = await desk.get("/mod/reports");
  assert.deepEqual(
    [postsOn(reported), texts(reported, "article .tag"), texts(reported, "ins")],
    [["for a cold garden"], ["Public", "Edit rejected"], ["<windy>"]],
  );
  const examples = () => filesIn(site.folder)["moderation/spam.jsonl"];
  assert.ok(examples().startsWith(before["moderation/spam.jsonl"]) && examples().includes("windy"));

  await site.cli("undo", "1");
  assert.equal(examples(), before["moderation/spam.jsonl"]);
  assert.match(await site.cli("queue"), /^00001 .*Tomatoes.*\[edit\]/);
});

test("a held edit goes with a delete, a purge, a new title, or a return to the approved words", async (t) => {
  const endings = [
    [({ site, link }) => site.send(to("delete", link), {}), /Tomatoes|windy/],
    [({ site }) => site.cli("purge", "1"), /Tomatoes|windy/],
    [({ site }) => site.cli("retitle", "1", "Theirs"), /Tomatoes/],
    [
      ({ site, link }) => site.post(to("edit", link), { title: "Tomatos", content: "for a cold garden" }),
      /Tomatoes|windy/,
    ],
  ];
  for (const [end, words] of endings) {
    const held = await withHeldEdit(t);
    await end(held);
    assert.doesNotMatch(Object.values(filesIn(held.site.folder)).join(), words);
    assert.doesNotMatch(await held.site.cli("queue"), words);
  }
});

test("an edit that passes cannot carry a held one with it, and takes its old words out of the examples", async (t) => {
  const site = await startForum(t, {
    files: { "moderation/rules.txt": "hold word doubtful" },
    settings: { moderation: "suspect" },
  });
  const link = to("edit", await site.post("/", { title: "T", content: "doubtful, and my address" }));
  await site.cli("approve", "1");
  await site.post(link, { content: "harmless" });
  assert.deepEqual(filesHolding(site.folder, "my address"), []);
  await site.post(link, { title: "Doubtful" });
  await site.post(link, { content: "harmless too" });
  assert.deepEqual([titlesOn(await site.get("/")), postsOn(await site.get("/00001"))], [["T"], ["harmless"]]);
  await site.post(link, { title: "Fine", content: "harmless too" });
  assert.deepEqual([titlesOn(await site.get("/")), postsOn(await site.get("/00001"))], [["Fine"], ["harmless too"]]);
  assert.match(await site.cli("queue"), /empty/);
});

test("an approval does not hold for another markup, nor for a later edit", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { moderation: "all" } });
  site.addModerator();
  const desk = deskOf(site);
  const content = 'See [this][1].\n\n[1]: https://example.org "hidden words"';
  const link = to("edit", await site.post("/00001", { content }));
  async function approveStale(edit) {
    const act = (await desk.get("/mod/")).$("button.primary").val();
    await site.post(link, edit);
    const again = await desk.act({ act });
    assert.equal(again.status, 409);
    return again;
  }
  assert.match(postsOn(await approveStale({ content, markup: "plain" }))[0], /hidden words/);
  await site.cli("approve", "1/2");
  await site.post(link, { content: "harmless" });
  assert.ok(texts(await approveStale({ content, markup: "markdown" }), "ins").includes("Markdown"));
});

test("an edit that replaced its approved words when it was held still waits, and can be approved", async (t) => {
  const files = topicFiles(1, "T", [
    { content: "edited", state: "held", held_for: ["all"], edited: 1_700_002_000 },
    "reply",
  ]);
  const site = await startForum(t, { files });
  assert.deepEqual(postsOn(await site.get("/00001")), ["reply"]);
  assert.match(await site.cli("queue"), /^00001\/00001 .*edited/);
  await site.cli("approve", "1");
  assert.deepEqual(postsOn(await site.get("/00001")), ["edited", "reply"]);
});

test("an edit of a public reply needs a place in the queue, also while its topic is held", async (t) => {
  const site = await startForum(t, { settings: { moderation: "all", max_queue: 1 } });
  await site.post("/", { title: "T", content: "opening" });
  await site.cli("approve", "1");
  const link = await site.post("/00001", { content: "reply" });
  await site.cli("approve", "1/2");
  await site.cli("undo", "1");
  assert.equal((await site.submit(to("edit", link), { content: "changed" })).status, 503);
});
