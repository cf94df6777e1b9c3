import assert from "node:assert/strict";
import { test } from "node:test";
import { MAX_MARKS } from "../../src/model/marks.js";
import { basic, postsOn, solve } from "../support/client.js";
import { filesIn, topicFiles } from "../support/folders.js";
import { deskOf, startForum } from "../support/forum.js";

const files = topicFiles(1, "Topic", ["first"]);
const marked = (count) => `a${"\u0301".repeat(count / 2)}${"\u0316".repeat(count / 2)}`;

test("every field has a size limit and a limit on marks, and comes back as typed", async (t) => {
  const site = await startForum(t, { files });
  const before = filesIn(`${site.folder}/topics`);
  for (const field of [
    "title",
    "author",
    "content",
    "passphrase",
    "response_to",
    "board",
    "markup",
    "maptcha",
    "answer",
  ]) {
    for (const value of ["x".repeat(25_000), marked(MAX_MARKS + 2)]) {
      const page = await site.submit("/", { title: "T", content: "kept", [field]: value });
      assert.deepEqual([page.status, page.$("#content").val()], [422, field === "content" ? value : "kept"], field);
      assert.match(
        page.$("[role=alert]").text(),
        value.length > 100 ? /too (long|large)/ : /more than 64 accents/,
        field,
      );
    }
  }
  assert.equal((await site.send("/report/00001/00001", { reason: marked(MAX_MARKS + 2) })).status, 422);
  assert.equal((await site.submit("/", { title: "T", other: "x".repeat(25_000) })).status, 413);
  assert.deepEqual(filesIn(`${site.folder}/topics`), before);
  await site.post("/", {
    title: marked(MAX_MARKS),
    content: "बिल्कुल ဗြို့ བསྒྲུབས ệ̃ 👩🏽‍🔬",
    passphrase: "long ".repeat(500),
  });
});

test("no long run of marks is normalized, whether it comes by form, query, header or file", async (t) => {
  const { normalize } = String.prototype;
  let longest = 0;
  t.mock.method(String.prototype, "normalize", function (form) {
    for (const [run] of this.matchAll(/[\p{M}\uff9e]+/gu)) longest = Math.max(longest, run.length);
    return normalize.call(this, form);
  });
  const long = marked(2000);
  // Invisible characters part these runs only until they are taken out.
  const parted = `a${"\u0301\u0316\u00ad".repeat(1000)} b${"\u0e49\u0316\u200d\uff9e".repeat(500)}`;
  const site = await startForum(t, {
    files: {
      ...topicFiles(1, long, [{ content: `word ${long}`, author: long, response_to: long }]),
      "moderation/rules.txt": `hold word ${long}`,
    },
    settings: { moderation: "suspect" },
  });
  site.addModerator();
  await site.post("/00001", { content: parted });
  await site.submit("/00001", { content: "c", passphrase: long, response_to: long, answer: long });
  for (const link of ["/00001", "/search?q=word", `/search?q=${long}`, `/00001?reply=${long}`])
    assert.ok((await site.get(link)).status < 500);
  assert.equal((await site.get("/mod/", basic(long, long))).status, 401);
  await deskOf(site).act({ act: "retitle 1", title: long });
  assert.equal(longest, MAX_MARKS);
});

test("previews and wrong answers have a generous limit for each network, and the text is kept past it", async (t) => {
  const site = await startForum(t, { files, settings: { posts_per_minute: 6, trusted_proxies: "127.0.0.1" } });
  const question = solve(await site.get("/"));
  const statuses = new Set();
  for (let at = 0; at < 30; at++) {
    statuses.add((await site.send("/00001", { content: "c", preview: "1" })).status);
    statuses.add((await site.send("/00001", { content: "c", maptcha: "x", answer: "1" })).status);
  }
  assert.deepEqual([...statuses], [200, 422]);
  for (const fields of [{ preview: "1" }, question]) {
    const page = await site.send("/00001", { content: "kept", ...fields });
    assert.deepEqual([page.status, page.$("#content").val(), page.$(".preview").length], [429, "kept", 0]);
    assert.ok(page.headers["retry-after"] > 0);
  }
  await site.post("/00001", { content: "a neighbour" }, { "x-forwarded-for": "192.0.2.1" });
  site.clock.ahead = 61_000;
  assert.equal((await site.send("/00001", { content: "kept", ...question })).status, 303);
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "a neighbour", "kept"]);
});

test("an item keeps ten reports", async (t) => {
  const site = await startForum(t, { files, settings: { trusted_proxies: "127.0.0.1" } });
  for (let at = 0; at < 12; at++)
    await site.send("/report/00001/00001", { reason: `r${at}` }, { "x-forwarded-for": `192.0.2.${at}` });
  assert.equal(site.forum.store.ledgers.reports.read().length, 10);
});

test("a text far over the limit comes back whole, as text", async (t) => {
  const site = await startForum(t, { files });
  const typed = `</textarea>"'&amp; é👩‍🔬+`.repeat(5000);
  const page = await site.submit("/", { title: typed, content: `${typed}\r\na\rb` });
  assert.deepEqual([page.status, page.$("#title").val(), page.$("#content").val()], [422, typed, `${typed}\na\nb`]);
});
