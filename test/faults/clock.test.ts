// A clock that is ahead or behind for a while does no lasting harm.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { deleteExpiredData } from "../../src/actions/upkeep.js";
import { postsOn, solve, titlesOn } from "../support/client.js";
import { eventually, filesIn, topicFiles } from "../support/folders.js";
import { deskOf, startForum } from "../support/forum.js";

const DAY = 86_400_000;
const YEAR = 365 * DAY;

const markOf = async (site) => (await site.get("/recent")).$('a:contains("Mark as read")').attr("href");
const expectOrder = (site, titles) =>
  eventually(async () => {
    for (const link of ["/", "/?sort=new"]) assert.deepEqual(titlesOn(await site.get(link)), titles);
    assert.deepEqual(postsOn(await site.get("/recent")), titles);
  });
const postTopic = (site, title) => site.post("/", { title, content: title });

async function expectAddressToExpire(site) {
  for (const days of [6.9, 7.01]) {
    site.clock.ahead = days * DAY;
    await deleteExpiredData(site.forum);
    assert.equal(/^00002.* 127/m.test(Object.values(filesIn(`${site.folder}/private/addresses`)).join("\n")), days < 7);
  }
}

test("a post from a clock that was ahead counts from the correction, also in a rebuilt catalog", async (t) => {
  let site = await startForum(t, { files: topicFiles(1, "old", ["old"]) });
  site.clock.ahead = YEAR;
  const link = await postTopic(site, "ahead");
  const wrongMark = await markOf(site);
  const written = filesIn(`${site.folder}/topics/00002`);
  site.clock.ahead = 0;
  await eventually(() => assert.match(site.logged.join(), /Check the clock/));
  await postTopic(site, "later");

  async function expectNoHarm() {
    await expectOrder(site, ["later", "ahead", "old"]);
    assert.deepEqual(postsOn(await site.get(await markOf(site))), []);
    assert.deepEqual(postsOn(await site.get(wrongMark)), ["later", "ahead"]);
    const dates = [...(await site.get("/feed.atom")).text.matchAll(/<(?:updated|published)>(.*?)</g)];
    assert.ok(dates.length > 3 && dates.every(([, date]) => Date.parse(date) <= Date.now() + 1000), String(dates));
    assert.doesNotMatch((await site.get(link)).text, /href="\/edit\//);
  }
  await expectNoHarm();
  site.clock.ahead = -DAY;
  await eventually(() => assert.equal(site.logged.join().match(/Check the clock/g).length, 2));
  site.clock.ahead = 0;
  await eventually(expectNoHarm);
  await site.stop();
  fs.rmSync(site.cache, { recursive: true });
  site = await startForum(t, { home: site.home });
  await expectNoHarm();

  await expectAddressToExpire(site);
  assert.deepEqual(filesIn(`${site.folder}/topics/00002`), written);
});

test("an address is not kept anew when the clock reaches the time of its post", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "old", ["old"]) });
  site.clock.ahead = 5 * DAY;
  await postTopic(site, "ahead");
  site.clock.ahead = 0;
  await eventually(() => assert.match(site.logged.join(), /Check the clock/));
  await expectAddressToExpire(site);
});

test("a clock that is behind changes no stored time, and the order returns with the clock", async (t) => {
  const dated = (id, title, days) => {
    const timestamp = (Date.now() + YEAR - days * DAY) / 1000;
    return topicFiles(id, { title, timestamp }, [{ content: title, timestamp }]);
  };
  const files = { ...dated(1, "second", 1), ...dated(2, "first", 2) };
  const site = await startForum(t, { files });
  const written = filesIn(`${site.folder}/topics`);
  await expectOrder(site, ["first", "second"]);
  site.clock.ahead = YEAR;
  await expectOrder(site, ["second", "first"]);
  site.clock.ahead = 2 * YEAR;
  await eventually(() => assert.deepEqual(site.forum.store.clock.setbacks(), []));

  site.clock.ahead = 60_000 - Date.now();
  const [, post] = Object.values(files);
  assert.equal(site.forum.store.clock.asPast(post.timestamp), post.timestamp);
  assert.deepEqual(filesIn(`${site.folder}/topics`), written);
});

test("bans and spent tokens outlast a clock that is ahead, and a ban that is made then ends in time", async (t) => {
  t.mock.timers.enable({ apis: ["setInterval"] });
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { posts_per_minute: 2 } });
  site.addModerator();
  const form = solve(await site.get("/"));
  assert.equal((await site.send("/00001", { ...form, content: "once" })).status, 303);
  await site.cli("ban", "192.0.2.1", "--days", "7");
  const bansAfterUpkeep = async (ahead) => {
    site.clock.ahead = ahead;
    t.mock.timers.tick(60_000);
    await deleteExpiredData(site.forum);
    return site.forum.store.ledgers.bans.read().map(({ range }) => range);
  };

  assert.deepEqual(await bansAfterUpkeep(YEAR), ["192.0.2.1/32"]);
  assert.equal((await deskOf(site).act({ act: "ban 192.0.2.2", days: "3" })).status, 303);
  for (const content of ["b", "c"]) await site.post("/00001", { content });
  assert.deepEqual(await bansAfterUpkeep(0), ["192.0.2.1/32", "192.0.2.2/32"]);
  assert.notEqual((await site.send("/00001", { ...form, content: "twice" })).status, 303);
  await site.post("/00001", { content: "not held to the earlier limit" });
  assert.deepEqual(await bansAfterUpkeep(4 * DAY), ["192.0.2.1/32"]);

  assert.deepEqual(await bansAfterUpkeep(YEAR), ["192.0.2.1/32"]);
  const now = performance.now.bind(performance);
  t.mock.method(performance, "now", () => now() + DAY + 1000);
  assert.deepEqual(await bansAfterUpkeep(YEAR + DAY), []);
});

test("a topic that is dated ahead takes its place, also if none of its posts is public", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "old", ["old"]) });
  const expectTitles = (titles) => eventually(async () => assert.deepEqual(titlesOn(await site.get("/")), titles));
  site.clock.ahead = YEAR;
  await postTopic(site, "ahead");
  await site.cli("remove", "2/1");
  await site.get("/00002");
  site.clock.ahead = 0;
  await eventually(() => assert.match(site.logged.join(), /Check the clock/));
  await postTopic(site, "later");
  await expectTitles(["later", "ahead", "old"]);
  site.clock.ahead = YEAR;
  await expectTitles(["ahead", "later", "old"]);
});
