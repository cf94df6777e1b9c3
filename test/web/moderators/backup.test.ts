import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { lastBackupAt } from "../../../src/store/last-backup.js";
import { startOwnedDesk } from "../../support/desk.js";
import { eventually, filesIn } from "../../support/folders.js";
import { placeForum } from "../../support/forum.js";
import { fieldsOn } from "../../support/members.js";

test("an owner downloads the archive that the command writes, and no other site can start that", async (t) => {
  const { site, owner, desk } = await startOwnedDesk(t);
  const fields = fieldsOn(await owner.get("mod/backup"), "main form");
  const refused = [
    await desk.get("mod/backup.zip"),
    await desk.sendOwnForm("mod/backup", {}),
    await owner.send("mod/backup", fields, { "sec-fetch-site": "cross-site" }),
    await owner.send("mod/backup", {}),
    await owner.get("mod/backup.zip", { "sec-fetch-site": "cross-site" }),
    await owner.get("mod/backup.zip", { "user-agent": "Mozilla/5.0" }),
  ];
  for (const { status } of refused) assert.equal(status, 403);
  await site.cli("backup", "topic.zip", "--topic", "1");
  assert.equal(lastBackupAt(site.forum), undefined);

  const { headers, bytes } = await owner.send("mod/backup", fields);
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
