import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { create } from "tar";
import { postsOn } from "../../support/client.js";
import { writeFiles } from "../../support/folders.js";
import { ENGAWA, placeForum, run, startForum } from "../../support/forum.js";
import { mail, replyTo, topicsIn, wordpress, wordpressItem } from "../../support/imports.js";
import { rawZip, zipOf } from "../../support/zips.js";

const MONTHS = {
  "January.txt": mail("a", 1, { From: "bob at x.example (Bob)" }) + mail("b", 2, replyTo("a")),
  "February.txt.gz": gzipSync(mail("c", 40, replyTo("b"))),
  "March.txt": mail("d", 70, replyTo("c")),
};
const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}/${name}`, bytes]));
const THREAD = ["a", "b", "c", "d"].map((id) => `text of ${id}`);

test("months make one thread in any order: in a folder, a zip, a pipe, or one command each", async (t) => {
  const zip = zipOf(inFolder("list", MONTHS));
  const [january, february, march] = Object.keys(MONTHS).map((name) => `list/${name}`);
  const ways = [
    [["list"]],
    [[march, january, february]],
    [["list.zip"]],
    [["-"]],
    [["list", "list.zip"]],
    [[march], [february], [january]],
    [[february], [march], [january]],
  ];
  for (const commands of ways) {
    const site = await startForum(t);
    writeFiles(site.home, {
      ...inFolder("list", { ...MONTHS, "index.html": "<html>", ".git/x": mail("z", 1) }),
      "list.zip": zip,
    });
    for (const paths of commands) assert.equal((await site.tryCli(["import", ...paths], { input: zip })).code, 0);
    const { topic, posts } = JSON.parse((await site.get("/api/topics/00001")).text);
    assert.deepEqual(
      [topicsIn(site.folder).length, topic.author, postsOn(await site.get("/00001")), posts.map(({ depth }) => depth)],
      [1, "Bob", THREAD, [0, 1, 2, 3]],
      String(commands),
    );
    assert.match(await site.cli("import", "list"), /0 posts.*Skipped 4: already.*Passed over 1 file: a web page/s);
    assert.match(await site.cli("check"), /sound/);
  }
});

test("a tar archive is refused wherever it is cut short, and its links to other files are not followed", async (t) => {
  const { home, cli, tryCli } = placeForum(t);
  writeFiles(home, { a: mail("a", 1), b: mail("b", 2), outside: mail("c", 3) });
  fs.symlinkSync(`${home}/outside`, `${home}/link`);
  const tar = create({ sync: true, portable: true, cwd: home }, ["a", "b", "link"]).read();
  // Within a file, between two, and within a header.
  for (const size of [600, 1024, 1100]) {
    writeFiles(home, { "cut.tar": tar.subarray(0, size) });
    assert.match((await tryCli(["import", "cut.tar"])).err, /tar archive is truncated/, String(size));
  }
  writeFiles(home, { "whole.tar": tar });
  assert.match(await cli("import", "whole.tar", "--dry-run"), /and 2 posts/);
});

test("two imports at once, into a forum that does not exist yet, double nothing", async (t) => {
  const place = placeForum(t);
  const input = Array.from({ length: 150 }, (_, at) =>
    mail(at, 1, at % 10 ? replyTo(at - 1) : { Subject: `S${at}` }),
  ).join("");
  const caches = ["one", "two"].map((name) => ({ ...place.env, ENGAWA_CACHE_DIR: `${place.home}/${name}` }));
  const results = await Promise.all(
    caches.map((env) => run(process.execPath, [ENGAWA, "import", "-", "--json"], { env, input })),
  );
  assert.deepEqual(results.map(({ out }) => JSON.parse(out).posts).sort(), [0, 150]);
  assert.equal(topicsIn(place.folder).flatMap(({ posts }) => posts).length, 150);
});

test("a path that yields nothing says what it holds, and fails; a missing or malformed one stops them all", async (t) => {
  const place = placeForum(t);
  const blog = wordpress(wordpressItem("post", 1, 0), wordpressItem("post", 2, 0), wordpressItem("attachment", 3, 0));
  writeFiles(place.home, {
    "good.mbox": mail("a", 1),
    "blog.xml": blog,
    "cut.xml": blog.slice(0, -9),
    "pages/a.html": "<!DOCTYPE html>",
    "empty.txt": "",
    "feed.xml": "<feed/>",
    "cut.zip": zipOf(MONTHS).subarray(0, 200),
    "flipped.zip": rawZip([{ name: "a.mbox", content: mail("b", 1), crc: 1 }]),
  });
  const failures = [
    [["blog.xml"], /"post" without comments \(2\).*"attachment" without comments \(1\)/],
    [["pages"], /pages has nothing to import. It holds a web page \(1\)/],
    [["empty.txt"], /empty/],
    [["feed.xml"], /<feed>/],
    [["good.mbox", "gone"], /gone cannot be imported: there is no such file or folder\. Nothing was changed/],
    [["good.mbox", "cut.xml"], /cut.xml cannot be imported: line 1 .*Nothing was changed/],
    [["good.mbox", "cut.zip"], /cut.zip cannot be imported: it is truncated/],
    [["good.mbox", "flipped.zip"], /a.mbox cannot be imported: it is damaged/],
  ];
  for (const [paths, message] of failures) {
    const { code, err } = await place.tryCli(["import", ...paths]);
    assert.deepEqual([code, fs.existsSync(place.folder)], [1, false], err);
    assert.match(err, message);
  }
  const { code, out } = await place.tryCli(["import", "good.mbox", "blog.xml"]);
  assert.deepEqual([code, /Imported 1 topic/.test(out)], [1, true]);
});

test("a control character, a title escaped twice, and this forum's own signs in a comment come through", async (t) => {
  const site = await startForum(t);
  const text = "Run:\n#\na ||b|| c ~~d~~ >>1 >!e!<";
  const inner = `<wp:comment><wp:comment_id>1</wp:comment_id><wp:comment_approved>1</wp:comment_approved><wp:comment_content><![CDATA[${text}]]></wp:comment_content></wp:comment>`;
  writeFiles(site.home, {
    "w.xml": wordpress(
      wordpressItem("post", 1, 0, { title: "Beans &amp;amp;#8230;&#11;", text: "pasted\vhere", inner }),
    ),
  });
  await site.cli("import", "w.xml");
  const page = await site.get("/00001");
  assert.deepEqual([page.$("h1").text(), postsOn(page)[1], page.$("#p00002 .content a").length], ["Beans …", text, 0]);
});

test("a Maildir is read with its sub-folders and without its trash, and a README beside it does no harm", async (t) => {
  const place = placeForum(t);
  const single = (id) => mail(id, 1, { Subject: id }).replace(/.*\n/, "");
  writeFiles(place.home, {
    "md/cur/1:2,S": single("a"),
    "md/cur/2:2,ST": single("b"),
    "md/.Sub/cur/3:2,": single("c"),
    "md/README": "From 2005 to 2009\nwe wrote here.",
  });
  assert.match(await place.cli("import", "md"), /Skipped 1: deleted.*Passed over 1 file/s);
  assert.deepEqual(
    topicsIn(place.folder)
      .map(({ title }) => title)
      .sort(),
    ["a", "c"],
  );
});
