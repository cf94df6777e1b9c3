import assert from "node:assert/strict";
import { test } from "node:test";
import { Worker } from "node:worker_threads";
import { texts, titlesOn } from "../../support/client.js";
import { eventually, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { assertFinds, found, matchesOn, searchPage } from "../../support/search.js";

const settings = { boards: "Fruit,Off topic" };
const files = {
  ...topicFiles(1, { title: "Plums", board: "fruit" }, Array(45).fill("jam for all")),
  ...topicFiles(2, { title: "Traffic", board: "off-topic" }, ["late again", "stuck in a jam for an hour"]),
};

test("results are grouped by topic, and lead to the topic's other matches", async (t) => {
  const site = await startForum(t, { files, settings });
  const page = await searchPage(site, "jam");
  assert.deepEqual(titlesOn(page), ["Plums", "Traffic"]);
  assert.deepEqual(matchesOn(page), ["1/45", "1/44", "1/43", "2/2"]);
  assert.match(page.$("[role=status]").text(), /2 topics/);
  assert.equal(page.$(".more").length, 1);

  const seen = [];
  for (let link = page.$(".more").attr("href"); link; ) {
    const inTopic = await site.get(link);
    assert.deepEqual(texts(inTopic, "[role=status]"), ["45 results"]);
    seen.push(...matchesOn(inTopic));
    link = inTopic.$("a[rel=next]").attr("href");
  }
  assert.deepEqual(
    seen,
    Array.from({ length: 45 }, (_, at) => `1/${45 - at}`),
  );
});

test("a search is kept to a topic or a board, also when it is sent again", async (t) => {
  const site = await startForum(t, { files, settings });
  for (const scope of [{ topic: "2" }, { topic: "00002" }, { board: "off-topic" }, { board: "Off topic" }]) {
    const page = await searchPage(site, "jam", scope);
    assert.deepEqual(matchesOn(page), ["2/2"]);
    assert.deepEqual(matchesOn(await site.get(`/search?${page.$("form.find").serialize()}`)), ["2/2"]);
    assert.equal(titlesOn(await site.get(page.$(".scope a").attr("href"))).length, 2);
  }
  await site.cli("move", "2", "fruit");
  assert.deepEqual(await found(site, "stuck", { board: "fruit" }), ["2/2"]);
  await site.cli("remove", "2");
  for (const scope of ["topic=2", "topic=9", "topic=x", "board=none"])
    assert.equal((await site.get(`/search?q=jam&${scope}`)).status, 404, scope);
});

test("held, removed and unapproved words are not found in any form", async (t) => {
  const site = await startForum(t, {
    files: { ...topicFiles(1, "T", ["plain", "walruses"]), ...topicFiles(2, "U", ["plain", "narwhals"]) },
    settings: { moderation: "all" },
  });
  await site.post("/00001", { content: "ocelots" });
  const link = await site.post("/00001", { content: "pelicans" });
  await site.cli("approve", "1/4");
  assert.equal((await site.submit(link.replace("status", "edit"), { content: "quokkas" })).status, 303);
  await site.cli("remove", "1/2", "2");
  for (const word of ["walrus", "narwhal", "ocelot", "quokka"]) {
    for (const q of [word, `${word}*`])
      assert.deepEqual(texts(await searchPage(site, q), "[role=status]"), ["Nothing was found."], q);
  }
  await assertFinds(site, { pelican: ["1/4"] });
  await site.cli("approve", "1/3", "1/4");
  await assertFinds(site, { pelican: [], ocelot: ["1/3"], quokka: ["1/4"] });
});

test("the best old matches are shown among many newer ones, and every other can be reached", async (t) => {
  const passing = "one more post that mentions ladders and a roof in passing, among many other words of no account";
  const site = await startForum(t, {
    files: {
      ...topicFiles(1, "Ladders", ["Which to buy?", "One that reaches the roof"]),
      ...topicFiles(2, "T", ["Nobody could tell me whether to start with the roof or gutters"]),
      ...topicFiles(3, "T", [passing.replace("ladders", "a ladder")]),
      ...topicFiles(4, "T", [passing.replace("ladders and a roof", "roof ladders")]),
      ...topicFiles(5, "Gutters", Array(105).fill(passing)),
      ...topicFiles(6, "T", Array(545).fill(passing)),
    },
  });
  assert.equal((await found(site, "ladders"))[0], "1/1");
  assert.equal((await found(site, "ladder"))[0], "3/1");
  assert.deepEqual((await found(site, "roof ladders")).slice(0, 2), ["4/1", "1/2"]);
  assert.ok((await found(site, "passing")).includes("5/105"), "one long topic does not crowd out the others");

  assert.equal((await found(site, "roof or gutters"))[0], "2/1");
  // Few posts match, but each word is too common for all titles to be tried.
  const common = await searchPage(site, "ladders one that roof -passing");
  assert.deepEqual(matchesOn(common), ["1/2"]);
  assert.match(common.$("[role=status]").text(), /may be more/);

  const last = await searchPage(site, "passing", { topic: 6, page: 99 });
  assert.match(last.$("[role=status]").text(), /may be more/);
  const older = await site.get(`${last.$(".older a").attr("href")}&page=99`);
  assert.deepEqual([matchesOn(older).at(-1), older.$(".older").length], ["6/1", 0]);

  // The new title's row is newer than every cursor.
  await site.cli("retitle", "6", "Gutters");
  assert.ok((await found(site, "gutters passing")).includes("5/105"));
  const lastWithTitle = await searchPage(site, "gutters passing", { topic: 6, page: 99 });
  assert.equal(matchesOn(await site.get(`${lastWithTitle.$(".older a").attr("href")}&page=99`)).at(-1), "6/2");

  await site.cli("remove", "6");
  assert.deepEqual(texts(await searchPage(site, "passing"), "[role=status]"), ["Found in 3 topics"]);
});

test("a template written for one result a row still shows each", async (t) => {
  const template = `{{ q }}: {{ t('search.cut' if isCut else 'search.found', { count: total }) }}
    {% for result in results %}<a href="{{ result.link }}">{{ result.title }}</a>
    <p>{{ result.snippet }}</p><time>{{ result.by.iso }}</time>{% endfor %}{% include "parts/pager.njk" %}`;
  const site = await startForum(t, { files: { ...files, "templates/search.njk": template }, settings });
  const page = await searchPage(site, "jam");
  assert.match(page.text, /^jam: 2 results/);
  assert.deepEqual(texts(page, "a[href='/00002/00002']"), ["Traffic"]);
  assert.deepEqual(texts(page, "p"), ["jam for all", "stuck in a jam for an hour"]);
  assert.match(texts(page, "time")[0], /^2023-/);
  const inTopic = await searchPage(site, "jam", { topic: 1 });
  assert.equal(texts(inTopic, "p").length, 20);
});

test("a page of very long posts shows fewer of each topic", async (t) => {
  const long = Array(3).fill(`pear ${"long ".repeat(3900)}`);
  const site = await startForum(t, {
    files: Object.assign({}, ...[1, 2, 3, 4].map((id) => topicFiles(id, "T", long))),
  });
  const page = await searchPage(site, "pear");
  assert.deepEqual([matchesOn(page).slice(5), page.$(".more").length], [["3/1", "2/3", "1/3"], 2]);
});

test("one network's searches wait for each other, and for nobody else's", async (t) => {
  const site = await startForum(t, { files, settings: { ...settings, trusted_proxies: "127.0.0.1" } });
  const from = (address) => site.get("/search?q=jam", { "x-forwarded-for": address });
  // A search whose thread has not answered yet.
  const { postMessage } = Worker.prototype;
  const held = new Promise((resolve) =>
    t.mock.method(
      Worker.prototype,
      "postMessage",
      function (message) {
        resolve(() => postMessage.call(this, message));
      },
      { times: 1 },
    ),
  );
  const statuses = [];
  const ask = async (host) => statuses.push((await from(`2001:db8::${host}`)).status);
  const flood = [ask(1)];
  const release = await held;
  for (let host = 2; host <= 68; host++) flood.push(ask(host));
  await eventually(() => assert.equal(statuses.length, 3));

  assert.equal(titlesOn(await from("192.0.2.1")).length, 2);
  assert.deepEqual(statuses, [503, 503, 503]);
  release();
  await Promise.all(flood);
  assert.deepEqual(statuses.slice(3), Array(65).fill(200));
});
