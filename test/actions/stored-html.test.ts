// Posts are rendered once, and their HTML is kept in the catalog. Old words must never outlive a change there.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { loadHtml } from "../../src/actions/readers/stored-html.js";
import { eraseRendered } from "../../src/catalog/rendered.js";
import { PROGRAM_ROOT } from "../../src/platform/files.js";
import { atOnce } from "../../src/platform/slices.js";
import { openThemeFiles } from "../../src/store/theme-files.js";
import { watchTheme } from "../../src/web/theme.js";
import { postsOn } from "../support/client.js";
import {
  eventually,
  filesHolding,
  filesIn,
  pad,
  readJson,
  tempFolder,
  topicFiles,
  writeFiles,
} from "../support/folders.js";
import { placeForum, spawnServer, startForum } from "../support/forum.js";
import { seededRandom } from "../support/random.js";

const storedPosts = ({ forum }) => forum.catalog.rows("SELECT topic || '/' || post FROM rendered").flat();
const siteOf = ({ forum }) => watchTheme(forum, openThemeFiles(forum.store.layout, forum.config.file_re)).site();

/** Resolves once the server has stored exactly these posts, though nobody has asked for them. */
async function untilStored(site, posts) {
  await eventually(() => assert.deepEqual(storedPosts(site), posts));
  site.forum.catalog.commit();
}

function rewrite({ folder }, name, fields) {
  writeFiles(folder, { [name]: { ...readJson(folder, name), ...fields } });
}

test("public posts are stored ahead of their readers, and pages, feeds and the API take them from there", async (t) => {
  const slowCode = `\`\`\`cpp\nint ${"a".repeat(50_000)}\n\`\`\``;
  const files = {
    ...topicFiles(1, "T", ["*one*", { state: "held" }, { state: "removed" }, slowCode]),
    ...topicFiles(2, { title: "T", state: "held" }, ["hidden"]),
  };
  const first = await startForum(t, { files });
  await untilStored(first, ["1/1"]);
  const { mock } = t.mock.method(first.forum.store.items, "loadPost");
  await first.post("/00001", { content: "*two*" });
  await untilStored(first, ["1/1", "1/5"]);
  assert.ok(!mock.calls.some(({ arguments: [item] }) => item.post === 4), "A reply had the slow code rendered again");
  first.forum.catalog.run("UPDATE rendered_html SET html = replace(html, 'one', 'kept'), summary = 'A kept summary'");
  await first.stop();

  const site = await startForum(t, { home: first.home });
  for (const link of ["/00001", "/api/topics/00001", "/recent", "/00001/feed.atom", "/feed.atom"])
    assert.match((await site.get(link)).text, /em(>|&gt;)kept/, link);
  assert.equal((await site.get("/00001")).$("meta[name=description]").attr("content"), "A kept summary");
  assert.deepEqual(storedPosts(site), ["1/1", "1/5"], "Highlighting that ran out of time was stored");
});

test("no change leaves a post's old words on a page or in the catalog's files", async (t) => {
  const words = ["Edited", "Deleted", "Removed", "Purged", "Overwritten", "Unlinked", "Retyped"];
  const site = await startForum(t, { files: topicFiles(1, "T", ["Opening"]) });
  const links = [];
  for (const word of words) links.push(await site.post("/00001", { content: `*${word}*` }));
  await untilStored(site, ["1/1", ...words.map((_, at) => `1/${at + 2}`)]);
  const wordsInCatalog = () => words.filter((word) => filesHolding(site.cache, `<em>${word}`).length > 0);
  assert.deepEqual(wordsInCatalog(), words);

  await site.submit(links[0].replace("status", "edit"), { content: "New" });
  await site.send(links[1].replace("status", "delete"), {});
  await site.cli("remove", "1/4");
  await site.cli("purge", "1/5");
  rewrite(site, "topics/00001/00006.json", { content: "By hand" });
  fs.rmSync(`${site.folder}/topics/00001/00007.json`);
  rewrite(site, "topics/00001/00008.json", { markup: "plain" });
  assert.deepEqual(postsOn(await site.get("/00001")), ["Opening", "New", "By hand", "*Retyped*"]);
  await eventually(() => assert.deepEqual(wordsInCatalog(), []));
  await untilStored(site, ["1/1", "1/2", "1/6", "1/8"]);
  assert.doesNotMatch(site.logged.join(), /will be rebuilt/);

  // The catalog cannot know of this one yet: the folder's stamp stays the same.
  rewrite(site, "topics/00001/00006.json", { content: "Again" });
  assert.equal(postsOn(await site.get("/00001?view=flat"))[2], "Again");
});

test("a rendering that began before an erasure does not bring the words back", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a", "*Early*", "*Late*", "*Hand*"]) });
  const { store, catalog, indexer } = site.forum;
  const { loadPost } = store.items;
  const shown = [2, 3, 4].map((post) => ({ item: { topic: 1, post }, post: loadPost({ topic: 1, post }).value }));
  await untilStored(site, ["1/1", "1/2", "1/3", "1/4"]);
  const erase = (post, fields) => {
    rewrite(site, `topics/00001/${pad(post)}.json`, { content: "Gone", ...fields });
    indexer.syncTopic(1, "files");
  };
  erase(2, { state: "removed" });
  erase(4);
  // This one goes after the renderer's last look at its file.
  t.mock.method(store.items, "loadPost", (item) => {
    const found = loadPost(item);
    if (item.post === 3 && found.value.content !== "Gone") erase(3, { state: "removed" });
    return found;
  });
  catalog.run("UPDATE rendered SET text_hash = '' WHERE post = 3");
  atOnce(loadHtml(site.forum, siteOf(site), shown));
  assert.deepEqual(storedPosts(site), ["1/1"]);
  await eventually(() =>
    assert.deepEqual(
      ["Early", "Late", "Hand"].flatMap((word) => filesHolding(site.cache, `<em>${word}`)),
      [],
    ),
  );
});

test("SQLite keeps no copy of erased HTML, however much around it goes", async (t) => {
  const random = seededRandom(1);
  const ids = Array.from({ length: 1200 }, (_, at) => at + 1);
  const contentOf = (id) => ({ markup: "plain", content: `W${id}X `.repeat(3 - Math.log(random()) * 80) });
  const site = await startForum(t, { files: topicFiles(1, "T", ids.map(contentOf)) });
  await untilStored(
    site,
    ids.map((id) => `1/${id}`),
  );
  const erased = ids.filter(() => random() < 0.8).sort(() => random() - 0.5);
  for (const post of erased) eraseRendered(site.forum.catalog, { topic: 1, post });
  site.forum.catalog.commit();
  const left = new Set(Object.values(filesIn(site.cache)).join().match(/W\d+X/g));
  assert.deepEqual(
    erased.filter((id) => left.has(`W${id}X`)),
    [],
  );
  assert.equal(left.size, ids.length - erased.length);
});

test("stored HTML follows base_url and the theme's words", async (t) => {
  const first = await startForum(t, { files: topicFiles(1, "T", [">>1 ||secret||"]) });
  await untilStored(first, ["1/1"]);
  await first.stop();
  const site = await startForum(t, { home: first.home, settings: { base_url: "https://example.org/talk/" } });
  assert.equal((await site.get("00001")).$(".content a").attr("href"), "/talk/00001/00001");
  await eventually(() => assert.match(site.forum.catalog.rows("SELECT html FROM rendered_html").join(), /talk/));
  writeFiles(site.folder, { "templates/strings/en.json": { strings: { "post.spoiler": "Peek" } } });
  await eventually(async () => assert.match((await site.get("00001")).$(".spoiler").text(), /^Peek/));
  await eventually(() =>
    assert.deepEqual(site.forum.catalog.rows("SELECT html LIKE '%Peek%' FROM rendered_html"), [[1]]),
  );
});

test("a changed program shows its own HTML and its own post.njk, and highlights alike in any order", async (t) => {
  const shell = "```shell\n$ echo hi\n```";
  const first = await startForum(t, { files: topicFiles(1, "T", [shell, "```bash\necho\n```", shell, "[a](/help)"]) });
  await untilStored(first, ["1/1", "1/2", "1/3", "1/4"]);
  await first.stop();

  const copy = tempFolder(t);
  for (const name of ["bin", "dist", "templates", "static", "package.json"])
    fs.cpSync(path.join(PROGRAM_ROOT, name), path.join(copy, name), { recursive: true });
  fs.symlinkSync(path.join(PROGRAM_ROOT, "node_modules"), path.join(copy, "node_modules"));
  const edit = (name, old, text) =>
    writeFiles(copy, { [name]: fs.readFileSync(`${copy}/${name}`, "utf8").replace(old, text) });
  edit("dist/render/markdown.js", "nofollow ugc", "external");
  edit("templates/parts/post.njk", "<article ", "<article lang=xx ");
  const site = await spawnServer(t, placeForum(t, { home: first.home }), [
    process.execPath,
    `${copy}/bin/engawa.cjs`,
    "serve",
  ]);
  const { $ } = await site.get("/00001");
  assert.deepEqual([$(".content a").attr("rel"), $("article[lang=xx]").length], ["external", 4]);
  assert.match($("#p00001 code").html(), /hljs-built_in/);
  assert.equal($("#p00001 code").html(), $("#p00003 code").html());
});
