// Limits that show only in forums too large for the quick tests.
import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import { COSTLY_TEXTS } from "../bench/costly-texts.js";
import { topicFiles } from "../support/folders.js";
import { deskOf, startForum } from "../support/forum.js";

test("a large sitemap is split", async (t) => {
  const site = await startForum(t, {
    files: Object.fromEntries(Array.from({ length: 10_001 }, (_, at) => Object.entries(topicFiles(at + 1, "T"))[0])),
  });
  const places = async (link) =>
    [...(await site.get(link)).text.matchAll(/<loc>(.*?)<\/loc>/g)].map(([, place]) => place);
  const parts = await places("/sitemap.xml");
  assert.equal(parts.length, 2);
  assert.equal(new Set((await Promise.all(parts.map(places))).flat()).size, 10_002);
});

test("feeds of the costliest posts stay under a megabyte, with an entry for each", async (t) => {
  const texts = Object.values(COSTLY_TEXTS).map((make) => make(20_000));
  const long = '"'.repeat(20_000);
  const posts = [...texts, { content: long, markup: "plain" }, long.repeat(60)];
  const files = Object.assign(
    topicFiles(100, "All", posts),
    ...texts.map((text, at) => topicFiles(at + 1, { title: long, author: long }, [text])),
    topicFiles(101, { title: long, timestamp: 1 }, Array(120).fill({ content: long, state: "held" })),
  );
  const site = await startForum(t, { files });
  site.addModerator();
  for (const [link, entries] of [
    ["/feed.atom", Math.min(30, texts.length + 2)],
    ["/00100/feed.atom", posts.length],
    ["/mod/feed.atom", 100],
  ]) {
    const { text } = await deskOf(site).get(link);
    const $ = load(text, { xml: true });
    assert.ok(Buffer.byteLength(text) <= 2 ** 20, link);
    assert.ok($("content").length > 0 && $("summary").length > 0, link);
    assert.deepEqual([$("entry").length, $("content, summary").length], [entries, entries], link);
  }
});
