import assert from "node:assert/strict";
import net from "node:net";
import { text as readAll } from "node:stream/consumers";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { postsOn, solve, texts, titlesOn } from "../../support/client.js";
import { pad, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

test("the list is paged, with pinned and lately active topics first, or else by age", async (t) => {
  const files = Object.assign(
    {},
    ...[1, 2, 3, 4, 5].map((id) => topicFiles(id, { title: `T${id}`, pinned: id === 2 }, ["a"])),
  );
  const site = await startForum(t, { files, settings: { topics_per_page: 2 } });
  await site.post("/00001", { content: "bump" });
  const pages = (query) =>
    Promise.all([1, 2, 3].map(async (page) => titlesOn(await site.get(`/?page=${page}${query}`))));
  assert.deepEqual(await pages(""), [["T2", "T1"], ["T5", "T4"], ["T3"]]);
  assert.deepEqual(await pages("&sort=new"), [["T5", "T4"], ["T3", "T2"], ["T1"]]);
  assert.equal((await site.get("/1?view=flat")).location, "/00001?view=flat");
});

test("permanent links follow their posts from page to page", async (t) => {
  const site = await startForum(t, {
    files: topicFiles(1, "T", [{}, {}, {}, {}, {}]),
    settings: { posts_per_page: 2 },
  });
  assert.equal((await site.get("/00001/00002")).location, "/00001#p00002");
  const status = await site.get(await site.post("/00001", { content: "new", response_to: "1" }));
  assert.deepEqual(postsOn(await site.follow(status.$("a.primary").attr("href"))), ["post 1", "new"]);
  assert.equal((await site.get("/00001/00002")).location, "/00001?page=2#p00002");
  for (const post of [1, 2, 3, 4, 5, 6])
    assert.equal((await site.follow(`/00001/${post}`)).$(`#p${pad(post)}`).length, 1);
});

test("what is held or removed is nowhere to be seen", async (t) => {
  const files = {
    ...topicFiles(1, "Older", [
      "open",
      { content: "zyzzyva", author: "zyzzyva", state: "held", response_to: "00001", timestamp: 2e9 },
      { content: "zyzzyva", state: "removed" },
    ]),
    ...topicFiles(2, "Newer"),
    ...topicFiles(3, { title: "zyzzyva", state: "held" }, ["zyzzyva"]),
    ...topicFiles(4, { title: "zyzzyva", state: "removed" }, ["zyzzyva", "zyzzyva"]),
  };
  const site = await startForum(t, { files });
  for (const link of [
    "/",
    "/00001",
    "/00001?view=flat",
    "/feed.atom",
    "/00001/feed.atom",
    "/sitemap.xml",
    "/api/topics",
    "/api/topics/00001",
    "/api/topics/00001/latest",
    "/recent",
    "/recent.atom",
    "/00001/00001/feed.atom",
    "/00001?missing=2",
    "/api/topics/00001/latest?since=0",
  ]) {
    const page = await site.get(link);
    assert.equal(page.status, 200);
    assert.doesNotMatch(
      page.text.replace(/name="maptcha" value="\w+"/, ""),
      /zyzzyva|00003|00004|p00002|00001\/00002|2033/,
      link,
    );
  }
  for (const link of [
    "/00003",
    "/00004",
    "/00004/00002",
    "/00001/00002",
    "/00001?reply=2&quote=1",
    "/00003/feed.atom",
    "/00003/follow",
    "/00001/00002/follow",
    "/00001/00002/feed.atom",
    "/00004/00002/feed.atom",
    "/api/topics/00004/latest",
    "/api/topics/00004",
    "/report/00001/00003",
    "/status/00003",
  ]) {
    assert.equal((await site.get(link)).status, 404, link);
  }
  const list = await site.get("/");
  assert.deepEqual(
    [titlesOn(list), texts(list, ".activity")],
    [
      ["Newer", "Older"],
      ["0 replies", "0 replies"],
    ],
  );
  assert.match((await site.get("/search?q=zyzzyva")).text, /Nothing was found/);
});

test("a removed post in a chain leaves a placeholder, and the chain goes on", async (t) => {
  const site = await startForum(t, {
    files: topicFiles(1, "T", [{}, { response_to: "00001", author: "gone" }, { response_to: "00002" }]),
  });
  await site.cli("remove", "1/2");
  await site.post("/00001", { content: "post 4", response_to: "3" });
  const page = await site.get("/00001");
  assert.deepEqual(postsOn(page), ["post 1", "post 3", "post 4"]);
  assert.equal(page.$("#p00002").text(), "Post 2 was removed or is not shown.");
});

test("a sub-path stands exactly once in every link, form, redirect and feed", async (t) => {
  const files = {
    ...topicFiles(1, { title: "T", board: "help" }, ["see >>2", { signature: "abcdefghij" }, {}]),
    "about.md": "# Rules",
  };
  const site = await startForum(t, {
    files,
    settings: { base_url: "https://example.org/talk/", boards: "Help", posts_per_page: 2 },
  });
  const links = new Set([
    "/talk/",
    "/talk/search?q=see",
    "/talk/sitemap.xml",
    "/talk/robots.txt",
    await site.post("00001", { content: "c" }),
  ]);
  for (const link of links) {
    // The example of a link on the help page.
    if (link === "https://example.com") continue;
    assert.match(link, /^\/talk\/(?!.*talk)/);
    const page = await site.get(link);
    assert.ok(page.status < 400 || link.includes("/delete/"), link);
    const found = [...page.text.matchAll(/(?:href="|action="|<loc>|Sitemap: )([^"<#\s]+)/g)].map(([, address]) =>
      address.replaceAll("&amp;", "&"),
    );
    for (const next of [...found, ...(page.location ? [page.location.split("#")[0]] : [])])
      links.add(next.replace("https://example.org", "").replace(/&quot;.*/, ""));
  }
  assert.ok(links.size > 25);
  assert.equal((await site.get("/00001")).status, 404);
  assert.equal((await site.get("00001")).$("link[rel=canonical]").attr("href"), "https://example.org/talk/00001");
});

test("boards have their lists and feeds, and without any nothing of them shows", async (t) => {
  const site = await startForum(t, { settings: { boards: "General, qa = Fragen & Antworten" } });
  await site.post("/", { title: "unplaced" });
  await site.post("/", { title: "asked", board: "qa" });
  assert.equal((await site.submit("/", { title: "lost", board: "nope" })).status, 422);
  assert.deepEqual(titlesOn(await site.get("/boards/general")), ["unplaced"]);
  assert.equal((await site.get("/boards/qa")).$("#board").val(), "qa");
  assert.match((await site.get("/boards/qa/feed.atom")).text, /^(?!.*unplaced).*asked/s);
  await site.stop();
  const plain = await startForum(t, { home: site.home });
  assert.doesNotMatch((await plain.get("/")).text + (await plain.get("/00002")).text, /board|about/i);
  assert.deepEqual([(await plain.get("/boards/qa")).status, (await plain.get("/about")).status], [404, 404]);
});

test("feeds keep their ids, and answer a conditional GET truthfully", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  const ids = ({ text }) => text.match(/<id>.*<\/id>/g);
  const first = await site.get("/00001/feed.atom");
  const conditions = [{ "if-none-match": first.headers.etag }, { "if-modified-since": first.headers["last-modified"] }];
  for (const condition of conditions) assert.equal((await site.get("/00001/feed.atom", condition)).status, 304);
  await site.post("/00001", { content: "b" });
  for (const condition of conditions) assert.equal((await site.get("/00001/feed.atom", condition)).status, 200);
  assert.deepEqual(ids(await site.get("/00001/feed.atom", { host: "moved.example" })).toSpliced(1, 1), ids(first));
  assert.doesNotMatch((await site.get("/00001/feed.atom")).text, /moved.example/);
});

test("the API gives the public fields and no others", async (t) => {
  const site = await startForum(t, {
    files: topicFiles(1, { title: "T", ip: "192.0.2.1" }, [{ content: "*a*", note: "private" }]),
  });
  await site.post("/00001", { content: "b", response_to: "1" });
  const { text } = await site.get("/api/topics/00001");
  const { topic, posts, total } = JSON.parse(text);
  assert.deepEqual(
    [topic.replies, total, posts[0].html, posts[1].response_to, posts[1].depth],
    [1, 2, "<p><em>a</em></p>\n", "00001", 1],
  );
  assert.doesNotMatch(text + (await site.get("/api/topics")).text, /192\.0|127\.0|key|private/);
  assert.equal(JSON.parse((await site.get("/api/topics/9")).text).code, 404);
});

test("an empty list weighs under 10 KB with its styles, and HEAD sends none of it", async (t) => {
  const site = await startForum(t);
  const page = await site.get("/");
  const assets = await Promise.all(
    page
      .$("link[rel=stylesheet], link[rel=icon]")
      .toArray()
      .map(({ attribs }) => site.get(attribs.href)),
  );
  assert.ok([page, ...assets].reduce((sum, { bytes }) => sum + bytes.length, 0) < 10_000);
  assert.ok(page.bytes.length < 1.5 * gzipSync(page.text).length);
  assert.equal((await site.get("/", { "accept-encoding": "gzip;q=0" })).headers["content-encoding"], undefined);
  // Node's client would drop a body that came all the same.
  const { hostname, port } = new URL(site.url);
  const socket = net.connect(Number(port), hostname);
  socket.write("HEAD / HTTP/1.1\r\nHost: forum\r\nConnection: close\r\n\r\n");
  const [head, ...body] = (await readAll(socket)).split("\r\n\r\n");
  assert.match(head, /^HTTP\/1.1 200.*content-length: [1-9]/is);
  assert.deepEqual(body, [""]);
});

test("for shared caches pages are the same for all, and the question comes on a second step", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { shared_cache_seconds: 30 } });
  const page = await site.get("/00001");
  assert.equal(page.text, (await site.get("/00001")).text);
  assert.match(page.headers["cache-control"], /s-maxage=30, stale-while-revalidate=30/);
  assert.equal((await site.get("/00001", { "if-none-match": page.headers.etag })).status, 304);

  const second = await site.send("/00001", { content: "kept" });
  assert.deepEqual([second.$("#content").val(), second.headers["cache-control"]], ["kept", "private, no-cache"]);
  const status = await site.follow((await site.send("/00001", { content: "kept", ...solve(second) })).location);
  const own = await site.follow(status.$("a.primary").attr("href"));
  assert.deepEqual(
    [status.headers["cache-control"], own.headers["cache-control"], postsOn(own)],
    ["no-store", "private, no-store", ["a", "kept"]],
  );
});
