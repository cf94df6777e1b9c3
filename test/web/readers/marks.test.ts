import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { load } from "cheerio";
import { texts } from "../../support/client.js";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

const SIGNATURE = "annannann2";
const marksIn = (html) => html.split("edited by a moderator").length - 1;
const files = {
  ...topicFiles(1, { title: "Beans", signature: SIGNATURE }, [
    { author: "Ann", signature: SIGNATURE },
    { content: "mended", author: "Mo", by_moderator: true, edited: 1_700_005_000, moderator_edited: 1_700_005_000 },
    { author: "A".repeat(300), signature: SIGNATURE, by_topic_author: true },
    { author: `Ann ◆${SIGNATURE} ★ ⚑` },
  ]),
  ...topicFiles(2, "Long", [{ content: "long ".repeat(30_000), moderator_edited: 1_700_005_000 }]),
};

test("a moderator's edit is marked once wherever its words show, and feeds have the real marks of a name", async (t) => {
  const site = await startForum(t, { files });
  const feeds = ["/feed.atom", "/00001/feed.atom", "/00001/00001/feed.atom", `/by/${SIGNATURE}/replies.atom`];
  for (const link of ["/00001", "/00001?view=flat", "/00001?reply=2", "/search?q=mended", ...feeds])
    assert.equal(marksIn((await site.get(link)).text), 1, link);
  for (const link of ["/recent", "/recent.atom"]) assert.equal(marksIn((await site.get(link)).text), 2, link);
  assert.match((await site.get("/00002/feed.atom")).text, /<summary>\(edited by a moderator\) long/);
  assert.doesNotMatch((await site.get("/00001")).text, /edited Nov/);
  assert.match((await site.get("/00001/feed.atom")).text, /<updated>2023-11-14T23:36:40Z/);
  await site.cli("export", "site");
  assert.equal(marksIn(fs.readFileSync(`${site.home}/site/00001.html`, "utf8")), 1);

  const feed = { $: load((await site.get("/00001/feed.atom")).text, { xml: true }) };
  assert.deepEqual(
    texts(feed, "author").map((name) => name.replace(/A{9,}/, "AAA")),
    [`Ann ◇${SIGNATURE} ☆ ⚐`, `AAA… ◆${SIGNATURE} ⚑ Topic’s author`, "Mo ★ Moderator", `Ann ◆${SIGNATURE}`],
  );
});

test("a theme that knows nothing of moderators' edits still shows them", async (t) => {
  const theme = {
    "templates/posts.njk": "{% for id, post in posts %}{{ post.content }}{% endfor %}",
    "templates/parts/author.njk": "{% macro author(by) %}{{ by.author }}{% endmacro %}",
  };
  const site = await startForum(t, { files: { ...files, ...theme } });
  for (const link of ["/00001", "/00001?reply=2", "/search?q=mended", "/00001/feed.atom"])
    assert.equal(marksIn((await site.get(link)).text), 1, link);
});
