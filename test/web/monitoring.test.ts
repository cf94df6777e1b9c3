import assert from "node:assert/strict";
import { test } from "node:test";
import { request } from "../support/client.js";
import { startForum } from "../support/forum.js";
import { freePort } from "../support/ports.js";

test("metrics are on 127.0.0.1 wherever the forum listens, unless metrics_host moves them", async (t) => {
  for (const [settings, open, closed] of [
    [{ host: "127.0.0.2" }, "127.0.0.1", "127.0.0.2"],
    [{ metrics_host: "127.0.0.2" }, "127.0.0.2", "127.0.0.1"],
  ]) {
    const metrics_port = await freePort();
    await startForum(t, { settings: { ...settings, metrics_port } });
    assert.match((await request(`http://${open}:${metrics_port}/metrics`)).text, /engawa_topics 0/);
    await assert.rejects(request(`http://${closed}:${metrics_port}/metrics`), { code: "ECONNREFUSED" });
  }
});
