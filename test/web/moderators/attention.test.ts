import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { test } from "node:test";
import { texts } from "../../support/client.js";
import { startOwnedDesk } from "../../support/desk.js";
import { cleanUp, eventually } from "../../support/folders.js";

test("the desk tells an owner of a missing backup, a full disk, an untrusted proxy and failing alerts, until each is put right", async (t) => {
  const statuses = [404, 204];
  const receiver = http.createServer((_, response) => response.writeHead(statuses.shift()).end());
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  cleanUp(t, () => receiver.close().closeAllConnections());
  const webhook_url = `http://127.0.0.1:${receiver.address().port}/secret-path`;
  const { site, owner, desk } = await startOwnedDesk(t, { settings: { webhook_url, moderation: "all" } });
  const statfs = t.mock.method(fs, "statfsSync", () => ({ bavail: 2 ** 20, bsize: 4096 }));
  const said = async (headers) => texts(await owner.get("mod/", headers), ".attention p:not(:first-child)").join("\n");

  assert.match(await said(), /^This forum has no backup/);
  assert.equal((await desk.get("mod/")).$(".attention").length, 0);
  await site.cli("backup", `${site.home}/copy.zip`);
  assert.equal(await said(), "");
  site.clock.ahead = 9 * 86_400_000;
  assert.match(await said(), /^The last backup is from/);
  site.clock.ahead = 0;

  await site.get("/", { "x-forwarded-for": "192.0.2.1" });
  assert.equal(await said(), "");
  assert.match(await said({ "x-forwarded-for": "192.0.2.1" }), /proxy that is not trusted/);

  statfs.mock.mockImplementation(() => ({ bavail: 100 * 256, bsize: 4096 }));
  assert.match(await said(), /nearly full: 100 MB/);
  statfs.mock.mockImplementation(() => ({ bavail: 2 ** 20, bsize: 4096 }));

  await site.post("/00001", { content: "one" });
  await eventually(async () => assert.match(await said(), /alert to the moderators failed: it answered 404\./));
  assert.doesNotMatch(await said(), /secret-path/);
  await site.post("/00001", { content: "two" });
  await eventually(async () => assert.equal(await said(), ""));
});
