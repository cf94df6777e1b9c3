import assert from "node:assert/strict";
import { test } from "node:test";
import { startOwnedDesk } from "../../support/desk.js";
import { fieldsOn } from "../../support/members.js";

test("only an owner may download a backup, and no other site can start that", async (t) => {
  const { owner, desk } = await startOwnedDesk(t);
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
  assert.equal((await owner.ask("mod/backup.zip", { method: "HEAD" })).headers["content-type"], "application/zip");
});
