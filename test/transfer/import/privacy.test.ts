import assert from "node:assert/strict";
import { test } from "node:test";
import { filesHolding, writeFiles } from "../../support/folders.js";
import { placeForum } from "../../support/forum.js";
import {
  disqus,
  disqusPost,
  disqusThread,
  mail,
  noNonsenseThread,
  OLD_SITES,
  tinyIbThread,
  topicsIn,
  wordpress,
  wordpressComment,
  wordpressItem,
} from "../../support/imports.js";

async function imported(t, files) {
  const place = placeForum(t);
  writeFiles(place.home, files);
  const report = JSON.parse(await place.cli("import", "old", "--json"));
  const topics = topicsIn(place.folder);
  const shown = topics.filter(({ state }) => !state);
  const texts = shown.flatMap(({ posts }) => posts.filter(({ state }) => !state).map(({ content }) => content));
  return { ...place, report, topics, titles: shown.map(({ title }) => title).sort(), texts };
}

test("WordPress publishes only the types and states that are known to be public, and no login", async (t) => {
  const page = (type, id, parent, more) => wordpressItem(type, id, parent, { inner: wordpressComment(id), ...more });
  const types = ["comment", "review", "note", "order_note"].map((type, at) => wordpressComment(30 + at, { type }));
  const { report, titles, texts, topics, folder } = await imported(t, {
    "old/w.xml": wordpress(
      page("attachment", 1, 4, { status: "inherit" }),
      page("attachment", 2, 5, { status: "inherit" }),
      page("attachment", 3, 99, { status: "inherit" }),
      page("post", 4, 0, { inner: types.join("") }),
      page("post", 5, 0, { status: "future" }),
      page("ticket", 6, 0),
      page("page", 7, 0, { inner: `<wp:post_password>x</wp:post_password>${wordpressComment(7)}` }),
      page("page", 8, 0).replace(">login<", ">otherlogin<"),
    ),
  });
  assert.deepEqual(titles, ["attachment 1", "page 8", "post 4"]);
  assert.deepEqual(
    texts.filter((text) => /comment 3/.test(text)),
    ["comment 30", "comment 31"],
  );
  assert.deepEqual(report.skipped, { 'a comment of the type "note"': 1, 'a comment of the type "order_note"': 1 });
  assert.deepEqual(report.heldBecause, {
    "it is attached to no public post of this export": 2,
    'its status was "future"': 1,
    'the type "ticket" is not known to be public': 1,
    "it had a password": 1,
  });
  assert.deepEqual(
    [[...new Set(topics.map(({ author }) => author))], filesHolding(`${folder}/topics`, "login")],
    [["Ann", null], []],
  );
});

test("bbPress holds private replies and forums of unknown parents, and the stricter of two exports counts", async (t) => {
  const { texts, report } = await imported(t, {
    "old/a.xml": wordpress(
      wordpressItem("forum", 1, 0),
      wordpressItem("forum", 2, 99),
      wordpressItem("topic", 10, 1),
      wordpressItem("topic", 11, 2),
      wordpressItem("reply", 20, 10, { meta: { _bbp_reply_is_private: 1 } }),
      wordpressItem("reply", 21, 10, { meta: { _bbp_reply_is_private: 0 } }),
      wordpressItem("reply", 22, 10),
      wordpressItem("reply", 23, 10),
    ),
    "old/b.xml": wordpress(
      wordpressItem("reply", 22, 10, { status: "trash" }),
      wordpressItem("reply", 23, 10, { status: "pending" }),
    ),
  });
  assert.deepEqual([texts, report.held, report.skipped.deleted], [["text 10", "text 21"], 3, 1]);
});

test("a thread that its board does not list is skipped, and one behind a password is held", async (t) => {
  const thread = (path) => noNonsenseThread(path, path, [["ann", "<p>a</p>"]]);
  const password = "AuthType Basic\nRequire valid-user\n";
  const { titles, report, tryCli, home } = await imported(t, {
    ...Object.fromEntries(Object.entries(OLD_SITES).filter(([name]) => name.includes("tiny"))),
    "old/vi/res/3.json": { posts: [{ no: 3, time: 3, com: "Listed" }] },
    "old/vi/res/4.json": { posts: [{ no: 4, time: 4, com: "Pruned" }] },
    "old/vi/threads.json": [{ threads: [{ no: 3 }], page: 0 }],
    "old/unknown/res/5.json": tinyIbThread(5, "No list"),
    "old/staff/res/6.json": { posts: [{ no: 6, time: 6, com: "Staff" }] },
    "old/staff/.htaccess": password,
    "old/nnf/start.php": "",
    "old/nnf/.htaccess": `# ${password.replace("\n", "\n# ")}`,
    "old/nnf/open.rss": thread("open"),
    "old/nnf/Mods/Inner/a.rss": thread("Mods/Inner/a"),
    "old/nnf/Mods/.htaccess": password,
    "old/nnf/.Hidden/b.rss": thread(".Hidden/b"),
    "old/nnf/Club/c.rss": thread("Club/c"),
    "old/nnf/Club/locked.txt": "private",
  });
  assert.deepEqual(titles, ["Kept", "Listed", "No list", "open"]);
  assert.deepEqual([report.skipped, report.held], [{ "its thread was deleted": 3 }, 4]);
  assert.match(Object.keys(report.guessed).join(), /no threads.json/);
  assert.doesNotMatch(report.boardsSetting.join(), /Mods|Hidden|Club|staff/);
  writeFiles(home, { "old/tiny/threads.json": '{"threads": [' });
  assert.match(
    (await tryCli(["import", "old"])).err,
    /tiny\/threads.json, which says whether it was deleted, is damaged/,
  );
});

test("a mailbox's deleted, unsent and unarchived mails are skipped, and Mailman 3's addresses masked", async (t) => {
  const single = (id) => mail(id, 1).replace(/.*\n/, "");
  const hidden = [
    { "X-Mozilla-Status": "0009" },
    { "X-Gmail-Labels": "Opened,Trash" },
    { "X-Gmail-Labels": "Drafts" },
    { "X-No-Archive": "Yes" },
    { "X-Archive": "no" },
  ];
  const { texts, report, topics } = await imported(t, {
    "old/list": [
      mail(
        "a",
        1,
        { From: "ann(a)example.org", "X-Mozilla-Status": "0001" },
        "ann(a)example.org bob＠example.org f(a)",
      ),
      mail("b", 2, { From: "<bob＠example.org>", "X-No-Archive": "yes", "X-Sequence": "7" }, "see (a) notes.pl"),
      ...hidden.map((headers, at) => mail(at, 3, headers)),
    ].join(""),
    "old/Junk": mail("c", 1),
    "old/cur/1:2,DS": single("d"),
    "old/.Trash/cur/2:2,S": single("e"),
  });
  assert.deepEqual(texts, ["ann@… bob@… f(a)", "see (a) notes.pl"]);
  assert.deepEqual(
    topics[0].posts.map(({ author }) => author),
    ["ann", "bob"],
  );
  assert.deepEqual(report.skipped, {
    deleted: 3,
    "a draft": 2,
    spam: 1,
    "its sender asked that it not be archived": 2,
  });
});

test("trash, spam and drafts are known by their folders' usual names, and a copy there hides no mail", async (t) => {
  const folders = [
    ".INBOX.Drafts/cur/1",
    "Trash.mbox/mbox",
    "Deleted Items.mbox",
    "Junk E-mail",
    "spam",
    "Drafts/1.eml",
  ];
  const { texts } = await imported(t, {
    ...Object.fromEntries(folders.map((name, at) => [`old/${name}`, mail(at, 1)])),
    "old/.Drafts/cur/1": mail("a", 1, {}, "unfinished"),
    "old/cur/2": mail("a", 1),
  });
  assert.deepEqual(texts, ["text of a"]);
});

test("a reply in a private topic is held if it lands in a public one", async (t) => {
  const forums = [wordpressItem("forum", 1, 0), wordpressItem("topic", 10, 1), wordpressItem("reply", 20, 10)];
  const place = await imported(t, {
    "old/a.xml": wordpress(...forums, wordpressItem("post", 5, 0, { inner: wordpressComment(1) })),
  });
  writeFiles(place.home, {
    "old/a.xml": wordpress(
      ...forums,
      wordpressItem("post", 5, 0, { status: "private", inner: wordpressComment(2) }),
      wordpressItem("forum", 2, 0, { status: "private" }),
      wordpressItem("topic", 11, 2),
      wordpressItem("reply", 21, 11, { meta: { _bbp_reply_to: 20 } }),
    ),
  });
  await place.cli("import", "old");
  const held = topicsIn(place.folder).flatMap(({ posts }) => posts.filter(({ state }) => state === "held"));
  assert.deepEqual(held.map(({ content }) => content).sort(), ["comment 2", "text 11", "text 21"]);
});

test("Disqus pages that differ in a parameter that may name them stay apart", async (t) => {
  const links = ["https://b.example/view?src=cat.jpg", "https://b.example/view?src=dog.jpg"];
  const { topics } = await imported(t, {
    "old/d.xml": disqus(...links.flatMap((link, at) => [disqusThread(at, link), disqusPost(10 + at, at)])),
  });
  assert.deepEqual(
    topics.map(({ posts }) => posts[0].content),
    links.map((link) => `<${link}>`),
  );
});
