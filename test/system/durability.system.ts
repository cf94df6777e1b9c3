// These need root: they mount small file systems, set the immutable bit, and change users.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { approve } from "../../src/actions/moderators/verdicts.js";
import { parseItem } from "../../src/model/ids.js";
import { postsOn, titlesOn } from "../support/client.js";
import { cleanUp, eventually, filesHolding, filesIn, tempFolder, topicFiles, writeFiles } from "../support/folders.js";
import { ENGAWA, mustRun, placeForum, run, spawnServer, startForum } from "../support/forum.js";

const files = topicFiles(1, "T", ["a"]);

test("zip and unzip give the same forum elsewhere, while the first still runs", async (t) => {
  const site = await startForum(t);
  await site.post("/", { title: "Grüße", content: "one" });
  await site.post("/00001", { content: "two", response_to: "1" });
  fs.chmodSync(`${site.folder}/topics/00001`, 0o555);
  await mustRun("zip", ["-r", "-9", "backup.zip", "forum/"], { cwd: site.home });
  const home = tempFolder(t);
  await mustRun("unzip", [`${site.home}/backup.zip`], { cwd: home });
  const copy = await startForum(t, { home });
  assert.equal((await copy.get("/00001")).text, (await site.get("/00001")).text);
  assert.equal((await copy.submit("/00001", { content: "locked" })).status, 403);
});

const ARCHIVERS = {
  zip: [["zip", "-r", "-9", "b.zip", "forum/"], (file) => ["unzip", `${file}.zip`]],
  tar: [["tar", "cf", "b.tar", "forum"], (file) => ["tar", "xf", `${file}.tar`]],
  "engawa backup": [[process.execPath, ENGAWA, "backup", "b.zip"], (file) => ["unzip", `${file}.zip`]],
};
for (const [name, [[packer, ...packing], unpacking]] of Object.entries(ARCHIVERS)) {
  test(`${name}, beside eight posters and a moderator, holds every post acknowledged before it began`, async (t) => {
    // The large topic makes the archiver take a while.
    const site = await startForum(t, {
      files: { ...files, ...topicFiles(2, "Large", Array(8000).fill("x")) },
      settings: { moderation: "all", max_queue: 100_000 },
    });
    const acknowledged = [];
    let busy = true;
    const posters = Array.from({ length: 8 }, async (_, poster) => {
      for (let count = 0; busy && count < 2000; count++) {
        const content = `post ${poster}.${count}.`;
        const link = await site.post(count % 5 ? "/00001" : "/", { title: "T", content });
        acknowledged.push(content);
        if (count % 2)
          await approve(site.forum, parseItem(/status\/([\d/]+)/.exec(link)[1]), { moderator: "m", reason: "" });
      }
    });
    await eventually(() => assert.ok(acknowledged.length > 300));
    const before = [...acknowledged];
    // zip and tar end with a warning's code when a scratch file vanishes under them.
    await run(packer, packing, { cwd: site.home, env: site.env });
    busy = false;
    await Promise.all(posters);
    assert.ok(acknowledged.length > before.length, "nothing was posted meanwhile");

    const copy = placeForum(t);
    const [unpacker, ...args] = unpacking(`${site.home}/b`);
    await mustRun(unpacker, args, { cwd: copy.home });
    assert.match(await copy.cli("check"), /sound/);
    const stored = new Set(Object.values(filesIn(`${copy.folder}/topics`)).map((text) => JSON.parse(text).content));
    assert.deepEqual(
      before.filter((content) => !stored.has(content)),
      [],
    );
    await (await startForum(t, { home: copy.home })).post("/00001", { content: "goes on" });
  });
}

test("a backup of more than 65,535 files is an archive that unzip and restore both take", async (t) => {
  const place = placeForum(t, { files: topicFiles(1, "T", Array(66_000).fill("x")) });
  await place.cli("backup", "b.zip");
  assert.match(
    await mustRun("unzip", ["-t", "b.zip"], { cwd: place.home }),
    /forum\/topics\/00001\/66000.json\s+OK.*No errors/s,
  );
  const copy = placeForum(t);
  await copy.cli("restore", `${place.home}/b.zip`);
  assert.equal(fs.readdirSync(`${copy.folder}/topics/00001`).length, 66_001);
});

test("a topic unzipped under a running server shows at once", async (t) => {
  const site = await startForum(t, { files });
  await site.get("/00001");
  const other = placeForum(t, { files: topicFiles(1, "U", ["b"]) });
  await mustRun("zip", ["-r", "t.zip", "forum"], { cwd: other.home });
  await mustRun("unzip", ["-o", `${other.home}/t.zip`], { cwd: site.home });
  await eventually(async () =>
    assert.deepEqual([postsOn(await site.get("/00001")), titlesOn(await site.get("/"))], [["b"], ["U"]]),
  );
});

test("the file is synced, named, and its folder synced, before the poster is answered", async (t) => {
  const place = placeForum(t, { files });
  const trace = `${place.home}/trace`;
  const calls = "trace=fsync,link,linkat,rename,renameat,renameat2,write,writev";
  // -D keeps the server as the process that was started, so that stopping it ends the tracer too.
  const server = await spawnServer(t, place, [
    "strace",
    "-D",
    "-f",
    "-y",
    "-z",
    "-e",
    calls,
    "-o",
    trace,
    process.execPath,
    ENGAWA,
    "serve",
  ]);
  await server.post("/00001", { content: "reply" });
  await server.post("/", { title: "T", content: "opening" });
  await server.stop();
  const steps = {
    syncDraft: /fsync\(\d+<[^>]*scratch\//,
    name: /(link|rename)\w*\(.*topics\/\d/,
    syncFolder: /fsync\(\d+<[^>]*\/topics(\/00001)?>/,
    answer: /HTTP\/1.1 303/,
  };
  const lines = fs.readFileSync(trace, "utf8").split("Engawa serves").at(-1).split("\n");
  const order = lines.flatMap((line) => Object.keys(steps).filter((step) => steps[step].test(line)));
  assert.equal(
    order.slice(-10).join(" "),
    "syncDraft name syncFolder answer syncDraft syncDraft syncDraft name syncFolder answer",
  );
});

test("on a full disk the poster gets the cause and the text, and the forum is read and recovers", async (t) => {
  const home = tempFolder(t);
  await mustRun("mount", ["-t", "tmpfs", "-o", "size=8m", "tmpfs", home]);
  cleanUp(t, () => mustRun("umount", ["--lazy", home]));
  const place = placeForum(t, { home, files });
  let server = await spawnServer(t, place);
  await server.post("/00001", { content: "before" });
  // This waits for the server's commit. A topic whose last change could not be indexed would be answered with 503.
  await place.cli("reindex");
  const before = filesIn(`${place.folder}/topics`);
  for (const when of ["running", "started"]) {
    assert.throws(() => fs.writeFileSync(`${home}/filler-${when}`, Buffer.alloc(2 ** 24)), { code: "ENOSPC" });
    if (when === "started") server = await spawnServer(t, place);
    for (const link of ["/00001", "/"]) {
      const refused = await server.submit(link, { title: "T", content: "kept" });
      assert.deepEqual([refused.status, refused.$("#content").val()], [507, "kept"], when);
      assert.match(refused.text, /disk is full/);
    }
    assert.deepEqual(postsOn(await server.get("/00001")), ["a", "before"]);
    // The health check keeps its result for a second.
    await eventually(async () => assert.equal((await server.get("/healthz")).text, '{"status":"disk-full"}'));
    assert.equal((await place.tryCli(["remove", "1/1"])).code, 1);
    assert.deepEqual(filesIn(`${place.folder}/topics`), before);
    if (when === "running") await server.stop();
  }
  fs.rmSync(`${home}/filler-running`);
  await server.post("/00001", { content: "after" });
  assert.deepEqual(postsOn(await server.get("/00001")), ["a", "before", "after"]);
});

/** `prefix` gives what a command is started under. */
const UNFIT_FILE_SYSTEMS = {
  "exFAT, which has no hard links": {
    cause: /file system has no hard links/,
    async mount(t, home) {
      const image = `${tempFolder(t)}/image`;
      await mustRun("truncate", ["-s", "32M", image]);
      await mustRun("/usr/sbin/mkfs.exfat", [image]);
      await mustRun("mount", ["-t", "exfat-fuse", "-o", "loop", image, home]);
      cleanUp(t, () => mustRun("umount", ["--lazy", home]));
    },
    prefix: () => [],
  },
  "a file system where strace makes fsync fail on folders": {
    cause: /file system cannot fsync folders/,
    mount() {},
    prefix: ({ folder }) => [
      ...["strace", "-D", "-f", "-o", "/dev/null", "-e", "trace=fsync", "-e", "inject=fsync:error=EINVAL"],
      ...["", "/private", "/private/scratch", "/topics", "/topics/00001"].flatMap((name) => ["-P", folder + name]),
    ],
  },
};

for (const [name, { cause, mount, prefix }] of Object.entries(UNFIT_FILE_SYSTEMS)) {
  test(`on ${name}, the start, check and /healthz name the cause`, async (t) => {
    const home = tempFolder(t);
    await mount(t, home);
    const place = placeForum(t, { home, settings: { cache_dir: tempFolder(t) } });
    const command = (word) => [...prefix(place), process.execPath, ENGAWA, word];
    async function expectRefusal(word) {
      const [program, ...args] = command(word);
      const { code, out, err } = await run(program, args, { env: place.env, timeout: 30_000 });
      assert.match(out + err, cause, word);
      assert.equal(code, 1, word);
    }

    // A new forum cannot be set up there. One that was copied there is served for reading.
    await expectRefusal("serve");
    writeFiles(place.folder, { ...files, "forum.json": { format: 1 }, "private/secret": "5e".repeat(32) });
    await expectRefusal("check");
    const server = await spawnServer(t, place, command("serve"));
    await eventually(() => assert.match(server.output(), cause));
    const health = await server.get("/healthz");
    assert.deepEqual([health.status, JSON.parse(health.text).status], [503, "cannot-write"]);
    assert.match(JSON.parse(health.text).cause, cause);
    assert.deepEqual(postsOn(await server.get("/00001")), ["a"]);
    const refused = await server.submit("/00001", { content: "kept" });
    assert.deepEqual([refused.status, refused.$("#content").val()], [503, "kept"]);
    assert.deepEqual(postsOn(await server.get("/00001")), ["a"]);
  });
}

test("an immutable folder is a locked topic", async (t) => {
  const site = await startForum(t, { files });
  await mustRun("chattr", ["+i", `${site.folder}/topics/00001`]);
  cleanUp(t, () => mustRun("chattr", ["-i", `${site.folder}/topics/00001`]));
  assert.match((await site.submit("/00001", { content: "c" })).$("[role=alert]").text(), /locked/);
  assert.match((await site.tryCli(["unlock", "1"])).err, /chattr -i/);
});

test("commands run as root leave every file to the forum's owner", async (t) => {
  const place = placeForum(t, { files: topicFiles(1, "T", ["a", { state: "held" }]) });
  const mbox = "From a  Mon Mar  1 10:00:00 2004\nSubject: S\n\nimported\n";
  await mustRun("chown", ["-R", "65534:65534", place.home]);
  const outside = tempFolder(t);
  writeFiles(outside, { mbox });
  assert.equal((await place.tryCli(["moderator", "add", "mod"], { input: "correct horse\n" })).code, 0);
  for (const command of [
    ["approve", "1/2"],
    ["ban", "192.0.2.1"],
    ["import", `${outside}/mbox`],
    ["reindex"],
    ["backup", `${outside}/b.zip`],
    ["restore", `${outside}/b.zip`, "--force"],
    ["restore", `${outside}/b.zip`, "--force", "--topic", "1"],
    ["pin", "1"],
  ]) {
    await place.cli(...command);
  }
  assert.equal(filesHolding(place.folder, "imported").length, 1);
  assert.equal(await mustRun("find", [place.home, "!", "-uid", "65534"]), "");
});
