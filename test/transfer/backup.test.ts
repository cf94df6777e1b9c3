import assert from "node:assert/strict";
import fs from "node:fs";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import yazl from "yazl";
import { layoutOf } from "../../src/store/layout.js";
import { backUp } from "../../src/transfer/backup.js";
import { verifyZip, writeZip } from "../../src/transfer/zip-writer.js";
import { postsOn, titlesOn } from "../support/client.js";
import { filesIn, tempFolder, topicFiles, writeFiles } from "../support/folders.js";
import { placeForum, startForum } from "../support/forum.js";

const files = {
  ...topicFiles(1, "One", ["alpha", "x".repeat(5000)]),
  ...topicFiles(2, "Two", ["beta"]),
  "static/縁側.css": "a{}",
};

/** An archive from another program. */
function zipOf(entries, options = {}) {
  const zip = new yazl.ZipFile();
  for (const [name, content] of Object.entries(entries))
    zip.addBuffer(Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content)), name, options);
  zip.end();
  return buffer(zip.outputStream);
}
const under = (prefix, entries) =>
  Object.fromEntries(Object.entries(entries).map(([name, content]) => [prefix + name, content]));
const patched = (bytes, from, to) => Buffer.from(bytes.toString("latin1").replaceAll(from, to), "latin1");

test("a backup restores to the same forum, locks included, without addresses", async (t) => {
  const site = await startForum(t, { files });
  await site.post("/00001", { content: "gamma" });
  fs.chmodSync(`${site.folder}/topics/00002`, 0o555);
  await site.cli("backup", "b.zip");
  assert.equal(fs.statSync(`${site.home}/b.zip`).mode & 0o777, 0o600);

  const copy = placeForum(t);
  await copy.cli("restore", `${site.home}/b.zip`);
  const lasting = Object.entries(filesIn(site.folder)).filter(([name]) => !/addresses|last-backup|\.lock$/.test(name));
  assert.deepEqual(filesIn(copy.folder), Object.fromEntries(lasting));
  assert.deepEqual(
    ["topics/00002", "private"].map((name) => fs.statSync(`${copy.folder}/${name}`).mode & 0o777),
    [0o555, 0o700],
  );
  assert.deepEqual(fs.readdirSync(copy.home), ["forum"]);
});

test("--keep gives dated names and deletes only its own older archives", async (t) => {
  const place = placeForum(t, { files });
  writeFiles(place.home, { "daily/engawa-mine.zip": "" });
  for (let day = 0; day < 3; day++) await place.cli("backup", "daily", "--keep", "2");
  await place.cli("backup", "daily", "--keep", "1", "--topic", "1");
  assert.deepEqual(
    fs.readdirSync(`${place.home}/daily`).map((name) => name.replace(/\d{4}-.*Z/, "DATE")),
    ["engawa-DATE.zip", "engawa-DATE.zip", "engawa-mine.zip", "engawa-topics-DATE.zip"],
  );
  assert.match((await place.tryCli(["backup", "forum/b.zip"])).err, /inside the forum/);
});

test("an archive from a clock that was ahead takes no place of a later one", async (t) => {
  const place = placeForum(t, { files });
  const [earlier, ahead] = ["2020", "2999"].map((year) => `engawa-${year}-01-01T000000000Z.zip`);
  writeFiles(`${place.home}/daily`, { [earlier]: "", [ahead]: "" });
  assert.match(await place.cli("backup", "daily", "--keep", "2"), /Deleted .*2999/);
  assert.equal(fs.readdirSync(`${place.home}/daily`).sort()[0], earlier);
});

test("a purge at any point of a backup leaves each post whole or erased", async (t) => {
  const version = (file) => ({ file, width: 1, height: 1, bytes: 1 });
  const [large, small] = ["", "-small"].map((size) => `${"a".repeat(20)}${size}.jpg`);
  const [post, topic] = ["topics/00001/00002.json", "topics/00001"];
  const pictured = {
    ...topicFiles(1, "T", ["first", { pictures: [{ ...version(large), small: version(small) }] }]),
    [`${topic}/${large}`]: "L",
    [`${topic}/${small}`]: "S",
  };
  const [{ folder, tryCli, home }, { readFileSync }] = [placeForum(t), fs];
  const marked = Object.fromEntries([large, small].map((name) => [`private/scratch/picture 00001 ${name}`, ""]));
  const rewrite = () => writeFiles(folder, { ...marked, [post]: { timestamp: 1, content: "", erased: true } });
  const purge = () => {
    rewrite();
    for (const name of [large, small]) fs.rmSync(`${folder}/${topic}/${name}`);
  };
  for (const [name, meanwhile] of [
    ["00001.json", rewrite],
    ["00002.json", purge],
    [large, purge],
  ]) {
    writeFiles(folder, pictured);
    const { mock } = t.mock.method(fs, "readFileSync", (file, ...rest) => {
      const bytes = readFileSync(file, ...rest);
      if (file === `${folder}/${topic}/${name}` && !mock.restore()) meanwhile();
      return bytes;
    });
    const { file, warnings } = await backUp(layoutOf(folder), `${home}/b.zip`, { topics: [], now: 0 });
    assert.deepEqual(warnings, []);
    assert.match(await placeForum(t).cli("restore", file), /^Restored 1 topic/);
    assert.match(String(readFileSync(`${folder}/${post}`)), /erased/);
  }
  writeFiles(folder, { [post]: pictured[post], [`${topic}/${small}`]: "S" });
  assert.match((await tryCli(["backup", "b.zip"])).out, /a\.jpg: a post names this picture, but it is missing/);
});

test("verifying finds a flipped byte anywhere in the entries", (t) => {
  const folder = tempFolder(t);
  const [fd, spool] = ["a", "b"].map((name) => fs.openSync(`${folder}/${name}`, "w+"));
  writeZip(
    fd,
    spool,
    [{ name: "a", bytes: Buffer.from("text ".repeat(200)), mode: 0o100644, modified: new Date() }],
    "",
  );
  verifyZip(fd, 1);
  const sound = fs.readFileSync(`${folder}/a`);
  for (const at of [0, 14, 30, 35, sound.length - 23]) {
    fs.writeSync(fd, sound.with(at, sound[at] ^ 1), 0, sound.length, 0);
    assert.throws(() => verifyZip(fd, 1), /did not read back/);
  }
});

test("archives made by hand restore, whatever their top folder", async (t) => {
  const litter = { "__MACOSX/x/topics/00001/._topic.json": "", "x/topics/.DS_Store": "" };
  for (const entries of [files, under("srv/my forum/", files), { ...under("x/", files), ...litter }]) {
    const place = placeForum(t);
    writeFiles(place.home, { "b.zip": await zipOf(entries) });
    assert.match(await place.cli("restore", "b.zip"), /^Restored 2 topics/);
    assert.match(await place.cli("check"), /sound/);
  }
});

test("a bad archive is refused, with the live forum untouched", async (t) => {
  const place = placeForum(t, { files: topicFiles(5, "Live") });
  const good = await zipOf({ ...under("forum/", files), "forum/aa/bb/evil": "x" }, { compress: false });
  const archives = [
    [good.subarray(0, good.length / 2), /truncated/],
    [Buffer.from("not a zip"), /not a zip/],
    [patched(good, "alpha", "alpho"), /is damaged/],
    [patched(good, "forum/aa/bb/", "forum/../../"), /leads out/],
    [patched(good, "forum/aa/bb/", "/tmp/aaa/bb/"), /leads out/],
    [await zipOf(files, { mode: 0o120777 }), /is a link/],
    [await zipOf({ ...files, "static/a.bin": Buffer.alloc(40 * 2 ** 20) }), /absurd/],
    [await zipOf({ "notes.txt": "" }), /no forum/],
    [await zipOf({ ...files, "forum.json": { format: 2 } }), /format 2/],
  ];
  for (const [bytes, cause] of archives) {
    writeFiles(place.home, { "b.zip": bytes });
    const before = filesIn(place.home);
    const { code, err } = await place.tryCli(["restore", "b.zip", "--force"]);
    assert.equal(code, 1);
    assert.match(err, cause);
    assert.deepEqual(filesIn(place.home), before);
  }
});

test("a whole restore needs a stopped server and --force, and keeps the old forum", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "Live", ["old"]) });
  writeFiles(site.home, { "b.zip": await zipOf(files) });
  assert.match((await site.tryCli(["restore", "b.zip", "--force"])).err, /server is running/);
  await site.stop();
  assert.match((await site.tryCli(["restore", "b.zip"])).err, /--force/);
  const kept = /before is in (.*)\./.exec(await site.cli("restore", "b.zip", "--force"))[1];
  assert.match(filesIn(kept)["topics/00001/topic.json"], /Live/);
  assert.deepEqual(titlesOn(await (await startForum(t, { home: site.home })).get("/")), ["Two", "One"]);
});

test("single topics are restored under a running server", async (t) => {
  const site = await startForum(t, { files });
  await site.cli("backup", "all.zip");
  await site.cli("backup", "two.zip", "--topic", "2");
  await site.cli("purge", "1", "2");
  assert.match((await site.tryCli(["restore", "two.zip"])).err, /--force/);
  await site.cli("restore", "two.zip", "--force");
  assert.deepEqual([titlesOn(await site.get("/")), postsOn(await site.get("/00002"))], [["Two"], ["beta"]]);
  await site.cli("restore", "all.zip", "--topic", "1", "--force");
  assert.deepEqual(titlesOn(await site.get("/search?q=alpha")), ["One"]);
});

test("check names every damaged, stray and inconsistent file", async (t) => {
  const faults = {
    "config.toml": "max_title = -1",
    "forum.json": "{",
    "moderation/bans.jsonl": "{\n",
    "moderation/rules.txt": "forbid all",
    "notes.txt": "",
    "topics/00001/00003.json": "",
    "topics/00001/00004.json": { timestamp: 1, content: "", response_to: "00099" },
    "topics/00001/00005.json": { timestamp: 1, content: "", response_to: "00005" },
    "topics/00001/6.json": "",
    "topics/00002/topic.json": "[]",
    "topics/7": "",
  };
  const { code, out } = await placeForum(t, { files: { ...files, ...faults } }).tryCli(["check", "--json"]);
  assert.deepEqual(
    [
      code,
      JSON.parse(out)
        .map(({ file }) => file)
        .sort(),
    ],
    [1, Object.keys(faults)],
  );
});
