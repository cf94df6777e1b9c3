// The downloaded backup, backups on a file system that is confined or full, and downloads that stall or fail.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { test } from "node:test";
import { lastBackupAt } from "../../src/store/last-backup.js";
import { basic } from "../support/client.js";
import { startOwnedDesk } from "../support/desk.js";
import { cleanUp, eventually, filesIn, tempFolder } from "../support/folders.js";
import { ENGAWA, mustRun, PASSWORD, placeForum } from "../support/forum.js";
import { shipped } from "../support/proxies.js";

test("an owner downloads the archive that the command writes", async (t) => {
  const { site, owner } = await startOwnedDesk(t);
  await site.cli("backup", "topic.zip", "--topic", "1");
  assert.equal(lastBackupAt(site.forum), undefined);

  const { headers, bytes } = await owner.sendOwnForm("mod/backup", {});
  assert.match(headers["content-disposition"], /^attachment; filename="engawa-[\dTZ-]+\.zip"$/);
  assert.equal(Number(headers["content-length"]), bytes.length);
  await eventually(() => assert.ok(lastBackupAt(site.forum)));
  fs.rmSync(`${site.folder}/private/last-backup`);
  await site.cli("backup", "command.zip");
  assert.ok(lastBackupAt(site.forum));

  fs.writeFileSync(`${site.home}/download.zip`, bytes);
  const [first, second] = [placeForum(t), placeForum(t)];
  await first.cli("restore", `${site.home}/download.zip`);
  await second.cli("restore", `${site.home}/command.zip`);
  assert.ok("topics/00001/00001.json" in filesIn(first.folder));
  assert.deepEqual(filesIn(first.folder), filesIn(second.folder));

  fs.rmSync(`${site.folder}/private/last-backup`);
  fs.mkdirSync(`${site.folder}/private/last-backup`);
  assert.match(await site.cli("backup", "command.zip"), /last-backup.*cannot be written.*Wrote and verified/s);
});

test("the command records its time with the mounts of the shipped unit, and only warns without them", async (t) => {
  const { site } = await startOwnedDesk(t);
  const archives = tempFolder(t);
  const unit = shipped("engawa-backup.service", { "/var/lib/engawa": site.home, "/var/backups/engawa": archives });
  const writable = /^ReadWritePaths=(.*)/m
    .exec(unit)[1]
    .replace(/(^| )-/g, "$1")
    .split(" ");
  function backUpWith(paths) {
    const mounts = paths.map((path) => `mount --bind ${path} ${path}`);
    const readOnly = `mount --rbind ${site.home} ${site.home} && mount -o remount,bind,ro ${site.home}`;
    const script = [...mounts, readOnly, `${process.execPath} ${ENGAWA} backup ${archives}/`].join(" && ");
    return mustRun("unshare", ["--mount", "sh", "-c", script], { env: site.env });
  }
  assert.match(await backUpWith([]), /cannot be written \(EROFS\).*Wrote and verified/s);
  assert.equal(lastBackupAt(site.forum), undefined);
  assert.match(await backUpWith(writable), /^Wrote and verified/);
  assert.ok(lastBackupAt(site.forum));
});

test("a download that the disk cannot hold says so and frees its room; a read-only forum's is made elsewhere", async (t) => {
  const home = tempFolder(t);
  await mustRun("mount", ["-t", "tmpfs", "-o", "size=8m", "tmpfs", home]);
  cleanUp(t, () => mustRun("umount", ["--lazy", home]));
  const files = { "static/large.jpg": randomBytes(5 * 2 ** 20) };
  const { site, owner } = await startOwnedDesk(t, { home, files, settings: { cache_dir: tempFolder(t) } });
  const refused = await owner.get("mod/backup.zip");
  assert.deepEqual([refused.status, lastBackupAt(site.forum)], [507, undefined]);
  await eventually(() => site.post("/", { title: "There is room again" }));

  fs.chmodSync(site.folder, 0o555);
  assert.ok((await owner.get("mod/backup.zip")).bytes.length > 5 * 2 ** 20);
});

test("downloads run one at a time; one that is dropped or fails is no backup, and frees its place", async (t) => {
  // More than the sockets' buffers hold, so that a client that does not read keeps the download open.
  const { site, owner } = await startOwnedDesk(t, { files: { "static/large.jpg": Buffer.alloc(2 ** 24) } });
  const stalled = http.get(`${site.url}mod/backup.zip`, { headers: basic("owner", PASSWORD), agent: false });
  await once(stalled, "response");
  const second = await owner.get("mod/backup.zip");
  assert.deepEqual([second.status, second.headers["retry-after"]], [503, "60"]);
  stalled.destroy();

  fs.symlinkSync("loop", `${site.folder}/loop`);
  const failed = await eventually(async () => {
    const answer = await owner.get("mod/backup.zip");
    assert.equal(answer.status, 500);
    return answer;
  });
  assert.match(failed.$(".refused").text(), /No backup was made.*loop cannot be read/);
  assert.equal(lastBackupAt(site.forum), undefined);
});

test("a client that leaves while the whole archive lies in TCP buffers has made no backup", async (t) => {
  const { site, owner } = await startOwnedDesk(t, { files: { "static/large.jpg": Buffer.alloc(2 ** 19) } });
  const accepted = once(site.app.server, "connection");
  const leaving = http.get(`${site.url}mod/backup.zip`, { headers: basic("owner", PASSWORD), agent: false });
  const [[socket]] = await Promise.all([accepted, once(leaving, "response")]);
  await eventually(() => assert.ok(socket.writableFinished));
  leaving.destroy();
  await eventually(() => assert.ok(socket.closed));
  await owner.get("mod/backup.zip");
  await eventually(() => assert.ok(lastBackupAt(site.forum)));
  assert.equal(site.logged.filter((line) => line.includes("A backup was downloaded")).length, 1);
});
