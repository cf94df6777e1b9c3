import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { createWebhook } from "../../src/actions/webhook.js";
import { cleanUp, eventually, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

/** Answers with the given statuses in turn; after them, never. */
async function startReceiver(t, statuses) {
  const bodies = [];
  const server = http.createServer(async (request, response) => {
    const status = statuses[bodies.push(await json(request)) - 1];
    if (status) response.writeHead(status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUp(t, () => server.close().closeAllConnections());
  return { bodies, webhook_url: `http://127.0.0.1:${server.address().port}/hook` };
}

test("held items and reports are announced without mentions, and a silent receiver stops no post", async (t) => {
  const { bodies, webhook_url } = await startReceiver(t, []);
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { moderation: "all", webhook_url } });
  await Promise.all([
    site.post("/00001", { content: "@everyone <!channel> <@U1> [x](https://a.example)" }),
    site.send("/report/00001/00001", { reason: "@here" }),
  ]);
  await eventually(() => assert.equal(bodies.length, 1));
  const [{ text, content, allowed_mentions }] = bodies;
  assert.deepEqual([content, allowed_mentions], [text, { parse: [] }]);
  assert.ok(text.includes("held 00001/00002: ＠everyone") && text.includes("reported 00001/00001"), text);
  assert.doesNotMatch(text, /[@<>[\]]|:\/\//);
  await site.post("/00001", { content: "while the receiver hangs" });
});

test("a flood is one short message, tried three times and then given up", async (t) => {
  const { bodies, webhook_url } = await startReceiver(t, [500, 429]);
  const warnings = [];
  const webhook = createWebhook(
    { webhook_url, title: "F", base_url: "" },
    { warn: (line) => warnings.push(line) },
    { batchMs: 1, timeoutMs: 1000, retryMs: [1, 1] },
  );
  for (let post = 1; post <= 100; post++) webhook.tell("held", { topic: 1, post }, "👨‍👩‍👧‍👦".repeat(500));
  await eventually(() => assert.equal(warnings.length, 1));
  assert.equal(bodies.length, 3);
  assert.ok(bodies[0].content.length <= 2000 && bodies[0].content.endsWith("and 92 more"));
});
