import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import { basic, texts } from "../../support/client.js";
import { pad, topicFiles } from "../../support/folders.js";
import { PASSWORD, startForum } from "../../support/forum.js";

const hrefs = ($, selector) =>
  $(selector)
    .toArray()
    .map(({ attribs }) => attribs.href);
const to = (parent, fields) => ({ response_to: pad(parent), ...fields });

test("a topic's page", async (t) => {
  const files = {
    ...topicFiles(1, { title: "Nested", board: "help" }, [
      { author: "Ann" },
      to(1, { author: "Bo" }),
      to(2),
      to(1),
      to(1),
    ]),
    ...topicFiles(2, "Mentions", [
      `${"Long ago. ".repeat(10)}||The butler, ${"and so on, ".repeat(60)}did it.|| The end.`,
      ">>1 and >>1, >>2, >>99",
      to(1, { content: ">>1 is what I answer" }),
      "`>>1` >>1/1",
      { content: ">>1", state: "held" },
      { content: ">>1", state: "removed" },
      { content: ">>1", markup: "plain" },
      ">>2/1",
    ]),
    ...topicFiles(3, "Links", [">>2/8 [a](/00002) [b](/talk/00002) [c](/blog/) [d](#p00001)"]),
  };
  const site = await startForum(t, {
    files,
    settings: { posts_per_page: 4, boards: "Help", base_url: "https://forum.example/talk/" },
  });

  await t.test("links posts to each other only where the nesting does not", async () => {
    const linked = async (link) => texts(await site.get(link), "article .answers, article .meta a:contains(in reply)");
    assert.deepEqual(await linked("00001"), ["Replies: #5"]);
    assert.deepEqual(await linked("00001?page=2"), ["in reply to #1"]);
    assert.deepEqual(await linked("00001?view=flat"), [
      "Replies: #2 #4 #5",
      "in reply to #1",
      "Replies: #3",
      "in reply to #2",
      "in reply to #1",
    ]);
  });

  await t.test("folds each post together with its replies", async () => {
    const { $ } = await site.get("00001");
    const fold = $("#p00002").parent("details[open]");
    assert.equal(fold.children("summary").attr("aria-label"), "\u2068Bo\u2069 #2 · 1 reply");
    assert.deepEqual(
      fold
        .find("article")
        .toArray()
        .map(({ attribs }) => attribs.id),
      ["p00002", "p00003"],
    );
  });

  await t.test("links back to public mentions, also across pages, and follows changes", async () => {
    const backlinks = async () => hrefs((await site.get("00002")).$, ".mentions a");
    assert.deepEqual(await backlinks(), ["#p00002", "/talk/00002/00008"]);
    await site.cli("approve", "2/5");
    await site.cli("remove", "2/2");
    await site.post("00002", { content: "late, >>1" });
    assert.deepEqual(await backlinks(), ["#p00005", "/talk/00002/00008", "/talk/00002/00009"]);
  });

  await t.test("keeps a long spoiler out of its description", async () => {
    const { $ } = await site.get("00002");
    assert.match($("meta[name=description]").attr("content"), /Long ago\. … The end\.$/);
  });

  await t.test("keeps links on the forum under its sub-path, in the feed too", async () => {
    const paths = ["/talk/00002/00008", "/talk/00002", "/talk/00002", "/blog/", "/talk/00003/00001"];
    assert.deepEqual(hrefs((await site.get("00003")).$, ".content a"), paths);
    const feed = load((await site.get("00003/feed.atom")).text, { xml: true });
    assert.deepEqual(
      hrefs(load(feed("content").text()), "a"),
      paths.map((path) => `https://forum.example${path}`),
    );
  });

  await t.test("says whom a reply answers, and asks for a number only to put a wrong one right", async () => {
    const { $ } = await site.get("00001?reply=2");
    assert.equal($("label:has(#response_to[type=checkbox][checked][value=00002])").text().trim(), "In reply to Bo #2");
    assert.equal((await site.get("00001")).$("#response_to").attr("type"), "hidden");
    const refused = await site.submit("00001", { content: "a", response_to: "77" });
    assert.equal(refused.$("#response_to[type=text][aria-invalid]").val(), "77");
  });

  await t.test("gives a quote to the form, which the browser may store unless it holds a passphrase", async () => {
    const quoting = await site.get("00001?reply=2&quote=1");
    assert.equal(quoting.$("#content").val(), "> post 2\n\n");
    const preview = (fields) => site.send("00001", { content: "a", preview: "1", ...fields });
    assert.deepEqual(
      [quoting, await preview(), await preview({ passphrase: "secret" })].map(
        ({ headers }) => headers["cache-control"],
      ),
      ["private, no-cache", "private, no-cache", "no-store"],
    );
  });

  await t.test("has a search of its own, as a board has, whose list has one date a row", async () => {
    const scope = async (link) => (await site.get(link)).$(".search-here form[action='/talk/search']").serialize();
    assert.deepEqual(
      [await scope("00001"), await scope("boards/help"), await scope("")],
      ["q=&topic=00001", "q=&board=help", ""],
    );
    const dates = async (link) => texts(await site.get(link), ".topics :has(> time)").map((text) => text.slice(0, 7));
    assert.deepEqual(await dates(""), ["last re", "started", "last re"]);
    assert.deepEqual(await dates("boards/help?sort=new"), ["started"]);
  });

  await t.test("links from its form to help, whose examples work", async () => {
    const { $ } = await site.get((await site.get("00001")).$("#write small a").attr("href"));
    for (const shown of ["s", "a", "blockquote", "ol", ".spoiler", ".hljs-string", "td.right"])
      assert.equal($(`dd ${shown}`).length, 1, shown);
  });
});

test("a spoiler is folded for readers, and open at the desk", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["||seen||", { content: "||held||", state: "held" }]) });
  site.addModerator();
  assert.deepEqual(texts(await site.get("/00001"), ".spoiler:not([open])"), ["Spoiler: seen"]);
  assert.deepEqual(texts(await site.get("/mod/", basic("mod", PASSWORD)), ".spoiler[open]"), ["Spoiler: held"]);
});

test("a theme's own post template still gets every parent and reply", async (t) => {
  const template =
    "<i>{{ post.number }}:{{ post.parent.number }}:{% for reply in post.replies %}{{ reply.link }}{% endfor %}</i>";
  const site = await startForum(t, {
    files: { ...topicFiles(1, "T", [{}, to(1)]), "templates/parts/post.njk": template },
  });
  assert.deepEqual(texts(await site.get("/00001"), ".thread i"), ["1::#p00002", "2:1:"]);
});

test("under a stylesheet that knows no handle on posts, branches fold by a line of words", async (t) => {
  const site = await startForum(t, {
    files: { ...topicFiles(1, "T", [{}, to(1), to(2), {}]), "static/posts.css": ".thread { margin: 0 }" },
  });
  const page = await site.get("/00001");
  assert.deepEqual(texts(page, ".thread summary"), ["2 replies", "1 reply"]);
  assert.deepEqual([page.$("#p00001 + details article").length, page.$(".thread > li > article").length], [2, 2]);
});
