import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "cheerio";
import { approve } from "../../../src/actions/moderators/verdicts.js";
import { postsOn, texts, titlesOn } from "../../support/client.js";
import { eventually, readJson, topicFiles, writeFiles } from "../../support/folders.js";
import { deskOf, startForum } from "../../support/forum.js";

const [ANN, BOB] = ["annannann2", "bobbobbob3"];
const hrefOf = (page, text) => page.$(`a:contains("${text}")`).attr("href");

/** The texts of a feed's entries. */
async function entriesOf(site, link) {
  const feed = await site.get(link);
  assert.equal(feed.status, 200, link);
  const $ = load(feed.text, { xml: true });
  return $("entry content")
    .get()
    .map((content) => load($(content).text()).text().trim());
}

test("/recent and its feed have the newest public posts of all topics, or of one board", async (t) => {
  const files = {
    ...topicFiles(1, { title: "One", board: "a" }, ["opening", { content: "late", timestamp: 1_700_009_000 }]),
    ...topicFiles(2, { title: "Title alone", board: "b", opening: false }, [
      { content: "zyzzyva", state: "held" },
      { content: "zyzzyva", state: "removed" },
      "reply",
    ]),
    ...topicFiles(3, { title: "zyzzyva", board: "a", state: "removed" }, ["zyzzyva", "zyzzyva"]),
  };
  const site = await startForum(t, { files, settings: { boards: "A,B" } });
  const page = await site.get("/recent");
  assert.deepEqual(texts(page, "article h2"), ["One", "Title alone", "Title alone", "One"]);
  assert.deepEqual(postsOn(page), ["late", "reply", "opening"]);
  assert.deepEqual(await entriesOf(site, "/recent.atom"), ["late", "reply", "", "opening"]);
  assert.deepEqual(await entriesOf(site, "/recent.atom?board=a"), ["late", "opening"]);
  assert.equal(hrefOf(await site.get("/boards/b"), "New posts"), "/recent?board=b");

  await site.cli("move", "1", "b");
  await site.cli("remove", "2");
  assert.deepEqual(postsOn(await site.get("/recent?board=a")), []);
  assert.deepEqual(postsOn(await site.get("/recent?board=b")), ["late", "opening"]);
  await site.cli("undo", "2");
  assert.deepEqual(postsOn(await site.get("/recent?board=b")), ["late", "reply", "opening"]);
  for (const [link, status] of [
    ["/recent?board=c", 404],
    ["/recent?since=yesterday", 400],
    ["/recent?before=1-2", 400],
    ["/recent.atom?since=-1", 400],
    ["/recent?since=99999999999", 200],
  ])
    assert.equal((await site.get(link)).status, status, link);
});

test("paging a stream gives each post once, though times are equal and new posts arrive", async (t) => {
  const same = (content) => ({ content, timestamp: 1_700_000_000.25 });
  const files = { ...topicFiles(1, "One", [..."abcd"].map(same)), ...topicFiles(2, "Two", [..."efg"].map(same)) };
  const site = await startForum(t, { files, settings: { posts_per_page: 2 } });
  const read = [];
  for (let link = "/recent?since=1"; link; ) {
    const page = await site.get(link);
    read.push(...postsOn(page));
    link = hrefOf(page, "Older");
    await site.post("/00001", { content: "newer" });
  }
  assert.equal(read.join(""), "gfedcba");
});

test("marking as read hides what was shown, and nothing that was still being stored or comes later", async (t) => {
  const files = topicFiles(1, "T", ["old", { content: "future", timestamp: Date.now() / 1000 + 50 }]);
  const site = await startForum(t, { files });
  const afterMarking = async () => hrefOf(await site.get("/recent"), "Mark as read");
  const mark = await afterMarking();
  await site.post("/00001", { content: "next" });
  assert.deepEqual(postsOn(await site.get(mark)), ["future", "next"]);
  await site.cli("remove", "1/2");
  assert.deepEqual(postsOn(await site.get(await afterMarking())), []);

  // A reply waits for the change lock, and a new topic, which needs none, overtakes it.
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const locked = site.forum.store.change(() => released);
  const slow = site.post("/00001", { content: "slow" });
  await eventually(() => assert.equal(site.forum.beingStored.size, 1));
  site.clock.ahead += 10;
  await site.post("/", { title: "Quick", content: "quick" });
  const meanwhile = await afterMarking();
  release();
  await Promise.all([locked, slow]);
  assert.ok(postsOn(await site.get(meanwhile)).includes("slow"));
});

test("marking as read does not skip an approval that a later post overtakes", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["old", { content: "approved", state: "held" }]) });
  // Stops the approval after its file is written, and before the catalog hears of it.
  const { indexer } = site.forum;
  let mark;
  async function noteChange(topic) {
    site.clock.ahead += 10;
    await site.post("/", { title: "Quick", content: "quick" });
    mark = hrefOf(await site.get("/recent"), "Mark as read");
    return indexer.syncAfterWrite(topic);
  }
  await approve(
    { ...site.forum, indexer: { ...indexer, syncAfterWrite: noteChange } },
    { topic: 1, post: 2 },
    { moderator: "mod" },
  );
  assert.deepEqual(postsOn(await site.get(mark)), ["quick", "approved"]);
  assert.deepEqual(postsOn(await site.get(hrefOf(await site.get("/recent"), "Mark as read"))), []);
});

test("what is approved late is new from its approval: in /recent, the list and every feed", async (t) => {
  const files = Object.assign(
    topicFiles(1, { title: "Late", state: "held" }, [{ content: "late topic", state: "held" }]),
    topicFiles(2, "Answered", [
      { content: "asked", signature: ANN },
      { content: "late reply", state: "held" },
      "b",
      "c",
      "d",
    ]),
    ...Array.from({ length: 31 }, (_, at) => topicFiles(at + 3, "Newer", ["newer"])),
  );
  const site = await startForum(t, { files, settings: { posts_per_page: 2 } });
  const mark = hrefOf(await site.get("/recent"), "Mark as read");
  await site.cli("approve", "1");
  await site.cli("approve", "2/2");
  assert.deepEqual(postsOn(await site.get(mark)), ["late reply", "late topic"]);
  assert.deepEqual(titlesOn(await site.get("/")).slice(0, 2), ["Answered", "Late"]);
  assert.equal(titlesOn(await site.get("/?sort=new"))[0], "Late");
  for (const feed of [
    "/feed.atom",
    "/recent.atom",
    "/00002/feed.atom",
    "/00002/00001/feed.atom",
    `/by/${ANN}/replies.atom`,
  ]) {
    assert.match((await entriesOf(site, feed))[0], /^late/, feed);
    const [, published] = /<published>(.*?)</.exec((await site.get(feed)).text);
    assert.ok(Date.parse(published) > Date.now() - 600_000, feed);
  }
  assert.ok(postsOn(await site.follow(hrefOf(await site.get("/"), "last reply"))).includes("late reply"));

  await site.cli("remove", "3");
  await site.cli("undo", "3");
  await site.cli("undo", "2/2");
  assert.deepEqual(postsOn(await site.get(mark)), ["late topic"]);
  assert.equal(titlesOn(await site.get("/")).at(-1), "Answered");
});

test("each reply changes the list's link to the latest post, and bump=no leaves the topic in its place", async (t) => {
  const files = { ...topicFiles(1, "Old", ["a", "b"]), ...topicFiles(2, "New", ["a"]) };
  const site = await startForum(t, { files, settings: { posts_per_page: 2 } });
  const state = async (forum) => {
    const list = await forum.get("/");
    return [titlesOn(list).join(), hrefOf(list, "last reply")];
  };
  assert.deepEqual(await state(site), ["New,Old", "/00001/00002?view=flat"]);
  const refused = await site.send("/00001", { content: "quiet", bump: "no" });
  assert.equal(refused.$("details[open] [name=bump]:checked").length, 1);
  await site.post("/00001", { content: "quiet", bump: "no", response_to: "1" });
  assert.deepEqual(await state(site), ["New,Old", "/00001/00003?view=flat"]);
  assert.equal((await site.get("/00001/00003?view=flat")).location, "/00001?view=flat&page=2#p00003");
  assert.equal(postsOn(await site.get("/recent"))[0], "quiet");
  await site.cli("reindex");
  assert.deepEqual(await state(site), ["New,Old", "/00001/00003?view=flat"]);
  await site.post("/00001", { content: "loud" });
  assert.deepEqual(await state(site), ["Old,New", "/00001/00004?view=flat"]);
});

test("a private link lists the replies to its post, and their feed needs no key", async (t) => {
  const site = await startForum(t);
  const topic = await site.post("/", { title: "T", content: "opening" });
  const own = await site.post("/00001", { content: "question" });
  assert.equal((await site.get(own)).$(".primary").attr("href"), "/00001/00002");
  await site.post("/00001", { content: "answer", response_to: "2" });
  await site.post("/00001", { content: "deeper", response_to: "3" });
  await site.post("/00001", { content: "see >>2" });
  await site.post("/00001", { content: "aside" });
  assert.deepEqual(postsOn(await site.get(own)), ["see >>2", "deeper", "answer"]);
  assert.deepEqual(postsOn(await site.get(topic)), ["aside", "see >>2", "deeper", "answer", "question"]);

  const feed = hrefOf(await site.get(own), "Feed of these");
  assert.equal(feed, `${site.url}00001/00002/feed.atom`);
  const { etag } = (await site.get(feed)).headers;
  assert.equal((await site.get(feed, { "if-none-match": etag })).status, 304);
  await site.cli("remove", "1/3");
  assert.equal((await site.get(feed, { "if-none-match": etag })).status, 200);
  assert.deepEqual(await entriesOf(site, feed), ["see >>2", "deeper"]);
  await site.cli("remove", "1/2");
  assert.deepEqual([(await site.get(feed)).status, postsOn(await site.get(own))], [404, []]);
  await site.cli("remove", "1");
  assert.deepEqual([(await site.get("/00001/00006/feed.atom")).status, postsOn(await site.get(topic))], [404, []]);
});

test("a private link shows few replies if they are long, and links to them past a shared cache", async (t) => {
  const site = await startForum(t, { settings: { shared_cache_seconds: 30, enable_maptcha: false } });
  const own = await site.post("/", { title: "T", content: "opening" });
  for (const word of ["a", "b", "c"]) await site.post("/00001", { content: `${word} ${"& ".repeat(9000)}` });
  const page = await site.get(own);
  assert.deepEqual(
    postsOn(page).map((text) => text[0]),
    ["c", "b"],
  );
  assert.equal(page.$("#replies ~ .onward a[href='/00001']").length, 1);
  assert.match(hrefOf(page, "#4"), /^\/00001\/00004\?fresh=/);
});

test("a signature links to its posts, and has one feed of the replies to them", async (t) => {
  const files = {
    ...topicFiles(1, { title: "Hers", signature: ANN }, [
      { content: "opening", signature: ANN },
      { content: "to the topic", signature: BOB },
      { content: "her own", signature: ANN, response_to: "00001" },
      { content: "to another", response_to: "00002" },
    ]),
    ...topicFiles(2, "Other", [
      "opening",
      { content: "hers", signature: ANN },
      { content: "zyzzyva", signature: ANN, state: "removed" },
      { content: "to a removed one", response_to: "00003" },
      { content: "zyzzyva", signature: "heldheld22", state: "held", response_to: "00002" },
    ]),
  };
  const site = await startForum(t, { files });
  const page = await site.get((await site.get("/00001")).$(".signature").attr("href"));
  assert.deepEqual(postsOn(page), ["hers", "her own", "opening", "to the topic"]);
  assert.deepEqual(texts(page, "#replies .content"), ["to the topic"]);
  assert.deepEqual([page.headers["x-robots-tag"], page.$("meta[name=robots]").attr("content")], ["noindex", "noindex"]);
  const feed = (await site.get(hrefOf(page, "Follow the replies"))).$(".feeds a").text();
  await site.post("/00002", { content: "to hers", response_to: "2" });
  await site.post("/00002", { content: "as >>2 says" });
  await site.post("/00002", { content: "aside" });
  for (const command of [["queue"], ["reindex"]]) {
    await site.cli(...command);
    assert.deepEqual(await entriesOf(site, feed), ["as >>2 says", "to hers", "to the topic"]);
    assert.deepEqual(postsOn(await site.get(`/by/${ANN}/replies`)), ["as >>2 says", "to hers", "to the topic"]);
  }
  await site.cli("remove", "2/2");
  assert.deepEqual(await entriesOf(site, feed), ["to the topic"]);
  await site.cli("undo", "2/2");
  await site.cli("remove", "1");
  assert.deepEqual(await entriesOf(site, feed), ["as >>2 says", "to hers"]);
  for (const signature of ["heldheld22", BOB, "%00", "%27"]) {
    for (const link of ["", "/replies", "/replies.atom", "/follow"].map((page) => `/by/${signature}${page}`))
      assert.equal((await site.get(link)).status, 404, link);
  }
});

test("a signature's feed follows its posts' files, and no mention of a post to come counts", async (t) => {
  const posts = [{ signature: BOB }, ">>3 is not there yet", { signature: ANN }, { content: "a", response_to: "3" }];
  const files = topicFiles(1, "T", [...posts, { signature: ANN }, { content: "b", response_to: "5" }]);
  const site = await startForum(t, { files });
  assert.deepEqual(await entriesOf(site, `/by/${ANN}/replies.atom`), ["b", "a"]);
  await site.cli("remove", "1/5");
  assert.deepEqual(await entriesOf(site, `/by/${ANN}/replies.atom`), ["a"]);
  writeFiles(site.folder, { "topics/00001/00001.json": { ...files["topics/00001/00001.json"], signature: null } });
  assert.equal((await site.get(`/by/${BOB}`)).status, 404);
});

test("a file that is hidden by hand leaves every stream before the catalog knows", async (t) => {
  const posts = [{ content: "a", signature: ANN }, { content: "zyzzyva", signature: BOB }, { signature: BOB }];
  const site = await startForum(t, { files: topicFiles(1, { title: "T", signature: ANN }, posts) });
  const links = ["/recent", "/recent.atom", `/by/${BOB}`, `/by/${ANN}/replies.atom`, "/00001/00001/feed.atom"];
  for (const link of links) assert.match((await site.get(link)).text, /zyzzyva/, link);
  const name = "topics/00001/00002.json";
  writeFiles(site.folder, { [name]: { ...readJson(site.folder, name), state: "removed" } });
  await eventually(async () => assert.doesNotMatch((await site.get(links[0])).text, /zyzzyva/), 3000);
  for (const link of [...links, "/api/topics/00001/latest"])
    assert.doesNotMatch((await site.get(link)).text, /zyzzyva|00001\/00002/, link);
});

test("the mark of a topic's author rests on the topic's key alone", async (t) => {
  const site = await startForum(t);
  const topic = await site.post("/", { title: "T", content: "opening" });
  const other = await site.post("/", { title: "Other" });
  const reply = await site.post("/00001", { content: "faked", as_author: "yes", author: "A ⚑🚩 Topic’s author" });
  const link = hrefOf(await site.get(topic), "Reply as the topic");
  for (const own of [other, reply])
    assert.equal(
      (await site.submit(`/reply/00001?${own.split("?")[1]}`, { content: "x", as_author: "yes" })).status,
      404,
    );
  assert.equal(hrefOf(await site.get(reply), "Reply as the topic"), undefined);

  const form = await site.get(link);
  assert.deepEqual([form.headers["cache-control"], form.headers["referrer-policy"]], ["no-store", "no-referrer"]);
  const refused = await site.send(link, { content: "marked", as_author: "yes" });
  const action = form.$("#write").attr("action");
  assert.deepEqual([refused.$("#write").attr("action"), refused.$("[name=as_author]:checked").length], [action, 1]);
  // Anyone can start a topic, so its key does not show that a form is the forum's own.
  for (const headers of [{ origin: "null" }, { "sec-fetch-site": "cross-site" }])
    assert.equal((await site.submit(link, { content: "from elsewhere" }, headers)).status, 403);
  await site.post(action, { content: "marked", as_author: "yes" }, { origin: "null" });
  await site.post(link, { content: "unmarked" });

  const page = await site.get("/00001");
  assert.deepEqual(texts(page, "article:has(.tag) .content"), ["marked"]);
  assert.equal(page.text.match(/⚑|🚩/gu).length, 1);
  const { posts } = JSON.parse((await site.get("/api/topics/00001")).text);
  assert.deepEqual(
    posts.map((post) => post.by_topic_author),
    [undefined, undefined, true, undefined],
  );
  await site.cli("lock", "1");
  assert.equal((await site.submit(link, { content: "late", as_author: "yes" })).status, 403);
});

test("the script is on public pages only, and only with its setting", async (t) => {
  for (const enable_script of [false, true]) {
    const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { enable_script } });
    site.addModerator();
    const own = await site.post("/00001", { content: "b" });
    const runsScript = (page) => [
      /script-src/.test(page.headers["content-security-policy"]),
      /<script|data-/.test(page.text),
    ];
    for (const link of ["/", "/00001", "/00001?reply=1", "/recent", "/search?q=a", own])
      assert.deepEqual(runsScript(await site.get(link)), [enable_script, enable_script], link);
    for (const link of ["/mod", "/mod/", "/mod/topic/00001", "/mod/write", "/mod/log"]) {
      for (const client of [site, deskOf(site)])
        assert.deepEqual(runsScript(await client.get(link)), [false, false], link);
    }
    if (!enable_script) continue;
    const script = await site.get((await site.get("/")).$("script").attr("src"));
    assert.match(script.headers["content-type"], /javascript/);
    assert.equal(script.headers["content-encoding"], "gzip");
    assert.ok(script.bytes.length < 6000, `${script.bytes.length} bytes`);
  }
});
