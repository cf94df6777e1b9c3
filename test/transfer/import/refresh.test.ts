import assert from "node:assert/strict";
import { test } from "node:test";
import { postsOn } from "../../support/client.js";
import { eventually, filesHolding, filesIn, readJson, writeFiles } from "../../support/folders.js";
import { placeForum, startForum } from "../../support/forum.js";
import {
  disqus,
  disqusPost,
  disqusThread,
  mail,
  noNonsenseThread,
  OLD_SITES,
  topicsIn,
  wordpress,
  wordpressComment,
  wordpressItem,
} from "../../support/imports.js";

const BEFORE = readJson(import.meta.dirname, "refresh-before.json");
const editByHand = ({ folder }, file, fields) =>
  writeFiles(folder, { [`topics/${file}.json`]: { ...readJson(folder, `topics/${file}.json`), ...fields } });

test("a refresh beside a server mends an old import, keeps every number, and overrules nobody", async (t) => {
  const site = await startForum(t, { files: BEFORE });
  writeFiles(site.home, OLD_SITES);
  editByHand(site, "00001/00004", { content: "Call me." });
  editByHand(site, "00005/topic", { state: "held" });
  editByHand(site, "00005/00001", { state: "held" });
  await site.cli("remove", "1/5");
  await site.cli("purge", "1/6");
  await site.cli("approve", "1/7", "5");
  await site.cli("retitle", "1", "Chosen");
  assert.match((await site.get("/00001")).text, /secretlogin.*editorsnote/s);
  assert.deepEqual(filesHolding(`${site.folder}/moderation`, "hidden.example"), ["spam.jsonl"]);
  const before = filesIn(`${site.folder}/topics`);

  const dry = await site.cli("import", "old", "--refresh", "--dry-run");
  assert.deepEqual(filesIn(`${site.folder}/topics`), before);
  const report = await site.cli("import", "old", "--refresh");
  assert.equal(
    report,
    dry.replace("Would import", "Imported").replace("Would rewrite", "Rewrote").replaceAll("Would hold", "Held"),
  );
  for (const line of [
    /^Imported 0 topics and 0 posts/,
    /Rewrote 8 posts/,
    /Held 1 that had been public: a comment of the type "note" \(00001\/00003\)/,
    /Held 1 that had been public: its thread was deleted \(00007\)/,
    /Left 1 alone: its words are not the source's/,
    /Left 1 alone: .* a moderator approved it \(00001\/00007\)/,
    /Guessed 1: an earlier import made a second topic/,
  ])
    assert.match(report, line);

  const after = filesIn(`${site.folder}/topics`);
  assert.deepEqual(Object.keys(after), Object.keys(before));
  for (const post of [4, 5, 6, 7]) assert.equal(after[`00001/0000${post}.json`], before[`00001/0000${post}.json`]);
  const [blog, , , , list] = topicsIn(site.folder);
  assert.deepEqual(
    [blog.title, blog.author, blog.posts[1].content, blog.posts[8].content, list.author, list.posts[0].content],
    ["Chosen", "Ann", "First.\n\nSecond.", "Same id.\n\nTwo.", "Ann", "Write to bob@…"],
  );
  assert.deepEqual(postsOn(await site.get("/00004")), ["https://blog.example/a", "@Cy Field yes"]);
  assert.deepEqual(
    JSON.parse(await site.cli("queue", "--json"))
      .map(({ item }) => item)
      .sort(),
    ["00001/00003", "00002", "00007"],
  );
  await eventually(async () => {
    assert.doesNotMatch((await site.get("/00001")).text, /secretlogin|editorsnote/);
    assert.equal((await site.get("/00007")).status, 404);
  });

  await site.cli("approve", "7");
  const approved = filesIn(`${site.folder}/topics`);
  assert.match(await site.cli("import", "old", "--refresh"), /Rewrote 0 posts of earlier imports.\nLeft/);
  assert.deepEqual(filesIn(`${site.folder}/topics`), approved);
  await site.stop();
  for (const word of ["secretlogin", "hidden.example"])
    assert.deepEqual([...filesHolding(site.folder, word), ...filesHolding(site.cache, word)], [], word);
});

test("a refresh finishes a topic that was left half done, also from a file with nothing public in it", async (t) => {
  const place = placeForum(t, { files: BEFORE });
  writeFiles(place.home, OLD_SITES);
  editByHand(place, "00007/topic", { state: "held", held_for: ["imported"] });
  writeFiles(place.home, { "old/tiny/res/2.json": { posts: OLD_SITES["old/tiny/res/2.json"].posts.slice(0, 1) } });
  await place.cli("import", "old/tiny/res/2.json", "--refresh");
  assert.deepEqual(
    topicsIn(place.folder)[6].posts.map(({ state }) => state),
    ["held", undefined],
  );
});

test("a refresh follows a newer export, but not over a hand edit, and never unmasks an address", async (t) => {
  const place = placeForum(t);
  const site = (text, more = "") =>
    disqus(
      disqusThread(1, "http://blog.example/a"),
      disqusThread(2, "https://blog.example/a", { more }),
      disqusPost(10, 1, text),
      disqusPost(11, 1, `${text} too`),
      disqusPost(12, 2),
    );
  writeFiles(place.home, {
    "one.xml": site("Sow"),
    "two.xml": site("Reap", "<isDeleted>true</isDeleted>"),
    "a.mbox": mail("a", 1, {}, "Ask bob at home.example now"),
    "b.mbox": mail("b", 2, { From: "bob at home.example (Bob)" }),
  });
  await place.cli("import", "one.xml", "a.mbox", "b.mbox");
  editByHand(place, "00001/00003", { content: "*Sow* too" });
  await place.cli("import", "two.xml", "a.mbox", "--refresh");
  const [page, list] = topicsIn(place.folder);
  assert.deepEqual(
    [...page.posts.slice(1), list.posts[0]].map(({ content, state }) => state ?? content),
    ["Reap", "*Sow* too", "held", "Ask bob@… now"],
  );
});

test("a refresh takes the login off a post whose text it must keep", async (t) => {
  const place = placeForum(t, { files: BEFORE });
  writeFiles(place.home, OLD_SITES);
  editByHand(place, "00001/00001", { content: "The blog has moved." });
  await place.cli("import", "old", "--refresh");
  const [{ author, content }] = topicsIn(place.folder)[0].posts;
  assert.deepEqual([author, content], ["Ann", "The blog has moved."]);
});

test("a refresh without --encoding does not garble what was imported with it", async (t) => {
  const place = placeForum(t);
  writeFiles(place.home, { "a.mbox": Buffer.from(mail("a", 1, {}, "\xc2\xcf\xc2\xd9"), "latin1") });
  await place.cli("import", "a.mbox", "--encoding", "koi8-r");
  await place.cli("import", "a.mbox", "--refresh");
  assert.equal(topicsIn(place.folder)[0].posts[0].content, "бобы");
});

test("a purged comment that shares its id stays purged, however its text reads now", async (t) => {
  const place = placeForum(t);
  const exported = (text) => {
    const inner = wordpressComment(7) + wordpressComment(7, { content: text, date_gmt: "2021-02-02 10:00:00" });
    writeFiles(place.home, { "blog.xml": wordpress(wordpressItem("post", 1, 0, { inner })) });
  };
  exported("Abuse, as read then");
  await place.cli("import", "blog.xml");
  await place.cli("purge", "1/3");
  exported("Abuse, as read now");
  assert.match(await place.cli("import", "blog.xml", "--refresh"), /^Imported 0 topics and 0 posts/);
  assert.deepEqual(filesHolding(place.folder, "Abuse"), []);
});

test("a first post that NoNonsense Forum has deleted since is held, or never imported", async (t) => {
  const thread = (...first) =>
    noNonsenseThread("beans", "Beans", [
      ["ann", ...first],
      ["bob", "<p>Reply</p>"],
    ]);
  const files = {
    "a/beans.rss": thread("<p>Regret</p>"),
    "b/beans.rss": thread("<p>Gone</p>", "<category>deleted</category>"),
  };
  const [refreshed, both] = [await startForum(t), await startForum(t)];
  for (const { home } of [refreshed, both]) writeFiles(home, files);
  await refreshed.cli("import", "a");
  assert.match(
    await refreshed.cli("import", "b", "--refresh"),
    /Held 1 that had been public: deleted \(00001\/00001\)/,
  );
  await both.cli("import", "a", "b");
  for (const site of [refreshed, both])
    await eventually(async () => assert.deepEqual(postsOn(await site.get("/00001")), ["Reply"]));
});
