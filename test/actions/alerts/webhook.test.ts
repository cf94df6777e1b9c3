import assert from "node:assert/strict";
import dns from "node:dns";
import { once } from "node:events";
import http from "node:http";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { createWebhook } from "../../../src/actions/alerts/webhook.js";
import { cleanUp, eventually, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

/** Answers with the given statuses, or pairs of status and headers, in turn; after them, never. */
async function startReceiver(t, statuses) {
  const [bodies, requests] = [[], []];
  const server = http.createServer(async (request, response) => {
    requests.push({ at: performance.now(), headers: request.headers });
    const [status, headers] = [statuses[bodies.push(await json(request)) - 1]].flat();
    if (status === "hang up") response.destroy();
    else if (status) response.writeHead(status, headers).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUp(t, () => server.close().closeAllConnections());
  return { server, bodies, requests, webhook_url: `http://127.0.0.1:${server.address().port}/hook` };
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
    { batchMs: 1, timeoutMs: 1000, retryMs: [1, 1], maxPauseMs: 1 },
  );
  for (let post = 1; post <= 100; post++) webhook.notify("held", { topic: 1, post }, "👨‍👩‍👧‍👦".repeat(500));
  await eventually(() => assert.equal(warnings.length, 1));
  assert.equal(bodies.length, 3);
  assert.ok(bodies[0].content.length <= 2000 && bodies[0].content.endsWith("and 92 more"));
});

function startWebhook(t, webhook_url, timing = {}) {
  const warnings = [];
  const webhook = createWebhook(
    { webhook_url, title: "F", base_url: "" },
    { warn: (_, fields) => warnings.push(fields) },
    { batchMs: 1, timeoutMs: 10_000, retryMs: [1], maxPauseMs: 60_000, ...timing },
  );
  cleanUp(t, webhook.stop);
  const tell = () => webhook.notify("held", { topic: 1, post: 1 }, "text");
  tell();
  return { warnings, tell };
}

test("a retry waits for Retry-After, in seconds or as a date on the receiver's clock, up to a bound", async (t) => {
  const date = "Sun, 06 Nov 1994 08:49:37 GMT";
  const cases = [
    [429, { "retry-after": "1" }, 1000],
    [503, { "retry-after": "Sun, 06 Nov 1994 08:49:38 GMT", date }, 1000],
    [429, { "retry-after": "Sun Nov  6 08:49:38 1994", date }, 1000],
    [429, { "retry-after": "9".repeat(30) }, 300, { maxPauseMs: 300 }],
    [429, { "retry-after": "soon" }, 0],
  ];
  await Promise.all(
    cases.map(async ([status, headers, least, timing]) => {
      const { requests, webhook_url } = await startReceiver(t, [[status, headers], 204]);
      startWebhook(t, webhook_url, timing);
      await eventually(() => assert.equal(requests.length, 2));
      assert.ok(requests[1].at - requests[0].at >= least, headers["retry-after"]);
    }),
  );
});

test("the next message also waits for the Retry-After of one that was given up", async (t) => {
  const { requests, webhook_url } = await startReceiver(t, [[429, { "retry-after": "0.4" }], 204]);
  const { warnings, tell } = startWebhook(t, webhook_url, { retryMs: [] });
  await eventually(() => assert.equal(warnings[0].status, 429));
  tell();
  await eventually(() => assert.equal(requests.length, 2));
  assert.ok(requests[1].at - requests[0].at >= 400);
});

test("the log names the cause of a failure, and nothing of the URL", async (t) => {
  const lookup = dns.lookup;
  t.mock.method(dns, "lookup", (host, ...rest) =>
    host === "localhost"
      ? setImmediate(rest.at(-1), Object.assign(new Error(`getaddrinfo ${host}`), { code: "ENOTFOUND" }))
      : lookup(host, ...rest),
  );
  const cases = [
    [/^TLS/, [], ({ webhook_url }) => webhook_url.replace("http", "https")],
    [/^DNS.*ENOTFOUND/, [], ({ webhook_url }) => webhook_url.replace("127.0.0.1", "localhost")],
    [/refused/, [], ({ webhook_url, server }) => server.close() && webhook_url],
    [/^time-out/, [], undefined, { timeoutMs: 50 }],
    [/closed without an answer/, ["hang up"]],
    [/302.*not followed/, [[302, { location: "/hook" }]]],
    [/answered 404/, [404]],
  ];
  for (const [cause, statuses, addressOf = ({ webhook_url }) => webhook_url, timing] of cases) {
    const url = `${addressOf(await startReceiver(t, statuses)).replace("//", "//user:SECRET@")}/SECRET?SECRET`;
    const { warnings } = startWebhook(t, url, { retryMs: [], ...timing });
    await eventually(() => assert.equal(warnings.length, 1));
    assert.match(warnings[0].cause, cause);
    assert.doesNotMatch(JSON.stringify(warnings), /SECRET|hook|127|localhost/);
  }
});

test("a name and password in the URL are sent as Basic authentication", async (t) => {
  const { requests, webhook_url } = await startReceiver(t, [204]);
  startWebhook(t, webhook_url.replace("//", "//me:p%40ss@"));
  await eventually(() => assert.equal(requests[0].headers.authorization, `Basic ${btoa("me:p@ss")}`));
});
