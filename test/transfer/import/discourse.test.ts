import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { postsOn, titlesOn } from "../../support/client.js";
import {
  checkSite,
  DUMP_END,
  dumpOf,
  OLD,
  PHOTO,
  postJson,
  postRow,
  SECURE_PHOTO,
  TABLES,
  topicJson,
  topicRow,
  uploadPath,
} from "../../support/discourse.js";
import { filesHolding, writeFiles } from "../../support/folders.js";
import { placeForum, startForum } from "../../support/forum.js";
import { topicsIn } from "../../support/imports.js";
import { photo } from "../../support/pictures.js";

const statesIn = (place) => topicsIn(place.folder).map(({ title, state }) => `${title} ${state ?? "public"}`);

test("a Discourse backup comes in with what was public, and its JSON adds nothing to it", async (t) => {
  const site = await startForum(t, { settings: { pictures: "on", boards: "Garden,Beans" } });
  writeFiles(site.home, {
    "old/dump.sql.gz": gzipSync(dumpOf(TABLES)),
    [`old/${uploadPath(PHOTO)}`]: await photo(1),
    [`old/${uploadPath(SECURE_PHOTO)}`]: await photo(2),
    "1.json": topicJson(1, [postJson(1, 1), postJson(1, 2)]),
  });
  await checkSite(site, await site.cli("import", "old"));

  const targets = {
    "/t/any-slug/1": "/00001",
    "/t/topic-1": "/00001",
    "/t/1/2": "/00001/00002",
    "/t/topic-1/1/4?u=ann": "/00001/00003",
    "/t/topic-1/1/5": "/00001",
    "/t/topic-2/2.json?page=3": "/00002",
    "/p/22/7": "/00002/00002",
    "/topic77.html": "/00002",
    "/c/garden/beans/2/l/latest": "/boards/beans",
    "/c/garden": "/boards/garden",
    "/latest": "/",
  };
  for (const [old, target] of Object.entries(targets))
    assert.equal((await site.get(old)).location?.replace(site.url, ""), target, old);
  for (const hidden of ["/t/3", "/t/topic-5/5/2", "/p/71", "/c/neverstaff/3"])
    assert.equal((await site.get(hidden)).status, 404, hidden);
  assert.match(await site.cli("import", "1.json", "--site", "http://elsewhere.example"), /0 topics and 0 posts/);
});

test("a site that required a login is held, and a dump that is cut short or another program's is refused", async (t) => {
  const place = placeForum(t);
  const small = { categories: TABLES.categories, posts: [postRow(1, 1)], topics: [topicRow(1)] };
  const whole = dumpOf({ ...small, site_settings: [{ name: "login_required", value: "t" }] });
  writeFiles(place.home, {
    login: whole,
    unsaid: dumpOf(small),
    cut: whole.replace(DUMP_END, ""),
    damaged: whole.replace("\tas typed", ""),
    other: whole.replaceAll("COPY public.", "COPY backup."),
  });
  for (const [name, message] of Object.entries({
    cut: /truncated/,
    damaged: /table posts is damaged/,
    other: /PostgreSQL dump without/,
  }))
    await assert.rejects(place.cli("import", name), message);
  assert.match(await place.cli("import", "unsaid", "--dry-run"), /Held 1: the backup does not say/);
  assert.match(await place.cli("import", "login"), /Held 1: the site required a login/);
  assert.deepEqual([statesIn(place), filesHolding(place.folder, "Garden")], [["Topic 1 held"], []]);
});

test("Discourse's JSON is joined from topics, pages and single posts, and held unless it is known to be public", async (t) => {
  const site = await startForum(t);
  const inFeed = (topic, number, cooked, more) =>
    postJson(topic, number, cooked, { topic_title: `Topic ${topic}`, category_id: 1, ...more });
  const signedIn = (id, category_id) =>
    topicJson(id, [{ ...postJson(id, 1), actions_summary: [{ can_act: true }] }], { category_id });
  const first = topicJson(1);
  first.post_stream.stream.push(12, 13);
  writeFiles(site.home, {
    "a/1.json": first,
    "a/1-page.json": {
      post_stream: { posts: [{ ...postJson(1, 2), avatar_template: "/letter/a.png", accepted_answer: true }] },
      id: 1,
    },
    "a/2-new.json": inFeed(2, 1, "<p>Edited</p>", { updated_at: "2023-01-01 00:00:00.000123" }),
    "a/2-old.json": {
      latest_posts: [inFeed(2, 1, "<p>Draft</p>", { topic_title: "Old title" }), inFeed(2, 2, "<p>NEVER</p>")],
    },
    "a/2-gone.json": inFeed(2, 2, "<p>(deleted)</p>", { user_deleted: true }),
    "a/3.json": [inFeed(3, 2), inFeed(4, 1, "<p>NEVER</p>", { category_id: null })],
    "a/5.json": signedIn(5, 1),
    "a/6.json": topicJson(6, undefined, { visible: undefined }),
    "a/7.json": postJson(7, 1, undefined, { topic_slug: "lone-post" }),
    "a/8.json": topicJson(8, [postJson(8, 1, "<p>NEVER</p>", { hidden: true }), postJson(8, 2)]),
    "b/site.json": { categories: TABLES.categories },
    "b/9.json": signedIn(9, 1),
    "b/10.json": signedIn(10, 4),
    "b/11.json": topicJson(11, undefined, { category_id: 50 }),
    "b/later.json": inFeed(1, 3),
    "cut.json": JSON.stringify(first).slice(0, -9),
  });
  await assert.rejects(site.cli("import", "cut.json"), /JSON is truncated/);
  const report = await site.cli("import", "a");
  assert.match(
    report,
    /Skipped 1: posts that their topic's JSON lists but does not hold.*The JSON of \/t\/1 lacks posts/s,
  );
  await site.cli("import", "b");
  assert.deepEqual(statesIn(site), [
    "Topic 1 public",
    "Topic 2 public",
    "Topic 3 public",
    "Topic 5 held",
    "Topic 6 held",
    "lone post held",
    "Topic 8 public",
    "Topic 9 public",
    "Topic 10 held",
    "Topic 11 held",
  ]);
  assert.deepEqual(postsOn(await site.get("/00001")), ["text 1/1", "text 1/2", "text 1/3"]);
  assert.equal(Number(topicsIn(site.folder)[0].solution), 2);
  assert.deepEqual(postsOn(await site.get("/00002")), ["Edited"]);
  assert.equal(titlesOn(await site.get("/")).length, 5);
  assert.deepEqual(filesHolding(site.folder, "NEVER"), []);
});

test("Discourse's JSON is published only where a copy that was fetched while signed out vouches for it", async (t) => {
  const place = placeForum(t);
  const signedIn = (id, more) => topicJson(id, [postJson(id, 1, undefined, { can_edit: true })], more);
  const categories = (permission) => ({ categories: TABLES.categories.map((each) => ({ ...each, permission })) });
  writeFiles(place.home, {
    "a/1.json": topicJson(1),
    "a/2.json": signedIn(2, { category_id: 3 }),
    "a/list.json": { topic_list: { topics: [topicRow(2, { category_id: 3 })] } },
    "a/3-before-its-move.json": topicJson(3, [postJson(3, 1), postJson(3, 2)]),
    "a/3.json": { ...signedIn(3, { category_id: 3 }), post_stream: { posts: [postJson(3, 3)] }, can_edit: true },
    "a/4-trimmed.json": topicJson(4, [postJson(4, 1, undefined, { yours: undefined, can_edit: undefined })]),
    "a/5-of-a-message.json": { post_stream: { posts: [postJson(5, 2, "<p>NEVER</p>", { yours: true })] } },
    "a/6.json": topicJson(6, undefined, { is_shared_draft: true }),
    "a/7.json": topicJson(7, undefined, { archetype: "plugin" }),
    "a/8-new.json": topicJson(8, [postJson(8, 1), postJson(8, 2)]),
    "a/8-old.json": topicJson(8, undefined, { visible: false }),
    "a/12-new.json": topicJson(12, [postJson(12, 2, "<p>NEVER</p>")]),
    "a/12-old.json": topicJson(12, undefined, { archetype: "private_message" }),
    "a/1-flagged.json": postJson(1, 2, "<p>NEVER</p>", { hidden: true }),
    "a/1-later.json": postJson(1, 2, "<p>NEVER</p>", { updated_at: "2023-01-01 00:00:00" }),
    "a/11-early.json": topicJson(11),
    "a/11.json": topicJson(11, [postJson(11, 2, undefined, { can_edit: true })]),
    "a/13-early.json": topicJson(13),
    "a/13-reply.json": postJson(13, 2, undefined, { can_edit: true }),
    "b/9.json": signedIn(9),
    "b/site.json": categories(1),
    "c/10.json": signedIn(10),
    "c/site.json": categories(null),
  });
  for (const folder of ["a", "b", "c"]) await place.cli("import", folder);
  assert.deepEqual(
    statesIn(place).filter((state) => !state.endsWith("held")),
    ["Topic 1 public", "Topic 10 public"],
  );
  assert.deepEqual([statesIn(place).length, filesHolding(place.folder, "NEVER")], [11, []]);
});

const SMALL = {
  categories: TABLES.categories,
  posts: [postRow(1, 1)],
  site_settings: TABLES.site_settings,
  topics: [topicRow(1)],
};

test("a backup is held if it lacks a column that could hide something", async (t) => {
  const place = placeForum(t);
  const columns = {
    categories: ["read_restricted", "parent_category_id"],
    posts: ["post_type", "hidden", "user_deleted", "deleted_at"],
    topics: ["visible", "deleted_at", "category_id"],
  };
  const dumps = Object.entries(columns)
    .flatMap(([table, names]) => names.map((name) => [table, name]))
    .map(([table, name], at) => {
      const tables = { ...SMALL, posts: [postRow(at + 1, 1)], topics: [topicRow(at + 1)] };
      return [`old/${at}.sql`, dumpOf({ ...tables, [table]: tables[table].map(({ [name]: _, ...row }) => row) })];
    });
  writeFiles(place.home, Object.fromEntries(dumps));
  await place.cli("import", "old");
  assert.deepEqual(
    topicsIn(place.folder).map(({ state }) => state),
    dumps.map(() => "held"),
  );
});

test("the category of shared drafts is held, and a held topic neither lends its title nor takes another's secure upload", async (t) => {
  const place = placeForum(t, { settings: { pictures: "on" } });
  const dump = dumpOf({
    ...SMALL,
    site_settings: [{ name: "shared_drafts_category", value: "2" }],
    topics: [topicRow(1), topicRow(2, { category_id: 2 }), topicRow(4, { category_id: 4 })],
    posts: [
      postRow(1, 1, `<p><a class="inline-onebox" href="${OLD}/t/4">Stale</a></p>`),
      postRow(2, 1),
      postRow(4, 1, `<p><img src="/${uploadPath(SECURE_PHOTO)}"></p>`),
    ],
    backup_metadata: TABLES.backup_metadata,
    uploads: TABLES.uploads,
  });
  writeFiles(place.home, { "old/dump.sql": dump, [`old/${uploadPath(SECURE_PHOTO)}`]: await photo(2) });
  await place.cli("import", "old");
  assert.deepEqual(
    topicsIn(place.folder).map(({ state, posts: [{ content, pictures }] }) => [state, content, pictures]),
    [
      [undefined, `<${OLD}/t/4>`, undefined],
      ["held", "text 2/1", undefined],
      ["held", "\\[Picture\\]", undefined],
    ],
  );
});

test("a Discourse post without HTML has its text as typed", async (t) => {
  const site = await startForum(t);
  const raw =
    '[quote="bob, post:2, topic:9"]\nList<T>?\n[/quote]\n\n**Yes** :wink: https://a.example/_b_\n\n![plan|60x40](upload://abc.png)';
  const posts = [postRow(1, 1, "", { raw }), postRow(1, 2, null), postRow(1, 3, "", { raw: "NEVER", hidden: true })];
  writeFiles(site.home, { "dump.sql": dumpOf({ ...SMALL, posts }) });
  assert.match(await site.cli("import", "dump.sql"), /Guessed 2: it had no HTML/);
  assert.deepEqual(
    postsOn(await site.get("/00001")).map((text) => text.replace(/\s+/g, " ")),
    ["bob: List<T>? Yes 😉 https://a.example/_b_ [Picture: plan]", "as typed"],
  );
  assert.deepEqual(filesHolding(site.folder, "NEVER"), []);
});

const CDN = `https://cdn.example/x/original/2X/a/${PHOTO}.png`;
const link = (url, text = url) => `<a href="${url}">${text}</a>`;

/** Discourse's HTML, and Engawa's for it. */
const CONVERSIONS = [
  [
    "<p>## Why</p><p>**So:** :mrgreen: <code>**no**</code></p>",
    "<h4>Why</h4><p><strong>So:</strong> 😁 <code>**no**</code></p>",
  ],
  [
    `<p><a class="mention" href="/u/bob">@bob</a> <img class="emoji" alt=":slight_smile:"><img class="emoji" alt=":wave:t4:"> <img class="emoji" alt=":ours:"></p>`,
    "<p>@bob 🙂👋🏽 :ours:</p>",
  ],
  [
    `<h2><a name="a" class="anchor" href="#a"></a>Soil</h2><p>10<sup>2</sup> <kbd>Esc</kbd> <span class="chcklst-box checked"></span></p>`,
    "<h4>Soil</h4><p>10^2 <code>Esc</code> ☑</p>",
  ],
  [
    `<p><strong>Note:</strong>this, <span class="bbcode-i">that</span> [ 16%]</p>`,
    "<p>Note:this, <em>that</em> [ 16%]</p>",
  ],
  [
    `<p><span class="math">a_1 * b_2</span> <span class="math">L[S]</span></p><div class="math">\na \\\\\nb\n</div>`,
    /<p>\$a_1 \* b_2\$ \$L\[S\]\$<\/p>.*latex.*a .*b/,
  ],
  [
    `<div class="md-table"><table><thead><tr><th></th><th>b</th></tr></thead><tbody><tr><td>x | y</td><td><code>1</code></td></tr></tbody></table></div>`,
    /<th><\/th><th>b<\/th>.*<td>x \| y<\/td><td><code>1<\/code><\/td>/,
  ],
  [
    `<div class="spoiler"><p>${link("https://a.example/", "It")} ends</p><pre><code class="lang-auto">well</code></pre></div><p>Open</p>`,
    /^<div[^>]*><details.*It<\/a> ends.*<details.*well.*<\/details>.*<p>Open<\/p>$/,
  ],
  [
    `<details><summary>\n<h3>Log</h3></summary><p>lines</p></details><details class="elided"><p>From: a@b.example</p></details>`,
    "<p><strong>Log</strong></p><p>lines</p>",
  ],
  [
    `<aside class="onebox x"><header>${link("https://a.example/p", "a.example")}</header><article><img src="${CDN}">Scraped</article></aside><div class="lazyYT" data-youtube-id="v1"></div>`,
    `<p>${link("https://a.example/p")}</p><p>${link("https://www.youtube.com/watch?v=v1")}</p>`,
  ],
  [
    `<p><a href="https://a.example/" class="inline-onebox">Scraped</a>, [mine](<a href="https://b.example/" class="inline-onebox">Scraped</a>)</p>`,
    `<p>${link("https://a.example/")}, ${link("https://b.example/", "mine")}</p>`,
  ],
  [
    `<aside class="quote" data-topic="1" data-post="1"><div class="title">${link("/t/x/1", "Stale")}</div><blockquote>Excerpt</blockquote></aside>`,
    `<p>${link("/00001", "Topic 1")}</p>`,
  ],
  [
    `<p><img src="${CDN}" alt="a"> <img src="/images/transparent.png" data-orig-src="upload://abc.png" alt="b"> <img src="https://a.example/c.png" alt="c"></p>`,
    `<p>${link(CDN, "[Picture: a]")} [Picture: b] ${link("https://a.example/c.png", "c")}</p>`,
  ],
  [
    `<p>So<sup class="footnote-ref"><a href="#f1">[1]</a></sup></p><ol class="footnotes-list"><li><p>Why <a href="#r1" class="footnote-backref">↩︎</a></p></li></ol>`,
    "<p>So[1]</p><ol><li>Why</li></ol>",
  ],
  [
    `<aside class="quote" data-username="bob"><div class="title">bob:</div><blockquote><p>[quote=“cy”]One</p></blockquote></aside><p>Two[/quote]</p><p>Three</p>`,
    "<blockquote><p><strong>bob:</strong></p><blockquote><p><strong>cy:</strong></p><p>One</p></blockquote><p>Two</p></blockquote><p>Three</p>",
  ],
  [
    `<p>[ul][li][color=red]a[i][/color][/li][/ul] [video]${link("https://a.example/v%5B/video%5D", "https://a.example/v[/video]")} <code>[b]x[/b]</code></p>`,
    `<ul><li>a[i]</li></ul><p>${link("https://a.example/v")} <code>[b]x[/b]</code></p>`,
  ],
  [
    `<p>[video]<a href="https://a.example/v%5B/video%5D" class="inline-onebox">Scraped</a> <a href="${OLD}/u/bob" class="onebox">${OLD}/u/bob</a></p>`,
    `<p>${link("https://a.example/v")} /u/bob</p>`,
  ],
  [`<pre>a${" ".repeat(600)}b</pre>`, /a {500}b/],
  [`<p>[ol]<br>\n[li]a[/li]<br>\n[li]b[/li][/ol]</p>`, "<ol><li>a</li><li>b</li></ol>"],
  [
    `<p>[quote]See</p>\n<pre><code>this[/quote]\n</code></pre><p>Mine</p>`,
    /^<blockquote>.*this<\/code><\/pre><\/blockquote><p>Mine<\/p>$/,
  ],
  [
    `<p>[code]List a = “x”;</p>\n<pre><code>end();[/code]\n</code></pre><p>[quote]</p><pre><code class="lang-auto"></code></pre>`,
    /<code>List&lt;T&gt; a = "x"; {4}end\(\);<\/code>.*<blockquote>.*<code>lost\(\)<\/code>/,
  ],
];

test("Discourse's HTML reads as native posts, also where it had left BBCode as text", async (t) => {
  const site = await startForum(t);
  const posts = CONVERSIONS.map(([cooked], at) => postJson(1, at + 1, cooked));
  writeFiles(site.home, {
    "old/json/1.json": topicJson(1, posts),
    "old/raw/1.md": `ann | 2022-01-01 00:00:00 UTC | #${posts.length}\n\n[code]List<T> a = "x";\n\n    end();[/code]\n[code]lost()[/code][/quote]`,
  });
  await site.cli("import", "old");
  const { $, text } = await site.get("/00001");
  const shown = $("article .content")
    .toArray()
    .map((content) =>
      $(content)
        .html()
        .replace(/\n| rel="[^"]*"| dir="auto"/g, ""),
    );
  for (const [at, [, expected]] of CONVERSIONS.entries())
    (typeof expected === "string" ? assert.equal : assert.match)(shown[at], expected);
  assert.ok(!text.includes(OLD));
});
