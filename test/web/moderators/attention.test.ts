import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { recordBackup } from "../../../src/store/last-backup.js";
import { texts } from "../../support/client.js";
import { startOwnedDesk } from "../../support/desk.js";

test("the desk tells an owner of a missing backup, an untrusted proxy and a full disk", async (t) => {
  const { site, owner, desk } = await startOwnedDesk(t, { files: {} });
  const statfs = t.mock.method(fs, "statfsSync", () => ({ bavail: 2 ** 20, bsize: 4096 }));
  const said = async (headers) => texts(await owner.get("mod/", headers), ".attention p:not(:first-child)").join("\n");

  assert.equal(await said(), "", "an empty forum has nothing to lose");
  await site.post("/", { title: "First", content: "words" });
  assert.match(await said(), /^This forum has no backup/);
  assert.equal((await desk.get("mod/")).$(".attention").length, 0);
  await recordBackup(site.forum.store.layout, Date.now());
  assert.equal(await said(), "");
  site.clock.ahead = 9 * 86_400_000;
  assert.match(await said(), /^The last backup is from/);
  site.clock.ahead = 0;

  await site.get("/", { "x-forwarded-for": "192.0.2.1" });
  assert.equal(await said(), "");
  assert.match(await said({ "x-forwarded-for": "192.0.2.1" }), /proxy that is not trusted/);

  statfs.mock.mockImplementation(() => ({ bavail: 100 * 256, bsize: 4096 }));
  assert.match(await said(), /nearly full: 100 MB/);
});
