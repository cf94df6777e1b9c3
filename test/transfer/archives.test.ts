import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import zlib from "node:zlib";
import { filesIn, topicFiles, writeFiles } from "../support/folders.js";
import { placeForum, startForum } from "../support/forum.js";
import { entriesFor, rawZip } from "../support/zips.js";

const MEGABYTE = 2 ** 20;
const small = { "forum.json": { format: 1 }, ...topicFiles(4, "Four", ["from the archive"]) };
const latin1 = (text) => Buffer.from(text, "latin1");

async function restored(t, archive, files = {}, ...flags) {
  const place = placeForum(t, { files });
  writeFiles(place.home, { "b.zip": archive });
  return { ...place, said: await place.cli("restore", "b.zip", ...flags) };
}

async function backedUp(place) {
  const said = await place.cli("backup", "b.zip");
  return { said, archive: fs.readFileSync(`${place.home}/b.zip`) };
}

test("posts that shrink hundreds of times restore, from a backup and from another program's zip", async (t) => {
  const files = topicFiles(1, "Emoji", Array(100).fill("👩‍🔬".repeat(20_000)));
  const { archive } = await backedUp(placeForum(t, { files }));
  assert.ok(archive.length < MEGABYTE / 4);
  for (const zip of [archive, rawZip(entriesFor(files))]) {
    const { folder } = await restored(t, zip);
    assert.equal(
      fs.readFileSync(`${folder}/topics/00001/00100.json`, "utf8"),
      JSON.stringify(files["topics/00001/00100.json"]),
    );
  }
});

test("a backup restores with a file of zeros, backslashes in a name and a damaged forum.json", async (t) => {
  const files = { ...small, "forum.json": "{", "static/zeros": Buffer.alloc(20 * MEGABYTE), "static/..\\a\nb": "x" };
  const place = placeForum(t, { files });
  const { folder, said } = await restored(t, (await backedUp(place)).archive);
  assert.match(said, /As in the archive: forum.json: damaged/);
  assert.deepEqual(filesIn(`${folder}/static`), filesIn(`${place.folder}/static`));
});

test("a backup keeps files whose names are not UTF-8, and names them and what it leaves out", async (t) => {
  const place = placeForum(t, { files: { ...small, "static/caf%E9.css": "taken", "static/\ufffd": "valid" } });
  const inStatic = (name) => Buffer.concat([Buffer.from(`${place.folder}/static/`), latin1(name)]);
  fs.mkdirSync(inStatic("\xfc"));
  for (const name of ["caf\xe9.css", "\xfc/a.css", "\xe9".repeat(200)]) fs.writeFileSync(inStatic(name), "kept");
  fs.symlinkSync("gone", inStatic("link"));
  const { archive, said } = await backedUp(place);
  fs.rmSync(`${place.folder}/static`, { recursive: true });

  assert.match(said, /^static\/2-caf%E9.css: kept under this name.*not UTF-8$/m);
  assert.match(said, /^static\/link: left out/m);
  assert.deepEqual(filesIn(`${(await restored(t, archive)).folder}/static`), {
    ["%E9".repeat(80)]: "kept",
    "%FC/a.css": "kept",
    "2-caf%E9.css": "kept",
    "caf%E9.css": "taken",
    "\ufffd": "valid",
  });
});

test("names are CP437 unless they are marked as UTF-8, or are valid as that", async (t) => {
  const oem = latin1("forum/static/\x8f\xe0.css");
  const unicodePath = Buffer.concat([latin1("\x75\x70\0\0\x01\0\0\0\0"), Buffer.from("forum/static/Пр.css")]);
  unicodePath.writeUInt16LE(unicodePath.length - 4, 2);
  unicodePath.writeUInt32LE(zlib.crc32(oem), 5);
  const names = [
    { name: latin1("forum/static/gr\x81\xe1e.css"), system: 0 },
    { name: latin1("forum/static/caf\x82.css") },
    { name: "forum/static/縁側.css" },
    { name: "forum/static/ñ.css", flags: 0x800 },
    { name: "forum\\static\\windows.css", system: 0 },
    { name: oem, system: 0, extra: unicodePath },
  ];
  const { folder } = await restored(t, rawZip([...entriesFor(small), ...names]));
  await restored(t, rawZip([{ name: "./" }, ...entriesFor(small, "./")]));
  assert.deepEqual(
    Object.keys(filesIn(`${folder}/static`)),
    ["café", "grüße", "windows", "ñ", "Пр", "縁側"].map((name) => `${name}.css`),
  );
});

test("topics zipped by hand replace only themselves, also with --force", async (t) => {
  const live = { "config.toml": 'title = "Live"', ...topicFiles(1, "One", ["a"]), ...topicFiles(4, "Live", ["b"]) };
  const topic = entriesFor(topicFiles(4, "Four", ["from the archive"]));
  const folders = (...names) => names.map((name) => ({ name }));
  for (const entries of [
    topic,
    [...folders("forum/topics/00004/"), ...topic],
    [...folders("forum/", "forum/topics/", "forum/topics/00004/"), ...topic, { name: "forum/notes.txt" }],
    [...folders("forum/topics/00004/"), ...entriesFor(small)],
  ]) {
    const { folder, said } = await restored(t, rawZip(entries), live, "--force");
    const after = filesIn(folder);
    assert.match(said, /only single topics/);
    assert.match(after["config.toml"] + after["topics/00001/topic.json"], /Live.*One/);
    assert.match(after["topics/00004/00001.json"], /from the archive/);
  }
  const { archive } = await backedUp(placeForum(t, { files: topicFiles(4, "Four") }));
  for (const whole of [archive, rawZip(entriesFor(small))])
    assert.deepEqual(fs.readdirSync(`${(await restored(t, whole, live, "--force")).folder}/topics`), ["00004"]);
});

test("an archive that cannot be restored is refused with its true cause, and what to do", async (t) => {
  const place = placeForum(t, { files: topicFiles(5, "Live") });
  const sound = entriesFor(small);
  const tar = Buffer.concat([Buffer.alloc(257), latin1("ustar"), Buffer.alloc(762)]);
  const split = rawZip(sound);
  split.writeUInt16LE(1, split.length - 18);
  const post = (number, more) => ({ name: `forum/topics/00009/${number}.json`, content: "{}", ...more });
  const many = (count, more) => Array.from({ length: count }, (_, at) => post(10_000 + at, more));
  const archives = [
    [rawZip(entriesFor(small, "", { method: 9 })), /compressed with Deflate64.*"7z x"/],
    [rawZip(entriesFor(small, "", { flags: 1 })), /password.*"7z x"/],
    [rawZip(entriesFor(small, "", { flags: 0x41 })), /password/],
    [zlib.gzipSync(tar), /\.tar\.gz.*"tar xf"/],
    [tar, /a tar archive.*"tar xf"/],
    [split, /split archive/],
    ["", /it is empty/],
    [rawZip([...sound, ...sound]), /"forum\/forum.json" clashes/],
    [rawZip([...sound, post(1, { size: 100 * MEGABYTE })]), /zip bomb.*1\.json" grows from 4 to 104,857,600 bytes/],
    [rawZip([...sound, ...many(200, { size: 3 * MEGABYTE })]), /zip bomb.*"unzip"/],
    [rawZip(many(50, { content: "x".repeat(2000), method: 0, offset: 0 })), /overlap/],
    [rawZip([...sound, post(1, { content: Buffer.alloc(MEGABYTE), size: 10 })]), /too many bytes/],
  ];
  for (const [bytes, cause] of archives) {
    writeFiles(place.home, { "b.zip": bytes });
    const before = filesIn(place.home);
    const { code, err } = await place.tryCli(["restore", "b.zip", "--force"]);
    assert.match(err, cause);
    assert.deepEqual([code, filesIn(place.home)], [1, before]);
  }
  assert.match((await place.tryCli(["restore", "none.zip"])).err, /no such file/);
  assert.match((await place.tryCli(["restore", "."])).err, /is a folder/);
});

test("a backup keeps .gitignore, which replaces a new forum's but not a checkout's", async (t) => {
  const { archive } = await backedUp(placeForum(t, { files: { ...small, ".gitignore": "archived" } }));
  const gitignoreOf = ({ folder }) => fs.readFileSync(`${folder}/.gitignore`, "utf8");
  assert.equal(gitignoreOf(await restored(t, archive)), "archived");

  const checkout = await restored(t, archive, { ".gitignore": "*" });
  assert.deepEqual([gitignoreOf(checkout), fs.readdirSync(checkout.home).sort()], ["*", ["b.zip", "forum"]]);

  for (const [zip, expected] of [
    [archive, /^archived$/],
    [rawZip(entriesFor(small)), /^\/private\/$/m],
  ]) {
    const fresh = await startForum(t);
    await fresh.stop();
    writeFiles(fresh.home, { "b.zip": zip });
    await fresh.cli("restore", "b.zip");
    assert.match(gitignoreOf(fresh), expected);
  }
});
