import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import { atOnce } from "../../../src/platform/slices.js";
import { renderFeed } from "../../../src/render/feeds.js";
import { pad, topicFiles } from "../../support/folders.js";
import { deskOf, startForum } from "../../support/forum.js";

const MEGABYTE = 2 ** 20;

async function feedAt(client, link) {
  const { status, text } = await client.get(link);
  assert.equal(status, 200, link);
  const $ = load(text, { xml: true });
  const textsOf = (selector) => Array.from($(selector), (element) => $(element).text());
  const secondsOf = (selector) => textsOf(selector).map((date) => Date.parse(date) / 1000);
  return { $, text, textsOf, updated: secondsOf("feed > updated")[0], entriesUpdated: secondsOf("entry > updated") };
}

test("an empty feed has the date of its forum or topic, and keeps it", async (t) => {
  const start = Date.now() / 1000 - 2;
  const files = topicFiles(1, { title: "Alone", board: "a", opening: false });
  const site = await startForum(t, { files, settings: { boards: "A,B" } });
  site.addModerator();
  const { updated } = await feedAt(site, "/boards/b/feed.atom");
  assert.ok(updated >= start && updated <= Date.now() / 1000);
  site.clock.ahead = 60_000;
  assert.equal((await feedAt(deskOf(site), "/mod/feed.atom")).updated, updated);
  assert.equal((await feedAt(site, "/00001/feed.atom")).updated, files["topics/00001/topic.json"].timestamp);
});

test("a retitle moves the dates of the feeds and of every entry with that title, and no id", async (t) => {
  const files = { ...topicFiles(1, "Old", ["a", "b"]), ...topicFiles(2, { title: "Alone", opening: false }) };
  const site = await startForum(t, { files });
  const feeds = () => Promise.all(["/", "/00001/", "/00002/"].map((page) => feedAt(site, `${page}feed.atom`)));
  const before = await feeds();
  const start = Math.floor(Date.now() / 1000);
  for (const topic of ["1", "2"]) await site.cli("retitle", topic, "New");
  for (const [at, { updated, entriesUpdated, textsOf }] of (await feeds()).entries()) {
    assert.ok(before[at].updated < start && Math.min(updated, ...entriesUpdated) >= start);
    assert.deepEqual(textsOf("id"), before[at].textsOf("id"));
  }
});

test("links in a feed's content are absolute, also under a sub-path", async (t) => {
  const content = '>>1 [a](/00002) [b](#p00001) [c](?page=2) [d](../about) [e](/elsewhere) `<a href="/code">`';
  for (const root of ["https://example.org", "https://example.org/talk"]) {
    const site = await startForum(t, { files: topicFiles(1, "T", [content]), settings: { base_url: root } });
    for (const link of ["feed.atom", "00001/feed.atom"]) {
      const { $ } = await feedAt(site, link);
      const html = load($("content").text());
      assert.deepEqual(
        Array.from(html("a"), ({ attribs }) => attribs.href),
        ["/00001/00001", "/00002", "/00001/00001", "/00001?page=2", "/about"]
          .map((path) => root + path)
          .concat("https://example.org/elsewhere"),
      );
      assert.equal(html("code").text(), '<a href="/code">');
      assert.equal($("content").attr("xml:base"), $("entry > link").attr("href"));
    }
  }
});

test("a feed renders only what it can afford, keeps spoilers out of summaries, and drops its oldest entries last", () => {
  let rendered = 0;
  const entry = (content, at) => ({
    ...{ identity: String(at), title: `entry ${at}.`, author: "", link: "/", published: 1, updated: 1 },
    text: { content },
    html() {
      rendered += content.length;
      return content;
    },
  });
  const feedOf = (texts) =>
    atOnce(
      renderFeed(
        { config: { language: "en" } },
        { identity: "", title: "", origin: "", self: "/", page: "/", dateIfEmpty: 1, entries: texts.map(entry) },
      ),
    );

  const xml = feedOf([...Array(49).fill("x".repeat(20_000)), `Who? ||the butler ${"x".repeat(20_000)}||`, "short"]);
  assert.ok(rendered > 0 && rendered <= 125_000);
  assert.match(xml, /<summary>Who\? …<\/summary>.*>short<\/content>/s);
  assert.doesNotMatch(feedOf(Array(50).fill("x".repeat(2000))), /<summary>/);
  assert.match(feedOf(Array(50).fill("<br>".repeat(500))), /<summary>/);

  const full = feedOf(Array(5000).fill("語".repeat(200)));
  assert.ok(Buffer.byteLength(full) <= MEGABYTE && full.endsWith("</entry>\n</feed>\n"));
  assert.ok(full.includes("entry 0.") && !full.includes("entry 4999."));
});

test("the desk's feed has each held edit as a new entry, with its new words", async (t) => {
  const site = await startForum(t, { settings: { moderation: "all" } });
  site.addModerator();
  const topic = await site.post("/", { title: "Approved title", content: "approved opening" });
  await site.cli("approve", "1");
  const reply = await site.post("/00001", { content: "approved reply" });
  const ids = (await feedAt(deskOf(site), "/mod/feed.atom")).textsOf("entry > id");
  await site.cli("approve", "1/2");
  for (const [link, fields, words] of [
    [reply, { content: "first change" }, /first change/],
    [reply, { content: "second change" }, /second change/],
    [topic, { title: "Approved title", content: "changed opening" }, /changed opening/],
    [topic, { title: "Changed title", content: "approved opening" }, /Changed title/],
  ]) {
    site.clock.ahead += 5000;
    const start = Math.floor(site.forum.now() / 1000);
    await site.post(link.replace("status", "edit"), fields);
    const { textsOf, updated } = await feedAt(deskOf(site), "/mod/feed.atom");
    assert.match(textsOf("entry > title")[0], /^Edit waiting: /);
    assert.match(textsOf("content")[0], words);
    assert.ok(updated >= start && !ids.includes(textsOf("entry > id")[0]));
    ids.push(textsOf("entry > id")[0]);
    assert.doesNotMatch((await site.get("/feed.atom")).text + (await site.get("/00001/feed.atom")).text, words);
  }
});

test("the desk's feed has the newest of a long queue, and a new report on an item that was reported long ago", async (t) => {
  const held = Array.from({ length: 120 }, (_, at) => ({ content: `held ${at}.`, state: "held" }));
  const report = (post, timestamp, reason) => JSON.stringify({ item: `00001/${pad(post)}`, timestamp, reason });
  const reports = [...held.map((_, at) => report(at + 1, at + 1, "old")), report(1, 1_700_009_999, "newest")];
  const site = await startForum(t, {
    files: { ...topicFiles(1, "T", ["a", ...held]), "moderation/reports.jsonl": reports.join("\n") },
  });
  site.addModerator();
  const contents = (await feedAt(deskOf(site), "/mod/feed.atom")).textsOf("content");
  assert.equal(contents.length, 100);
  assert.match(contents.slice(0, 2).join(), /newest.*held 119\./);
});
