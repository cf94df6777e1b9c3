import assert from "node:assert/strict";
import { test } from "node:test";
import { topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

const files = topicFiles(1, "T", [{}]);
const PUBLIC = `00002 00001?page=9 00001/00009 00002/feed.atom api/topics/00002 api/topics?page=9 ?page=9 about
  boards/none boards/none/feed.atom feed.atom?board=none sitemap.xml?page=9
  recent?board=none recent.atom?board=none by/none by/none/replies.atom 00001/00009/feed.atom api/topics/00002/latest`.split(
  /\s+/,
);
const PRIVATE =
  `status/00002?key=k edit/00002?key=k reply/00002?key=k report/00002 00002?reply=00001 mod/none static/none.css
  00002?fresh=a 00001?page=9&fresh=a 00001/00009?fresh=a`.split(/\s+/);

test("for shared caches, a public 404 lives as long as a page, and no other error is kept", async (t) => {
  const site = await startForum(t, { files, settings: { shared_cache_seconds: 30, base_url: "http://f.example/é/" } });
  const lifetime = (await site.get("00001")).headers["cache-control"];
  assert.match(lifetime, /s-maxage=30\b/);
  for (const link of PUBLIC) {
    const { status, headers } = await site.get(link);
    assert.deepEqual([status, headers["cache-control"]], [404, lifetime], link);
  }
  for (const link of PRIVATE) {
    const { status, headers } = await site.get(link);
    assert.equal(status, 404, link);
    assert.match(headers["cache-control"], /no-store/, link);
  }
  const posted = await site.send("00002/feed.atom", { content: "x" });
  assert.ok(posted.status >= 400);
  assert.equal(posted.headers["cache-control"], "no-store");
});

test("without shared caches, no 404 is kept", async (t) => {
  const { status, headers } = await (await startForum(t)).get("00002");
  assert.deepEqual([status, headers["cache-control"]], [404, "no-store"]);
});
