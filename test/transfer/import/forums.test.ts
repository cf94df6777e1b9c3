import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { postsOn, texts, titlesOn } from "../../support/client.js";
import { filesHolding, writeFiles } from "../../support/folders.js";
import { placeForum, startForum } from "../../support/forum.js";
import { noNonsenseThread, topicsIn, wordpress, wordpressItem } from "../../support/imports.js";
import { sourcesOn, tellingPhoto } from "../../support/pictures.js";
import { zipOf } from "../../support/zips.js";

const linesOf = (place, name) => fs.readFileSync(`${place.home}/${name}`, "utf8").trim().split("\n").sort();

test("a NoNonsense Forum keeps its sub-forums, locks, stickies and markup, and not its deleted replies", async (t) => {
  const site = await startForum(t, { settings: { boards: "General" } });
  const first =
    '<p>\nIs <strong>*this*</strong> <code>`a_b`</code>?<br />\nOr not\n</p>\n<pre><span class="ct">% c</span>\nif (a &lt; b) fill();\n<span class="cb">%</span></pre>';
  const answer =
    '<p>\n<a href="http://old.example/butts#butts0">@ann</a>\n</p>\n<blockquote>\n<p>\n<span class="ql">&ldquo;</span>Is this<span class="qr">&rdquo;</span>\n</p>\n</blockquote>';
  const butts = noNonsenseThread(
    "butts",
    "Butts & gutters",
    [
      ["ann", first],
      ["bob", "<p>Deleted by its owner</p>", "<category>deleted</category>"],
      ["cy", answer],
    ],
    "<category>locked</category>",
  );
  writeFiles(site.home, {
    "old/butts.rss": butts,
    "old/index.xml": butts,
    "old/users/1.txt": "a hash",
    "old/C++/Old hands/news.rss": noNonsenseThread("C++/Old hands/news", "News", [["ann", "<p>a</p>"]]),
    "old/C++/Old hands/locked.txt": "posts\r\n",
    "old/Growing/beans.rss": noNonsenseThread("Growing/beans", "Beans", [["ann", "<p>b</p>"]]),
    "old/Growing/sticky.txt": "other.rss\r\nbeans.rss",
    "old/Growing/locked.txt": "threads",
  });
  const report = await site.cli("import", "old", "--redirects", "map");
  assert.match(
    report,
    /3 topics and 4 posts.*Skipped 1: deleted.*\nboards = \["General", "C\+\+ \/ Old hands", "Growing"\]\n$/s,
  );
  assert.deepEqual(
    topicsIn(site.folder).map(({ title, board, locked, pinned }) => [title, board, locked, pinned]),
    [
      ["News", "c-old-hands", true, undefined],
      ["Beans", "growing", undefined, true],
      ["Butts & gutters", "general", true, undefined],
    ],
  );
  assert.deepEqual(
    topicsIn(site.folder)[2].posts.map(({ author, parent, content }) => [author, parent, content]),
    [
      ["ann", 0, "Is **this** `a_b`?\nOr not\n\n```c\nif (a < b) fill();\n```"],
      ["cy", 1, "[@ann](/00003/00001)\n\n> Is this"],
    ],
  );
  assert.deepEqual(linesOf(site, "map"), [
    "/C++/Old%20hands/ /boards/c-old-hands ;",
    "/C++/Old%20hands/news /00001 ;",
    "/Growing/ /boards/growing ;",
    "/Growing/beans /00002 ;",
    "/butts /00003 ;",
    "/butts+1 /00003 ;",
  ]);
  assert.match(await site.cli("import", "old/Growing/beans.rss"), /0 topics.*"Growing"\]/s);
});

const tiny = (id, message, more) => ({
  id: String(id),
  timestamp: 1_700_000_000 + id,
  name: "Anonymous",
  tripcode: "",
  subject: "",
  message,
  file: "",
  ...more,
});
const mention = (id) => `<a href="res/1.html#${id}" class="refreply">&gt;&gt;${id}</a>`;

async function tinyBoard() {
  const opening = 'One<br><span class="unkfunc">&gt;quoted</span><br>i&lt;n <span class="spoiler">hidden</span><br>';
  return {
    "tiny/res/7.json": {
      posts: [
        tiny(7, opening, {
          name: "O&#039;N ◆",
          tripcode: "hEpdoZ.tHU",
          subject: "Beans &amp; peas",
          file: "1.jpg",
          stickied: "1",
          locked: "0",
        }),
        tiny(9, `${mention(7)}<br>Yes`),
        tiny(12, `${mention(8)} ${mention(9)} &gt;&gt;2`, { tripcode: "abc", subject: "Aside" }),
        tiny(13, "", { file: "1.jpg" }),
        tiny(14, "A film", { file: "2.webm" }),
        tiny(15, "Gone", { file: "../res/7.json" }),
      ],
    },
    "tiny/res/8.json": { posts: [tiny(8, 'No subject, <span class="spoiler">secret</span>', { locked: 1 })] },
    "tiny/catalog.json": { threads: [] },
    "tiny/src/1.jpg": await tellingPhoto(),
    "tiny/src/2.webm": "no picture",
  };
}

test("TinyIB's numbers become this forum's, with parents, and its tripcodes no signatures", async (t) => {
  const site = await startForum(t);
  writeFiles(site.home, await tinyBoard());
  const report = await site.cli("import", "tiny", "--redirects", "map");
  assert.match(report, /2 topics and 6 posts;.*Guessed 1: a link.*Left out 4 attachments: pictures are off/s);
  assert.doesNotMatch(report, /boards =/);
  const [beans, other] = topicsIn(site.folder);
  assert.deepEqual(
    [beans.title, beans.pinned, beans.locked, other.title, other.locked],
    ["Beans & peas", true, undefined, "No subject, …", true],
  );
  assert.deepEqual(
    beans.posts.slice(0, 3).map(({ author, parent, content, signature }) => [author, parent, content, signature]),
    [
      ["O'N ◆", 0, "One\n> quoted\ni<n ||hidden||", undefined],
      [null, 1, ">>1\nYes", undefined],
      ["!abc", 2, ">>2/1 >>2 \\>\\>2", undefined],
    ],
  );
  const page = await site.get("/00001");
  assert.deepEqual(
    [postsOn(page)[2], texts(page, "#p00003 .content a"), page.text.includes("◆")],
    ["Aside\n>>2/1 >>2 >>2", [">>2/1", ">>2"], false],
  );
  assert.deepEqual(linesOf(site, "map"), [
    "/res/7.html /00001 ;",
    "/res/8.html /00002 ;",
    "/tiny/res/7.html /00001 ;",
    "/tiny/res/8.html /00002 ;",
  ]);
});

test("a link to a post of the same second in a later thread is turned too", async (t) => {
  const place = placeForum(t);
  writeFiles(place.home, {
    "res/1.json": { posts: [tiny(1, "One"), tiny(3, mention(2), { timestamp: 1_700_000_002 })] },
    "res/2.json": { posts: [tiny(2, "Two")] },
  });
  await place.cli("import", "res");
  assert.equal(topicsIn(place.folder)[0].posts[1].content, ">>2/1");
});

test("an old address that two topics share gets no redirect", async (t) => {
  const place = placeForum(t);
  for (const name of ["Beans", "beans", "peas"])
    writeFiles(place.home, { [`old/${name}.rss`]: noNonsenseThread(name, name, [["ann", `<p>${name}</p>`]]) });
  assert.match(await place.cli("import", "old", "--redirects", "map"), /3 topics/);
  assert.deepEqual(linesOf(place, "map"), ["/peas /00003 ;"]);
});

test("with pictures on, an imageboard's are written anew, also from a zip", async (t) => {
  const site = await startForum(t, { settings: { pictures: "on" } });
  writeFiles(site.home, { "tiny.zip": zipOf(await tinyBoard()) });
  const dry = await site.cli("import", "tiny.zip", "--dry-run");
  assert.equal(await site.cli("import", "tiny.zip"), dry.replace("Would import", "Imported"));
  assert.match(dry, /7 posts with 2 pictures.*1 attachment: not a JPEG.*1 attachment: its file is not in/s);
  for (const source of sourcesOn(await site.get("/00001"))) assert.equal((await site.get(source)).status, 200);
  assert.deepEqual([sourcesOn(await site.get("/00001")).length, filesHolding(site.folder, "SECRET")], [2, []]);
  assert.match(await site.cli("check"), /sound/);
});

test("vichan's boards stay apart, though their numbers repeat, and links between them hold", async (t) => {
  const place = placeForum(t, { settings: { base_url: "https://new.example/talk/" } });
  const post = (no, com, more) => ({ no, time: 1_700_000_000 + no, com, ...more });
  writeFiles(place.home, {
    "site/a/res/1.json": { posts: [post(1, "In a", { semantic_url: "in-a" }), post(2, "Reply in a")] },
    "site/b/res/1.json": {
      posts: [
        post(1, "In b"),
        post(
          3,
          "<a href=\"/a/res/1.html#2\">&gt;&gt;&gt;/a/2</a> &gt;&gt;1<br/><pre class='code lang-c'>x &gt;&gt;1</pre>",
          { email: "sage", tim: "", ext: "deleted" },
        ),
      ],
    },
  });
  assert.match(
    await place.cli("import", "site", "--redirects", "map"),
    /4 posts; 0 held for a moderator\.\nWrote.*boards = \["a", "b"\]/s,
  );
  const { content, parent, bump } = topicsIn(place.folder)[1].posts[1];
  assert.deepEqual([content.replace(/\n+/, "\n"), parent, bump], [">>1/2 >>1\n```c\nx >>1\n```", 1, false]);
  assert.ok(linesOf(place, "map").includes("/a/res/1-in-a.html https://new.example/talk/00001 ;"));

  writeFiles(place.home, {
    "copy/res/1.json": { posts: [post(1, "In a<br>(USER WAS BANNED)"), post(2, "Reply in a"), post(4, "New")] },
  });
  assert.match(await place.cli("import", "copy", "--redirects", "map"), /0 topics and 1 post/);
  assert.ok(
    ["/copy/res/1.html", "/b/res/1.html"].every((path) => linesOf(place, "map").some((line) => line.startsWith(path))),
  );
});

test("bbPress keeps its forums, threads and states, from one file or several", async (t) => {
  const site = await startForum(t, { settings: { boards: "growing = Gardening" } });
  writeFiles(site.home, {
    "forums.xml": wordpress(
      wordpressItem("forum", 1, 0, { title: "Growing", meta: { _bbp_sticky_topics: "a:1:{i:0;i:11;}" } }),
      wordpressItem("forum", 2, 0, { title: "Staff", status: "private" }),
      wordpressItem("forum", 3, 2),
    ),
    "topics.xml": wordpress(
      wordpressItem("topic", 10, 1, { title: "Beans", text: "When do you <b>sow</b>?" }),
      wordpressItem("topic", 11, 1, { status: "closed" }),
      wordpressItem("topic", 12, 3),
      wordpressItem("topic", 13, 1, { status: "spam" }),
    ),
    "replies.xml": wordpress(
      wordpressItem("reply", 20, 10, { meta: { _bbp_anonymous_name: "Guest", _bbp_author_ip: "192.0.2.1" } }),
      wordpressItem("reply", 21, 10, { status: "trash", meta: { _bbp_reply_to: 20 } }),
      wordpressItem("reply", 22, 10, { meta: { _bbp_reply_to: 21 } }),
      wordpressItem("reply", 23, 10, { status: "pending" }),
      wordpressItem("reply", 24, 13),
      wordpressItem("reply", 25, 99),
    ),
  });
  assert.match(
    (await site.tryCli(["import", "topics.xml"])).err,
    /forums of 3 of these topics .* may have been private/,
  );
  const { skipped, boardsSetting } = JSON.parse(
    await site.cli("import", "replies.xml", "topics.xml", "forums.xml", "--json"),
  );
  assert.deepEqual([skipped, boardsSetting], [{ deleted: 1, spam: 2, "its topic is not in the import": 1 }, undefined]);
  assert.deepEqual(titlesOn(await site.get("/boards/growing")), ["topic 11", "Beans"]);
  const [beans, closed, staff] = topicsIn(site.folder);
  assert.deepEqual([closed.locked, closed.pinned, staff.state], [true, true, "held"]);
  assert.deepEqual(
    beans.posts.map(({ author, parent, content, state }) => [author, parent, content, state]),
    [
      ["Ann", 0, "When do you **sow**?", undefined],
      ["Guest", 0, "text 20", undefined],
      ["Ann", 2, "text 22", undefined],
      ["Ann", 0, "text 23", "held"],
    ],
  );
  assert.deepEqual(filesHolding(site.folder, "192.0.2"), []);
});
