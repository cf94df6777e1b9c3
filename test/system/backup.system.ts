// Backups where the file system is confined or full.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { test } from "node:test";
import { lastBackupAt } from "../../src/store/last-backup.js";
import { startOwnedDesk } from "../support/desk.js";
import { cleanUp, eventually, tempFolder } from "../support/folders.js";
import { ENGAWA, mustRun } from "../support/forum.js";
import { shipped } from "../support/proxies.js";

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
