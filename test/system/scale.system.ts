// Limits that show only in forums too large for the quick tests.
import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import { COSTLY_TEXTS } from "../bench/costly-texts.js";
import { postsOn } from "../support/client.js";
import { range, startWatchedForum, topicsOf } from "../support/crawls.js";
import { pad, topicFiles } from "../support/folders.js";
import { deskOf, startForum } from "../support/forum.js";
import { seededRandom } from "../support/random.js";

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

test("a topic of 10,000 posts, half of them one chain, pages properly", async (t) => {
  const posts = Array.from({ length: 10_000 }, (_, at) => ({ response_to: at > 0 && at < 5000 ? pad(at) : null }));
  const site = await startForum(t, { files: topicFiles(1, "Long", posts) });
  const deep = await site.follow("/00001/04990");
  assert.deepEqual(
    postsOn(deep),
    Array.from({ length: 50 }, (_, at) => `post ${4951 + at}`),
  );
  assert.equal(deep.$("#p05000").parents("details > ul").length, 5);
  assert.deepEqual(
    [deep.$("#p04951 a[href='/00001/04950']").length, deep.$("#p05000 a[href='#p04999']").length],
    [1, 1],
  );
  assert.equal((await site.get("/00001?view=flat&page=last")).$("#latest .content").text().trim(), "post 10000");
});

test("a crawl of more than the cache holds evicts no page that is being read", async (t) => {
  const random = seededRandom(1);
  const long = { markup: "plain", content: Array.from({ length: 25_000 }, () => random().toFixed(7)).join(" ") };
  const files = { ...topicsOf([1, 2]), ...topicsOf(range(3, 60), [long]) };
  const site = await startWatchedForum(t, files);
  const get = (link) => site.ask(link, { method: "HEAD", headers: { "accept-encoding": "identity" } });
  for (const link of ["/00001", "/00002", "/00002"]) await get(link);
  for (const id of range(3, 60)) for (const query of ["", "?view=flat"]) await get(`/${pad(id)}${query}`);

  site.rendered.length = 0;
  for (const link of ["/00001", "/00002"]) await get(link);
  assert.deepEqual(site.rendered, []);
  for (const id of range(3, 60)) await get(`/${pad(id)}`);
  assert.notDeepEqual(site.rendered, [], "The crawl fitted into the cache");
});
