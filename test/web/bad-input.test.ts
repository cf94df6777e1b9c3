import assert from "node:assert/strict";
import net from "node:net";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import fc from "fast-check";
import { postsOn, solve } from "../support/client.js";
import { filesIn, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";

const files = {
  ...topicFiles(1, "Topic", ["first", { state: "held" }]),
  ...topicFiles(2, { title: "Gone", state: "removed" }),
};

test("each refusal names its cause and gives the text back", async (t) => {
  const site = await startForum(t, { files });
  const before = filesIn(`${site.folder}/topics`);
  const refusals = [
    ["/00001", { content: " \n " }, 422, /message is empty/],
    ["/00001", { content: "x".repeat(20_001) }, 422, /20001 characters, and the limit is 20000/],
    ["/00001", { content: "kept", author: "n".repeat(61) }, 422, /limit is 60/],
    ["/00001", { content: "kept", response_to: "9" }, 422, /no such post/],
    ["/00001", { content: "kept", response_to: "2" }, 422, /no such post/],
    ["/00001", { content: "kept", response_to: "../1" }, 422, /no such post/],
    ["/00002", { content: "kept" }, 404, /not here/],
    ["/00009", { content: "kept" }, 404, /not here/],
    ["/", { content: "kept", title: "t".repeat(201) }, 422, /limit is 200/],
  ];
  for (const [link, fields, status, cause] of refusals) {
    const page = await site.submit(link, fields);
    assert.deepEqual([page.status, page.$("#content").val()], [status, fields.content]);
    assert.match(page.$("[role=alert]").text(), cause);
    assert.doesNotMatch(page.text, /Gone|post 2/);
  }
  const twice = await site.send("/00001", "content=one&content=two");
  assert.deepEqual([twice.status, twice.$("#content").val()], [400, "one\n\ntwo"]);
  assert.deepEqual(filesIn(`${site.folder}/topics`), before);
});

test("other encodings are read rightly or refused, never stored garbled", async (t) => {
  const site = await startForum(t, { files });
  const send = async (body, headers) =>
    site.send("/00001", Buffer.from(`${body}&${new URLSearchParams(solve(await site.get("/")))}`, "latin1"), headers);
  const undeclared = await send("content=caf%E9");
  assert.deepEqual([undeclared.status, undeclared.$("#content").val()], [400, "café"]);
  assert.match(undeclared.text, /did not send UTF-8/);
  assert.equal((await send("content=caf\xe9")).status, 400);
  await send("content=%93caf%E9%94", { "content-type": "application/x-www-form-urlencoded; charset=ISO-8859-1" });
  await send("content=100%+caf%C3%A9");
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "“café”", "100% café"]);
});

test("wrong types, huge bodies and bad addresses get an error page", async (t) => {
  const site = await startForum(t, { files });
  const answers = [
    [await site.send("/", '{"title":"x"}', { "content-type": "application/json" }), 415],
    [await site.send("/", "x", { "content-type": "multipart/form-data; boundary=x" }), 415],
    [await site.ask("/", { method: "POST" }), 415],
    [await site.send("/", "", { "content-length": 9_000_000 }), 413],
    [await site.get("/%E0%A4%A"), 400],
    [await site.get("/", { cookie: "x".repeat(20_000) }), 431],
    [await site.ask("/00001", { method: "DELETE" }), 405],
    [await site.get("/00001?page=2"), 404],
    [await site.get("/?page=x"), 404],
    [await site.get(`/${"9".repeat(3000)}`), 404],
  ];
  for (const [page, status] of answers) {
    assert.deepEqual([page.status, page.$("h1").text()], [status, `Error ${status}`]);
    assert.match(page.headers["content-security-policy"], /default-src 'none'/);
  }
});

test("a request that stalls is ended with a page", async (t) => {
  const site = await startForum(t, { settings: { request_seconds: 1 } });
  const stall = (start) => {
    const socket = net.connect(Number(new URL(site.url).port), "127.0.0.1");
    socket.write(start);
    return text(socket);
  };
  const head = "POST / HTTP/1.1\r\nHost: x\r\nContent-Type: application/x-www-form-urlencoded\r\n";
  for (const answer of await Promise.all([stall(head), stall(`${head}Content-Length: 99\r\n\r\ntitle=`)]))
    assert.match(answer, /^HTTP\/1.1 408.*took too long/s);
});

test("no address, query or form makes the server fail or set a cookie", async (t) => {
  const site = await startForum(t, { files, settings: { boards: "板" } });
  const odd = fc.oneof(
    fc.string({ unit: "binary", maxLength: 8 }),
    fc.constantFrom("1", "00001", "last", "__proto__", "板", "-1", "1e99", "\r\nSet-Cookie: a=b"),
  );
  const link = fc.constantFrom(
    "/",
    "/1",
    "/00001",
    "/00001/1",
    "/search",
    "/api/topics",
    "/api/topics/1",
    "/report/1/1",
    "/status/1",
    "/sitemap.xml",
    "/boards/板",
    "/feed.atom",
  );
  const fields = fc.dictionary(
    fc.constantFrom(
      "q",
      "page",
      "view",
      "reply",
      "quote",
      "board",
      "fresh",
      "key",
      "title",
      "content",
      "markup",
      "response_to",
      "preview",
      "reason",
    ),
    odd,
  );
  await fc.assert(
    fc.asyncProperty(link, fields, fc.boolean(), async (path, values, posts) => {
      const answer = await (posts ? site.submit(path, values) : site.get(`${path}?${new URLSearchParams(values)}`));
      assert.ok(answer.status < 500, site.logged.at(-1));
      assert.equal(answer.headers["set-cookie"], undefined);
      assert.match(answer.headers["content-security-policy"], /default-src 'none'/);
    }),
    { seed: 3, numRuns: 400 },
  );
});
