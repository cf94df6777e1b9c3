import assert from "node:assert/strict";
import { test } from "node:test";
import { basic, postsOn, solve } from "../../support/client.js";
import { topicFiles, writeFiles } from "../../support/folders.js";
import { deskOf, PASSWORD, startForum } from "../../support/forum.js";

const files = topicFiles(1, "Topic", ["first"]);

test("Last-Modified is never later than Date, and never hides a change", async (t) => {
  let site = await startForum(t, { files });
  const feed = (since) => site.get("/00001/feed.atom", since && { "if-modified-since": since });
  let last = await feed();
  for (let at = 0; at < 12; at++) {
    await site.post("/00001", { content: `c${at}` });
    last = await feed(last.headers["last-modified"]);
    assert.equal(last.status, 200);
    assert.ok(Date.parse(last.headers["last-modified"]) <= Date.parse(last.headers.date));
  }
  site.clock.ahead = 1000;
  assert.equal((await feed((await feed()).headers["last-modified"])).status, 304);

  await site.stop();
  writeFiles(site.folder, topicFiles(1, "Topic", ["changed"]));
  site = await startForum(t, { home: site.home });
  site.clock.ahead = 2000;
  for (const since of [last.headers["last-modified"], new Date(Date.now() + 58_000).toUTCString()])
    assert.equal((await feed(since)).status, 200);
});

test("Accept-Encoding is read by its grammar, and a wrong method is told the right ones", async (t) => {
  const site = await startForum(t, { files });
  const gzipped = ["gzip", "br, GZIP ; q=0.5", "x-gzip", "*", "deflate,gzip,br"];
  for (const header of [...gzipped, "gzipx", "xgzip", "gzip;q=0", "gzip;q=0.000, *", "*;q=0", "br", ""]) {
    const { headers } = await site.get("/", { "accept-encoding": header });
    assert.equal(headers["content-encoding"], gzipped.includes(header) ? "gzip" : undefined, header);
  }
  const ask = async (method, link) => {
    const { status, headers } = await site.ask(link, {
      method,
      body: "{}",
      headers: { "content-type": "application/json" },
    });
    return [status, headers.allow];
  };
  assert.deepEqual(await ask("PUT", "/00001?page=1"), [405, "GET, HEAD, POST"]);
  assert.deepEqual(await ask("POST", "/api/topics"), [405, "GET, HEAD"]);
  assert.deepEqual(await ask("PUT", "/no/such/place"), [404, undefined]);
});

test("a moderator's name is the same in either normal form", async (t) => {
  const site = await startForum(t, { files, settings: { trusted_proxies: "127.0.0.1", moderator_header: "X-User" } });
  const [composed, decomposed] = ["Zoë".normalize("NFC"), "Zoë".normalize("NFD")];
  site.addModerator(decomposed);
  assert.equal((await site.get("/mod/", basic(composed, PASSWORD))).status, 200);
  assert.equal((await site.get("/mod/", { "x-user": Buffer.from(composed).toString("latin1") })).status, 200);
  await site.cli("moderator", "add", composed, "--no-password");
  assert.deepEqual(JSON.parse(await site.cli("moderator", "list", "--json")), [composed]);
  await site.cli("moderator", "remove", decomposed);
});

for (const origin of ["null", "http://public-name.example"]) {
  test(`behind a proxy that leaves Origin as ${origin}, the form that asks again passes`, async (t) => {
    const site = await startForum(t, { files, settings: { trusted_proxies: "127.0.0.1" } });
    for (const link of ["/00001", "/report/00001/00001"]) {
      const fields = { content: "kept", reason: "kept" };
      const again = await site.submit(link, fields, { origin });
      const action = again.$("#write").attr("action");
      const resend = (headers) => site.submit(action, fields, { origin, ...headers });
      assert.equal(again.status, 403);
      assert.equal((await resend({ "x-forwarded-for": "192.0.2.1" })).status, 403);
      assert.equal((await resend({ "sec-fetch-site": "cross-site" })).status, 403);
      assert.equal((await site.send(action, { ...fields, ...solve(again) }, { origin })).status, 303);
    }
    assert.deepEqual(postsOn(await site.get("/00001")), ["first", "kept"]);
  });
}

test("where the browser names no clear origin, only the moderator's own CSRF token passes", async (t) => {
  const site = await startForum(t, { files });
  for (const name of ["mod", "other"]) site.addModerator(name);
  const [token, others] = await Promise.all(
    ["mod", "other"].map(async (name) => (await deskOf(site, name).get("/mod/recent")).$("[name=token]").val()),
  );
  const pin = async (given, headers) =>
    (await deskOf(site).send("/mod/act", { act: "pin 1", token: given }, headers)).status;
  for (const headers of [{}, { origin: "null" }, { origin: "http://public-name.example" }]) {
    for (const wrong of ["x", others, token.slice(1), `${token}x`]) assert.equal(await pin(wrong, headers), 403);
    assert.equal(await pin(token, headers), 303);
  }
  assert.equal(await pin(token, { "sec-fetch-site": "cross-site" }), 403);
});
