import assert from "node:assert/strict";
import { test } from "node:test";
import { paletteOf } from "../../../src/render/style-traits.js";
import { postsOn, texts } from "../../support/client.js";
import { pad, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

const hrefs = (page, selector) => Array.from(page.$(selector), ({ attribs }) => attribs.href);
const hrefOf = (page, text) => page.$(`a:contains("${text}")`).attr("href");
const to = (parent, fields) => ({ response_to: pad(parent), ...fields });
const SECRET = { content: "zyzzyva", author: "zyzzyva" };

test("getting around a forum", async (t) => {
  const files = {
    ...topicFiles(1, { title: "Long", board: "a" }, [
      { content: 'See >>9 and >>2/1, not `<a href="/talk/00001/00009">`', signature: "annannann2" },
      {},
      to(1),
      to(3, { ...SECRET, state: "removed" }),
      { ...SECRET, state: "held" },
      { ...SECRET, state: "removed", undo_to: "held" },
      { ...SECRET, state: "held" },
      to(7),
      to(1),
      { ...SECRET, state: "removed" },
    ]),
    ...topicFiles(2, { title: "Other", board: "b" }, ["a"]),
  };
  const settings = { posts_per_page: 2, boards: "A,B", base_url: "https://example.org/talk/" };
  const site = await startForum(t, { files, settings });
  site.addModerator();

  await t.test("a link to a removed post leads to a placeholder where it stood", async () => {
    const arrival = async (link) => {
      const { location } = await site.get(link);
      const page = await site.get(location);
      assert.doesNotMatch(page.text, /zyzzyva/);
      assert.match(page.$(location.slice(location.indexOf("#"))).text(), /was removed or is not shown/);
      return Array.from(page.$("article"), ({ attribs }) => Number(attribs.id.slice(1)));
    };
    assert.deepEqual(await arrival("00001/00004"), [4, 9, 2]);
    assert.deepEqual(await arrival("00001/00004?view=flat"), [3, 4, 8]);
    assert.deepEqual(await arrival("00001/00010"), [7, 8, 10]);
    assert.deepEqual(await arrival("00001/00007"), [7, 8]);
    assert.deepEqual(await arrival("00001/00007?view=flat"), [3, 7, 8]);
  });

  await t.test("a held or rejected post is like one that was never written, and none is a dead end", async () => {
    const never = await site.get("00001/00077");
    assert.deepEqual([never.status, hrefOf(never, "Back to the topic")], [404, "/talk/00001"]);
    for (const link of ["00001/00005", "00001/00006", "00001?page=9"])
      assert.equal((await site.get(link)).text, never.text, link);
    for (const post of [5, 6, 9]) assert.equal((await site.get(`00001?missing=${post}`)).$("article").length, 2);
    assert.equal(hrefOf(await site.get("00009/00001"), "Back to the topic"), undefined);
  });

  await t.test("a slash at the end of an address is dropped", async () => {
    for (const path of ["boards/a", "recent", "help", "search", "by/annannann2", "00001", "00001/00002", "follow"]) {
      const { status, location } = await site.get(`${path}/?page=2`);
      assert.deepEqual([status, location], [301, `/talk/${path}?page=2`]);
    }
    for (const [link, status] of Object.entries({ "/talk/": 200, "a/b/c/d/": 404, "/talk/?q=a/": 200 }))
      assert.equal((await site.get(link)).status, status, link);
  });

  await t.test("the pager is above the posts too, and the chosen view or order is kept", async () => {
    const second = await site.get("00001?view=flat&page=2");
    assert.deepEqual(texts(second, ".pager:has(+ .thread) [aria-current], .thread + .pager [aria-current]"), [
      "2",
      "2",
    ]);
    const first = await site.get("00001?view=flat");
    const within = [first, second].flatMap((page) =>
      hrefs(page, ".pager a, article a[href^='/talk/00001'], .actions a[href^='/']"),
    );
    assert.ok(within.includes("/talk/00001/00009?view=flat"));
    for (const link of within) assert.match(link, /view=flat/);
    assert.deepEqual(hrefs(first, ".content a"), ["/talk/00001/00009?view=flat", "/talk/00002/00001"]);
    assert.deepEqual(texts(first, "code"), ['<a href="/talk/00001/00009">']);
    assert.doesNotMatch((await site.get("00001")).$(".thread").html(), /view=/);
    assert.equal(hrefs(await site.get("?sort=new"), ".boards a")[1], "/talk/boards/a?sort=new");
  });

  await t.test("no page leads to a feed but the one that explains it", async () => {
    for (const [from, feeds] of [
      ["", ["feed.atom", "recent.atom"]],
      ["recent?board=b", ["boards/b/feed.atom", "recent.atom?board=b"]],
      ["00001", ["00001/feed.atom"]],
      ["by/annannann2", ["by/annannann2/replies.atom"]],
    ]) {
      const page = await site.get(from);
      assert.deepEqual(hrefs(page, "a[href*='.atom']"), []);
      const explained = await site.get(hrefOf(page, "Feed"));
      assert.match(explained.text, /A feed reader .* is an app/);
      const urls = feeds.map((feed) => `https://example.org/talk/${feed}`);
      assert.deepEqual(
        [texts(explained, ".feeds a"), hrefs(explained, "[rel=alternate]")],
        [urls, [`/talk/${feeds[0]}`]],
      );
    }
    assert.deepEqual(texts(await site.get("00001"), "h1 + .bar a[href='/talk/00001/follow']"), ["Follow this topic"]);
    assert.match((await site.get("00001/00003/follow")).text, /Replies to #3.*00001\/00003\/feed.atom/s);
  });

  await t.test("a signature's replies go on past its page", async () => {
    const page = await site.get("by/annannann2");
    assert.deepEqual(texts(page, "#replies .content"), ["post 9", "post 3"]);
    assert.deepEqual(postsOn(await site.get(hrefs(page, "#replies .pager a")[0])), ["post 2"]);
  });

  await t.test("the posts of a topic since a time come oldest first", async () => {
    const { posts } = JSON.parse((await site.get("api/topics/00001/latest?since=1700001001")).text);
    assert.deepEqual(
      posts.map(({ post_id }) => Number(post_id)),
      [3, 8, 9],
    );
  });

  await t.test("marking as read leaves all that was not shown, and only that", async () => {
    const mark = (page) => site.get(hrefOf(page, "Mark as read"));
    const start = await site.get("recent?since=1");
    assert.deepEqual(postsOn(start), ["a", "post 9"]);
    await site.post("00002", { content: "meanwhile" });
    const read = [];
    for (let page = await mark(start); read.push(postsOn(page).map((text) => text.slice(0, 9))) < 3; )
      page = await mark(page);
    assert.deepEqual(read, [["post 8", "post 3"], ["meanwhile", "post 2", "See >>9 a"], []]);
    const afterTwoPages = await mark(await site.get(hrefOf(start, "Older")));
    assert.deepEqual(postsOn(afterTwoPages).slice(0, 2), ["meanwhile", "post 2"]);

    const tab = (page, at) => site.get(hrefs(page, ".boards a")[at]);
    const boardRead = await mark(await tab(await site.get("recent?since=1700001007"), 2));
    assert.deepEqual([postsOn(boardRead), postsOn(await tab(boardRead, 1))], [[], ["post 9"]]);
  });

  await t.test("the view by time is kept through writing a reply", async () => {
    const form = await site.get(hrefs(await site.get("00002?view=flat"), ".reply")[0]);
    const own = await site.get(await site.post(form.$("#write").attr("action"), { content: "b" }));
    assert.deepEqual(hrefs(own, "h1 ~ .onward a").slice(0, 2), [
      "/talk/00002/00003?view=flat",
      "/talk/00002?view=flat",
    ]);
  });
});

test("a reply of any depth is inside the folds of all the posts above it, and indented no more", async (t) => {
  const files = topicFiles(1, "T", [...Array.from({ length: 9 }, (_, at) => to(at)), to(7), to(1)]);
  const site = await startForum(t, { files });
  const { $ } = await site.get("/00001");
  const folded = (post) =>
    Array.from($(`details:has(> #p${pad(post)}) article`), ({ attribs }) => Number(attribs.id.slice(1)));
  assert.deepEqual([folded(6), folded(8), folded(10)], [[6, 7, 8, 9, 10], [8, 9], [10]]);
  assert.deepEqual([$("#p00009").parents("li").length, $("#p00011").parents("li").length], [6, 2]);
  assert.equal($("#p00009 .meta a[href='#p00008']").text(), "in reply to #8");
});

test("stylesheets of the forum's own get the markup that they can show", async (t) => {
  const files = {
    ...topicFiles(
      1,
      "T",
      Array.from({ length: 9 }, (_, at) => to(at)),
    ),
    "static/posts.css": ".fold { display: flex }",
    "static/mine.css": '@import "global.css"; /* No prefers-color-scheme. */ :root { --paper: ivory }',
  };
  const { $ } = await (await startForum(t, { files, settings: { global_css: "mine.css" } })).get("/00001");
  assert.deepEqual([$("li > details > .fold").length, $("html.light").length], [9, 1]);
});

test("a theme loses dark mode only if its colours are those of a light page", () => {
  const paletteWith = (css) => paletteOf(`@import "global.css"; ${css}`);
  const withPaper = (paper) => paletteWith(`:root { --paper: ${paper}; --ink: gray; --accent: red }`);
  for (const paper of ["#fed", "#FFF6E5", "rgb(255 246 229)", "hsl(40, 90%, 95%)", "oklch(0.97 0.02 80)", "white"])
    assert.equal(withPaper(paper), "light", paper);
  for (const paper of ["#112", "#1A18F0", "rgb(16, 24, 32)", "hsl(200 90% 9%)", "oklch(20% 0.02 80)", "Black"])
    assert.equal(withPaper(paper), undefined, paper);
  assert.equal(paletteWith(":root { --accent: #8a3b12 }"), "accented");
  assert.equal(paletteWith('@import "night.css"; :root { --paper: ivory }'), undefined);
  assert.equal(paletteWith("body { color: var(--ink) }"), undefined);
});

test("folds nest no deeper than browsers can take, and no post is left out for it", async (t) => {
  const files = topicFiles(
    1,
    "T",
    Array.from({ length: 205 }, (_, at) => to(at)),
  );
  const { $ } = await (await startForum(t, { files, settings: { posts_per_page: 205 } })).get("/00001");
  assert.deepEqual([$(".thread article").length, $("#p00205").parents("details").length], [205, 201]);
});
