// What a crawler may cost the people who read and post beside it.
import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import v8 from "node:v8";
import vm from "node:vm";
import { postsOn, solve } from "../../support/client.js";
import { range, startWatchedForum, topicsOf } from "../../support/crawls.js";
import { cleanUp, eventually, pad, readJson, topicFiles, writeFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

async function connect(t, site) {
  const socket = net.connect(Number(new URL(site.url).port), "127.0.0.1");
  cleanUp(t, () => socket.destroy());
  await Promise.all([once(socket, "connect"), once(site.app.server, "connection")]);
  return socket;
}

/** Each request is a link and the address it comes from. They are injected, so that all arrive at once and in order. */
async function burst(site, requests) {
  // The queue pauses after its last page.
  await setImmediate();
  return Promise.all(requests.map(([url, from]) => site.app.inject({ url, headers: { "x-forwarded-for": from } })));
}

const PLAIN = { "accept-encoding": "identity" };
const [CRAWLER, READER] = ["192.0.2.1", "192.0.2.2"];
const crawl = (ids, from = CRAWLER) => ids.map((id) => [`/${pad(id)}`, from]);
const statusesOf = (responses) => responses.map((response) => response.statusCode);

test("a reader's cold page waits for one of a crawler's, and not for all", async (t) => {
  const site = await startWatchedForum(t, topicsOf(range(1, 21)));
  await burst(site, [...crawl(range(1, 20)), ...crawl([21], READER)]);
  assert.deepEqual(site.rendered, [1, 21, ...range(2, 19)]);
});

test("all addresses of an IPv6 network wait in one line", async (t) => {
  const site = await startWatchedForum(t, topicsOf(range(1, 6)));
  await burst(site, [...range(1, 5).flatMap((id) => crawl([id], `2001:db8::${id}`)), ...crawl([6], READER)]);
  assert.deepEqual(site.rendered, [1, 6, 2, 3, 4, 5]);
});

test("past the bound a crawler gets 503 and Retry-After, while others and its own warm pages are served", async (t) => {
  const site = await startWatchedForum(t, topicsOf(range(1, 72)));
  await site.get("/00071", PLAIN);
  const responses = await burst(site, [...crawl(range(1, 71)), ...crawl([72], READER)]);
  assert.deepEqual(statusesOf(responses), [...Array(65).fill(200), ...Array(5).fill(503), 200, 200]);
  assert.match(String(responses[65].headers["retry-after"]), /^\d+$/);
  assert.equal(responses[65].headers["cache-control"], "no-store");
  assert.equal((await site.get("/00066", { "x-forwarded-for": CRAWLER })).status, 200);
});

test("stale pages and forms do not wait behind new pages, even where all share one address", async (t) => {
  const site = await startWatchedForum(t, topicsOf(range(1, 71)), { use_addresses: false });
  await site.get("/00071", PLAIN);
  site.forum.indexer.announce("everything");
  site.rendered.length = 0;
  const responses = await burst(site, [...crawl(range(1, 71)), ["/00071?reply=1", READER]]);
  assert.deepEqual(statusesOf(responses.slice(-3)), [503, 200, 200]);
  assert.deepEqual(site.rendered.slice(0, 2), [1, 71]);
});

test("permalinks and forms, which are never cached, have the same bound", async (t) => {
  const site = await startWatchedForum(t, topicsOf([1]));
  site.addModerator();
  for (const link of ["/00001/00001", "/00001?reply=1", "/report/00001/00001"]) {
    const statuses = statusesOf(await burst(site, Array(66).fill([link, CRAWLER])));
    assert.equal(statuses.indexOf(503), 65, link);
  }
});

test("a burst on one cold page is rendered once, and nobody is refused", async (t) => {
  const site = await startWatchedForum(t, topicsOf([1, 2]));
  const responses = await burst(site, [...crawl([2]), ...crawl(Array(100).fill(1)), ...crawl([1], READER)]);
  assert.deepEqual(new Set(statusesOf(responses)), new Set([200]));
  assert.deepEqual(site.rendered, [2, 1]);
  assert.deepEqual(new Set(statusesOf(await burst(site, crawl(Array(100).fill(3))))), new Set([404]));
});

test("a burst on a page that changes while it is rendered needs no further rendering", async (t) => {
  const site = await startWatchedForum(t, topicsOf([1, 2]));
  const { thread } = site.forum;
  let changes = 0;
  site.forum.thread = (topic) => {
    site.time.skippedMs += 30;
    if (changes++ < 20) site.forum.indexer.announce(topic);
    return thread(topic);
  };
  await burst(site, crawl(Array(10).fill(1)));
  // The first try finds the page costly, and the second renders it in slices. The followers may need both again.
  assert.ok(site.rendered.length <= 4, String(site.rendered));
});

test("pages are not rendered for a visitor who has hung up, and one who waited with it is served", async (t) => {
  const site = await startWatchedForum(t, topicsOf(range(1, 60)));
  const sockets = [];
  while (sockets.length < 60) sockets.push(await connect(t, site));
  for (const [at, socket] of sockets.entries())
    socket.write(`GET /${pad(at + 1)} HTTP/1.1\r\nHost: h\r\nX-Forwarded-For: ${CRAWLER}\r\n\r\n`);
  await once(site.app.server, "request");
  const other = site.get("/00060", { ...PLAIN, "x-forwarded-for": CRAWLER });
  await once(site.app.server, "request");
  for (const socket of sockets) socket.resetAndDestroy();
  assert.deepEqual(postsOn(await other), ["text"]);
  assert.ok(site.rendered.length < 30, String(site.rendered));
  assert.deepEqual(
    site.logged.filter((line) => line.includes('"error"')),
    [],
  );
});

test("a post is stored while a crawler's pages are still waiting", async (t) => {
  const site = await startWatchedForum(t, topicsOf(range(1, 61)));
  const form = { content: "Hello", ...solve(await site.get("/")) };
  const crawled = burst(site, crawl(range(1, 60)));
  assert.equal((await site.send("/00061", form)).status, 303);
  assert.ok(!site.rendered.includes(60));
  assert.deepEqual(new Set(statusesOf(await crawled)), new Set([200]));
});

test("parameters that mean nothing to a page share its entry in the cache", async (t) => {
  const site = await startWatchedForum(t, topicsOf([1]));
  for (const query of ["", "?utm_source=1", "?fbclid=2&page=1", "?page=01&view=thread", "?sort=new&fresh=3"])
    assert.deepEqual(postsOn(await site.get(`/00001${query}`)), ["text"]);
  assert.deepEqual(site.rendered, [1]);
});

test("no page is served from the entry of another that differs in a parameter", async (t) => {
  const post = (signature, response_to) => ({ signature, response_to });
  const posts = [
    post("aaaaaaaaaa"),
    post("bbbbbbbbbb"),
    post("aaaaaaaaaa", 1),
    post("aaaaaaaaaa", 2),
    post("bbbbbbbbbb", 3),
  ];
  const topics = ["a", "b", "a", "a"].map((board, at) =>
    topicFiles(at + 1, { title: "T", board, pinned: at === 0 }, posts),
  );
  const settings = { boards: "a,b", topics_per_page: 2, posts_per_page: 2, enable_maptcha: false };
  const site = await startForum(t, { files: Object.assign({}, ...topics), settings });
  const paths = [
    ...["/", "/boards/a", "/boards/b", "/00001", "/00002", "/recent", "/by/aaaaaaaaaa", "/by/bbbbbbbbbb", "/help"],
    ...["/feed.atom", "/boards/a/feed.atom", "/00001/feed.atom", "/00002/feed.atom", "/recent.atom", "/sitemap.xml"],
    ...[
      "/00001/00001/feed.atom",
      "/00001/00002/feed.atom",
      "/by/aaaaaaaaaa/replies.atom",
      "/by/bbbbbbbbbb/replies.atom",
    ],
    ...[
      "/api/topics",
      "/api/topics/00001",
      "/api/topics/00002",
      "/api/topics/00001/latest",
      "/api/topics/00002/latest",
    ],
  ];
  const queries = [
    "",
    "?page=2",
    "?page=last",
    "?sort=new",
    "?view=flat",
    "?board=b",
    "?since=1700004003",
    "?before=1700003000-0-0",
  ];
  const links = paths.flatMap((path) => queries.map((query) => path + query));
  const inCompany = new Map();
  for (const link of links) inCompany.set(link, (await site.get(link)).text);
  for (const link of links) {
    site.forum.indexer.announce("everything");
    assert.equal(inCompany.get(link), (await site.get(link)).text, link);
  }
});

test("a cached page stays past its check against the files, unless one was overwritten", async (t) => {
  const site = await startWatchedForum(t, topicsOf([1, 2]));
  for (const link of ["/00001", "/00002"]) await site.get(link);
  const name = "topics/00002/00001.json";
  writeFiles(site.folder, { [name]: { ...readJson(site.folder, name), content: "changed" } });
  site.time.skippedMs += 1000;
  assert.deepEqual(postsOn(await site.get("/00001")), ["text"]);
  assert.deepEqual(postsOn(await site.get("/00002")), ["changed"]);
  assert.deepEqual(site.rendered, [1, 2, 2]);
  assert.match((await site.get("/search?q=changed")).text, /<mark>changed/);
});

test("a cached page keeps none of its posts in memory, where the cache's limit would not count them", async (t) => {
  const site = await startForum(t, { files: topicsOf([1], ["first", "second"]) });
  const { items } = site.forum.store;
  const records = [];
  const tracked = (record) => records.push(new WeakRef(record)) && record;
  const { loadPost } = items;
  items.loadPost = (item) => ({ ...loadPost(item), value: tracked(loadPost(item).value) });
  items.post = items.loadPost;
  const links = [
    "/00001",
    "/api/topics/00001",
    "/api/topics/00001/latest",
    "/recent",
    "/00001/feed.atom",
    "/feed.atom",
  ];
  for (const link of links) assert.equal((await site.get(link)).status, 200);
  v8.setFlagsFromString("--expose-gc");
  await eventually(() => {
    vm.runInNewContext("gc")();
    assert.equal(records.filter((record) => record.deref()).length, 0);
  });
  assert.ok(records.length >= links.length);
});
