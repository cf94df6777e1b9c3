import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import sharp from "sharp";
import { readZipEntries } from "../../src/transfer/zip-reader.js";
import { postsOn, solve } from "../support/client.js";
import { filesHolding, readJson, writeFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { photo, pictureFilesIn, plain, postPicture, sourcesOn, startWithPictures } from "../support/pictures.js";

const statusesOf = (client, links) => Promise.all(links.map(async (link) => (await client.get(link)).status));
const stateOf = (site, post) => readJson(site.folder, `topics/00001/0000${post}.json`).state ?? "public";

test("a picture is served only while its post is public; before that, only its author and the desk see it", async (t) => {
  const { site, desk } = await startWithPictures(t, {
    pictures: "held",
    shared_cache_seconds: 30,
    enable_maptcha: false,
  });
  const status = await postPicture(site, "/", { title: "Hedge", picture: await photo(), picture_description: "Yew" });
  const [own] = sourcesOn(await site.get(status), ".card");
  const queue = await desk.get("/mod/");
  const [atDesk] = sourcesOn(queue, ".blurred > summary");
  const link = own.replace("status", "pictures").replace(/\?.*/, "");
  const seen = async () => [...(await statusesOf(site, [link, own])), (await desk.get(atDesk)).status];

  assert.deepEqual(await seen(), [404, 200, 200]);
  assert.deepEqual(await statusesOf(site, [`${own}x`, own.replace(/\?.*/, ""), atDesk]), [404, 404, 401]);
  assert.ok(!own.includes(status.split("key=")[1]), "a picture's address holds the author's key");
  assert.equal((await site.get(own)).headers["cache-control"], "no-store");
  assert.match(queue.text, /every post with a picture.*/s);
  assert.match(queue.$(".content").text(), /Described as: Yew/);
  assert.match(await site.cli("queue"), /\[1 picture\]/);
  assert.match((await site.tryCli(["review"], { input: "a" })).out, /It has a picture.*topics\/00002\/\w+\.jpg/);

  assert.deepEqual(await seen(), [200, 200, 200]);
  const { headers } = await site.get(link);
  assert.deepEqual([headers["content-type"], headers["x-content-type-options"]], ["image/jpeg", "nosniff"]);
  assert.equal(headers["cache-control"], (await site.get("/00002")).headers["cache-control"]);
  assert.equal((await site.get(link, { "if-none-match": headers.etag })).status, 304);
  assert.deepEqual(
    await statusesOf(site, [link.replace("00002/", "00001/"), link.replace(/[^/]+$/, "00001.json")]),
    [404, 404],
  );

  await site.post("/00002", { content: "Words alone need not wait" });
  assert.equal(postsOn(await site.get("/00002")).length, 2);
  for (const item of ["2", "2/1"]) {
    await site.cli("remove", item);
    assert.deepEqual(await seen(), [404, 404, 200]);
    const gone = await site.get(link, { "if-none-match": headers.etag });
    assert.deepEqual([gone.status, gone.headers["cache-control"]], [404, headers["cache-control"]]);
    await site.cli("undo", item);
  }
  assert.deepEqual(await seen(), [200, 200, 200]);
});

test("a public post's status page links its pictures without a key, and a report blurs them at the desk", async (t) => {
  const { site, desk } = await startWithPictures(t);
  const status = await postPicture(site, "/00001", { picture: await photo() });
  assert.deepEqual(sourcesOn(await site.get(status), ".card"), sourcesOn(await site.get("/00001")));
  const shownOn = async (page) => sourcesOn(await desk.get(page), ".pictures > a").length;
  assert.equal(await shownOn("/mod/recent"), 1);
  await site.send("/report/00001/00002", { reason: "rude" });
  assert.deepEqual([await shownOn("/mod/reports"), (await desk.get("/mod/reports")).$(".blurred").length], [0, 1]);
});

test("feeds, streams, the API and a theme's own template get the pictures", async (t) => {
  const theme =
    "{% for id, post in posts %}{{ post.content }}{% for p in post.pictures %}<b>{{ p.large.width }} {{ p.description }}</b>{% endfor %}{% endfor %}";
  const { site } = await startWithPictures(
    t,
    { base_url: "https://forum.example/talk/" },
    { "templates/posts.njk": theme },
  );
  await postPicture(site, "00001", { content: "Look", picture: await photo(), picture_description: "Yew" });
  const page = await site.get("00001");
  const [small] = sourcesOn(page, ".pictures");
  assert.match(small, /^\/talk\/pictures\/00001\/00002\/\w+-small\.jpg$/);
  assert.equal(page.$("b").text(), "320 Yew");
  assert.deepEqual(sourcesOn(await site.get("recent")), [small]);
  for (const feed of ["00001/feed.atom", "recent.atom"])
    assert.ok((await site.get(feed)).text.includes(`img src=&quot;https://forum.example${small}`));
  assert.deepEqual(JSON.parse((await site.get("api/topics/00001")).text).posts[1].pictures, [
    {
      small: { url: small, width: 320, height: 240 },
      large: { url: small.replace("-small", ""), width: 320, height: 240 },
      description: "Yew",
      animated: false,
    },
  ]);
});

test("an edit takes a picture out at once; delete and purge erase the files", async (t) => {
  const { site } = await startWithPictures(t, { moderation: "all" });
  const picture = [await photo(1), await photo(2)];
  const link = await postPicture(site, "/00001", { picture, picture_description: "My street\nA hedge" });
  await site.cli("approve", "1/2");
  const edit = link.replace("status", "edit");
  const form = await site.get(edit);
  const [first, second] = form
    .$("[name=remove_picture]")
    .get()
    .map(({ attribs }) => attribs.value);
  const emptied = await site.send(edit, [
    ["remove_picture", first],
    ["remove_picture", second],
  ]);
  assert.deepEqual([emptied.status, emptied.$(":checked[name=remove_picture]").length], [422, 2]);

  await site.send(edit, { content: "New words", remove_picture: first, ...solve(form) });
  assert.deepEqual([postsOn(await site.get("/00001")), sourcesOn(await site.get("/00001")).length], [["first", ""], 1]);
  assert.deepEqual(pictureFilesIn(site.folder).sort(), [second.replace(".", "-small."), second]);
  assert.deepEqual(filesHolding(site.folder, "My street"), []);
  await site.send(link.replace("status", "delete"), {});
  assert.deepEqual(pictureFilesIn(site.folder), []);

  // A post that only mentions another's file does not take it along.
  await postPicture(site, "/00001", { picture: picture[0] });
  const files = pictureFilesIn(site.folder);
  await postPicture(site, "/00001", { content: files.join(" "), picture: picture[1] });
  await postPicture(site, "/00001", { picture: picture[1] });
  await site.cli("purge", "1/4");
  writeFiles(site.folder, { "topics/00001/00005.json": "{" });
  await site.cli("purge", "1/5");
  assert.deepEqual(pictureFilesIn(site.folder), files);
  await site.cli("purge", "1");
  assert.deepEqual(pictureFilesIn(site.folder), []);
  assert.match(await site.cli("check"), /sound/);
});

test("a picture that was removed as spam is held when it comes again, also scaled, and after a purge", async (t) => {
  const { site, desk } = await startWithPictures(t);
  const spam = await photo(1, 800, 600);
  const flat = (colour) => plain(50, 50, colour).png().toBuffer();
  await postPicture(site, "/00001", { picture: [spam, await flat("red")] });
  await site.cli("remove", "1/2", "--spam");
  await site.cli("undo", "1/2");
  await postPicture(site, "/00001", { picture: spam });
  await site.cli("remove", "1/3", "--spam");
  await site.cli("purge", "1/3");
  const scaled = await sharp(spam).resize(500).jpeg({ quality: 50 }).toBuffer();
  for (const picture of [spam, scaled, await photo(2, 800, 600)]) await postPicture(site, "/00001", { picture });
  assert.deepEqual(
    [2, 4, 5, 6].map((post) => stateOf(site, post)),
    ["public", "held", "held", "public"],
  );
  assert.match((await desk.get("/mod/")).text, /removed as spam before/);

  await site.cli("approve", "1/4");
  await postPicture(site, "/00001", { picture: [spam, await flat("red")] });
  await site.cli("remove", "1/7", "--spam");
  for (const colour of ["red", "blue"]) await postPicture(site, "/00001", { picture: await flat(colour) });
  assert.equal(readJson(site.folder, "topics/00001/00007.json").undo_to, "public");
  assert.deepEqual([stateOf(site, 8), stateOf(site, 9)], ["held", "public"]);
});

test("an edit does not hide that a picture was spam, and a trusted signature is not held for one", async (t) => {
  const { site, desk } = await startWithPictures(t, { moderation: "all" });
  const picture = await photo();
  await postPicture(site, "/00001", { picture });
  await site.cli("remove", "1/2", "--spam");
  const edit = (await postPicture(site, "/00001", { content: "Before", picture })).replace("status", "edit");
  await site.send(edit, { content: "After", ...solve(await site.get(edit)) });
  assert.match((await desk.get("/mod/")).text, /After.*removed as spam before/s);

  await site.post("/00001", { content: "Signed", passphrase: "a long phrase" });
  await site.cli("trust", "1/4");
  await postPicture(site, "/00001", { picture, passphrase: "a long phrase" });
  assert.equal(stateOf(site, 5), "public");
});

test("animations that only begin alike are not the same picture", async (t) => {
  const { site } = await startWithPictures(t);
  const fading = async (seed) =>
    sharp([await plain(320, 240, "black").png().toBuffer(), await photo(seed), await photo(seed + 1)], {
      join: { animated: true },
    })
      .gif({ effort: 1 })
      .toBuffer();
  await postPicture(site, "/00001", { picture: await fading(1) });
  await site.cli("remove", "1/2", "--spam");
  for (const seed of [5, 1]) await postPicture(site, "/00001", { picture: await fading(seed) });
  assert.deepEqual([stateOf(site, 3), stateOf(site, 4)], ["public", "held"]);
});

test("rules read a picture's description", async (t) => {
  const { site } = await startWithPictures(
    t,
    { moderation: "suspect" },
    { "moderation/rules.txt": "hold word casino\n" },
  );
  await postPicture(site, "/00001", { picture: await photo(), picture_description: "Best casino" });
  assert.equal(stateOf(site, 2), "held");
});

test("backup, restore of one topic and export carry pictures; a missing file hides only itself", async (t) => {
  const { site } = await startWithPictures(t);
  await postPicture(site, "/00001", { content: "Two", picture: [await photo(1), await photo(2)] });
  await postPicture(site, "/00001", { picture: await photo(3) });
  const sources = sourcesOn(await site.get("/00001"));
  await site.cli("backup", "all.zip");
  const methods = [];
  for await (const [, entry, name] of readZipEntries(`${site.home}/all.zip`))
    if (name.endsWith(".jpg")) methods.push(entry.compressionMethod);
  assert.deepEqual(methods, Array(6).fill(0));

  await site.cli("export", "site");
  await site.cli("remove", "1/3");
  await site.cli("export", "site");
  const exported = [...fs.readFileSync(`${site.home}/site/00001.html`, "utf8").matchAll(/"pictures\/([^"]+)"/g)].map(
    ([, name]) => name,
  );
  assert.equal(exported.length, 4);
  assert.deepEqual(fs.readdirSync(`${site.home}/site/pictures`), exported.sort());

  const [{ file, small }, other] = readJson(site.folder, "topics/00001/00002.json").pictures;
  for (const name of [file, small.file]) fs.rmSync(`${site.folder}/topics/00001/${name}`);
  fs.truncateSync(`${site.folder}/topics/00001/${other.file}`, 10);
  writeFiles(site.folder, { [`topics/00001/${"a".repeat(20)}.png`]: "x" });
  const page = await site.get("/00001?view=flat");
  assert.deepEqual(
    [postsOn(page), sourcesOn(page), await statusesOf(site, sources)],
    [["first", "Two"], [sources[1]], [404, 200, 404]],
  );
  const { out } = await site.tryCli(["check"]);
  assert.deepEqual(
    [/is missing/g, /it has 10 bytes/g, /no post names/g].map((pattern) => out.match(pattern).length),
    [2, 1, 1],
  );

  await site.cli("restore", "all.zip", "--topic", "1", "--force");
  assert.deepEqual(await statusesOf(site, sources), [200, 200, 200]);
  await site.stop();
  const withoutUploads = await startForum(t, { home: site.home });
  assert.deepEqual(sourcesOn(await withoutUploads.get("/00001")), sources);
});

test("a start erases the pictures that a kill left without a post, and no others", async (t) => {
  const { site } = await startWithPictures(t);
  await postPicture(site, "/00001", { picture: await photo() });
  await site.stop();
  const [orphan, unmarked] = ["a", "b"].map((digit) => `${digit.repeat(20)}.jpg`);
  const named = pictureFilesIn(site.folder);
  for (const name of [orphan, unmarked]) writeFiles(site.folder, { [`topics/00001/${name}`]: "x" });
  for (const name of [orphan, ...named]) writeFiles(site.folder, { [`private/scratch/picture 00001 ${name}`]: "x" });
  await startForum(t, { home: site.home });
  assert.deepEqual(pictureFilesIn(site.folder), [...named, unmarked].sort());
  assert.deepEqual(fs.readdirSync(`${site.folder}/private/scratch`), []);
});

test("while a post is damaged, no picture in its topic is taken for an orphan", async (t) => {
  const { site } = await startWithPictures(t);
  await postPicture(site, "/00001", { picture: await photo() });
  const files = pictureFilesIn(site.folder);
  writeFiles(site.folder, { "topics/00001/00002.json": "{", "topics/00001/00003.json": "{" });
  await site.cli("purge", "1/3");
  assert.deepEqual([files.length, pictureFilesIn(site.folder)], [2, files]);
});
