import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { create } from "tar";
import { openDisk } from "../../../src/store/disk.js";
import { layoutOf } from "../../../src/store/layout.js";
import { HASH_DIGITS, hashOfUrlKey, openRedirectFiles } from "../../../src/store/redirects.js";
import { texts } from "../../support/client.js";
import { dumpOf, OLD, postRow, TABLES, topicRow } from "../../support/discourse.js";
import { filesIn, tempFolder, writeFiles } from "../../support/folders.js";
import { placeForum, startForum } from "../../support/forum.js";
import { mail, topicsIn, wordpress, wordpressComment, wordpressItem } from "../../support/imports.js";
import { join } from "../../support/members.js";

const { backup_metadata, categories, site_settings, users } = TABLES;
const dump = (topics, posts) => dumpOf({ backup_metadata, categories, site_settings, users, topics, posts });
const link = (path) => `<a href="${OLD}${path}">it</a>`;

test("old URLs and links between posts lead here, under a sub-path, and never to what is hidden", async (t) => {
  const site = await startForum(t, { settings: { base_url: "https://new.example/talk/" } });
  const code = `<code>[it](${OLD}/t/2)</code>`;
  const links = ["/t/two/2/2", "/t/2/9", "/c/garden/1", "/t/3", "/t/4"].map(link).join(" ");
  writeFiles(site.home, {
    "backup/dump.sql": dump(
      [topicRow(1), topicRow(2), topicRow(3, { visible: false })],
      [
        postRow(1, 1, `<p>${links} ${code}</p>`),
        postRow(2, 1),
        postRow(2, 2, `<p>See ${OLD}:443/p/11.</p>`),
        postRow(2, 3, undefined, { hidden: true }),
        postRow(2, 4, undefined, { deleted_at: "2022-02-01 00:00:00" }),
        postRow(3, 1),
      ],
    ),
    "backup/uploads/default/attached.txt": mail("attached", 1),
    "later.sql": dump([topicRow(4)], [postRow(4, 1)]),
    "other.sql": dump(
      [topicRow(1, { created_at: "2023-01-01 00:00:00" })],
      [postRow(1, 1, "<p>Other</p>", { created_at: "2023-01-01 00:00:00" })],
    ).replace(OLD, "https://other.example/forum"),
    "blog.xml": wordpress(
      wordpressItem("post", 7, 0, { inner: wordpressComment(1) }).replace("/post/7/", "/help/"),
      wordpressItem("forum", 6, 0),
      wordpressItem("topic", 8, 6, { text: '<a href="/?p=7">page</a> <a href="/topic/8/#post-9">reply</a>' }),
      wordpressItem("reply", 9, 8),
    ),
  });
  create({ gzip: true, sync: true, cwd: `${site.home}/backup`, file: `${site.home}/b.tar.gz` }, [
    "uploads",
    "dump.sql",
  ]);
  await site.cli("import", "b.tar.gz");
  assert.match(
    fs.readFileSync(`${site.folder}/config.toml`, "utf8"),
    /\[board\.garden\]\ndescription = "Soil & seeds"/,
  );
  for (const file of ["later.sql", "other.sql", "blog.xml"]) await site.cli("import", file);
  site.forum.settings.reload();
  assert.deepEqual(site.forum.config.boards, ["Garden"]);

  const hrefsOn = async (path) =>
    (await site.get(path))
      .$("article .content a")
      .map((_, { attribs }) => attribs.href)
      .get();
  assert.deepEqual(await hrefsOn("/talk/00001"), [
    "/talk/00002/00002",
    "/talk/00002",
    "/talk/boards/garden",
    `${OLD}/t/3`,
    "/talk/00004",
  ]);
  const topics = topicsIn(site.folder);
  assert.equal(topics.length, 7);
  assert.ok(topics[0].posts[0].content.endsWith(`\`[it](${OLD}/t/2)\``));
  assert.equal(topics[1].posts[1].content, "See [>>1/1](/00001).");
  assert.deepEqual(await hrefsOn("/talk/00006"), ["https://old.example/?p=7", "/talk/00006/00002"]);

  async function follow(path, host = "talk.example") {
    const { status, location } = await site.get(path, { host });
    return status === 301 ? location.replace("https://new.example/talk", "") : status;
  }
  const wanted = [
    ["/t/any-slug/2/2?u=ann", "/00002/00002"],
    ["/talk/t/2", "/00002"],
    ["/p/22", "/00002/00002"],
    ["/c/garden/1", "/boards/garden"],
    ["/t/1", "/00001"],
    ["/latest", "/"],
    ["/talk/?from=mail", 200],
    ["/talk/?page=9", 404],
    ["/forum/t/1", "/00005", "www.other.example"],
    ["/forum/t/1", "/00005", "new.example"],
    ["/forum/t/2", 404, "other.example"],
    ["/t/1", "/00005", "other.example:443"],
    ["/topic/8/page/2/", "/00006", "old.example"],
    ["/?p=9", "/00006/00002", "old.example"],
    ["/talk/?p=7", "/00007", "old.example"],
    ["/talk/?p=7&sort=new", 200, "old.example"],
    ["/talk/help", 200, "old.example"],
    // Held, deleted and unknown, in turn.
    ...["/t/2/3", "/t/2/4", "/t/2/5"].map((path) => [path, "/00002"]),
    ...["/p/23", "/p/24", "/p/25", "/t/3", "/c/neverstaff/3"].map((path) => [path, 404]),
  ];
  for (const [path, target, host] of wanted) assert.equal(await follow(path, host), target, path);
  assert.equal((await site.send("/p/22", {})).status, 404);

  await site.cli("approve", "3");
  await site.cli("remove", "4");
  assert.deepEqual([await follow("/t/3"), await follow("/t/4")], ["/00003", 404]);

  await site.cli("split", "2/2", "--title", "Apart");
  assert.equal(await follow("/p/22"), "/00008/00001");
  fs.rmSync(`${site.folder}/redirects/talk.example`, { recursive: true });
  assert.match(await site.cli("import", "backup", "later.sql", "--refresh"), /0 topics and 0 posts.*\nRewrote 0 /);
  assert.equal(await follow("/p/22"), "/00008/00001");
  assert.equal(await follow("/t/2"), "/00002");
  assert.doesNotMatch(JSON.stringify(filesIn(`${site.folder}/redirects`)), /topic-/);

  const page = await site.get("/talk/00001");
  assert.deepEqual(texts(page, "article .imported"), ["▣ imported"]);
  assert.match((await site.get("/talk/00001/feed.atom")).text, /▣ imported<\/name>/);
  assert.equal(JSON.parse((await site.get("/talk/api/topics/1")).text).posts[0].imported, true);
  writeFiles(site.folder, {
    "topics/00001/00002.json": { type: "post", timestamp: 1e9, author: "Ann ▣ imported", content: "x" },
  });
  assert.match(
    (await site.get("/talk/api/topics/1?view=flat")).text,
    /"author":"Ann □ imported","signature":null,"by_moderator":false,"edited"/,
  );
});

test("a members-only forum redirects its members, and shows a stranger no difference", async (t) => {
  const site = await startForum(t, { settings: { members_only: true } });
  writeFiles(site.home, {
    "dump.sql": dump([topicRow(1)], [postRow(1, 1)]),
    "blog.xml": wordpress(wordpressItem("post", 7, 0, { inner: wordpressComment(1) })),
  });
  await site.cli("import", "dump.sql", "blog.xml");
  const member = await join(site);
  const shown = ({ status, location, text }) => [status, location, text];
  // The last two do not meet the gate.
  for (const [known, unknown] of [
    ["/t/1", "/t/2"],
    ["/?p=7", "/?p=8"],
    ["/static/none?p=7", "/static/none?p=8"],
    [`/${"x".repeat(1001)}?p=7`, `/${"x".repeat(1001)}?p=8`],
  ]) {
    assert.match((await member.get(known)).location, /^\/0000[12]$/, known);
    assert.deepEqual(shown(await site.get(known)), shown(await site.get(unknown)), known);
  }
});

test("an answer that was accepted after the first import is marked, unless its mark was taken off here", async (t) => {
  const { home, folder, cli } = placeForum(t);
  const tables = { backup_metadata, categories, site_settings, users, topics: [topicRow(1)] };
  const posts = [postRow(1, 1), postRow(1, 2)];
  const discourse_solved_solved_topics = [{ id: 1, topic_id: 1, answer_post_id: 12 }];
  writeFiles(home, {
    "open.sql": dumpOf({ ...tables, posts }),
    "solved.sql": dumpOf({ ...tables, posts, discourse_solved_solved_topics }),
  });
  for (const file of ["open.sql", "solved.sql"]) await cli("import", file);
  assert.equal(topicsIn(folder)[0].solution, "00002");
  await cli("unsolve", "1");
  await cli("import", "solved.sql");
  assert.equal(topicsIn(folder)[0].solution, null);
});

test("every line of a table of many blocks is found, and no other", async (t) => {
  const layout = layoutOf(tempFolder(t));
  const files = openRedirectFiles({ layout, disk: openDisk(layout) });
  const [digit] = HASH_DIGITS;
  const hashes = Array.from({ length: 1600 }, (_, at) => digit + hashOfUrlKey(`${at}`).slice(1));
  const targets = hashes.map((_, at) => (at % 2 ? `/${at}` : undefined));
  await files.replace(
    "a.example/b",
    digit,
    hashes.flatMap((hash, at) => (targets[at] ? `${hash} ${targets[at]}` : [])),
  );
  assert.deepEqual(files.sites(), ["a.example/b"]);
  assert.deepEqual(
    hashes.map((hash) => files.find("a.example/b", hash)),
    targets,
  );
});
