// A button does what it says, to what its user saw, once.
import assert from "node:assert/strict";
import { test } from "node:test";
import { hashOfKey } from "../../../src/actions/authors/idempotency.js";
import { postsOn, texts } from "../../support/client.js";
import { press, startDesk } from "../../support/desk.js";
import { filesHolding, readJson, topicFiles } from "../../support/folders.js";

const own = (fields) => ({ timestamp: Date.now() / 1000, key_hash: hashOfKey("key"), ...fields });
const held = { state: "held" };
const files = {
  ...topicFiles(1, "Repeats", ["a", "b", held, held]),
  ...topicFiles(2, "Seen", ["a", own({ content: "mild" }), own({ content: "mild too", ...held })]),
  ...topicFiles(3, own({ title: "Old name", undo_to: "held" }), ["a"]),
  ...topicFiles(4, "Told", ["a", held, held, { pending_edit: { timestamp: 1, content: "new" } }, "e"]),
  ...topicFiles(5, own({ title: "Wombat five" }), ["a"]),
  ...topicFiles(6, own({ title: "Wombat six" }), ["a"]),
  ...topicFiles(7, own({ title: "Wombat seven" }), ["a"]),
};
const settings = { boards: "A,B", trusted_proxies: "127.0.0.1", enable_maptcha: false };
const from = (last) => ({ "x-forwarded-for": `192.0.2.${last}` });
const noticeOn = (page) => texts(page, ".done p").map((line) => line.replace(/\s+/g, " "));
const tickedOn = (page) => texts(page, ".choose:has([checked])");

test("the desk's buttons", async (t) => {
  const { site, desk } = await startDesk(t, { files, settings });
  const { log, bans } = site.forum.store.ledgers;
  const stored = (name) => readJson(site.folder, `topics/${name}.json`);
  const pressAt = async (link, selector, options) => press(desk, await desk.get(`/mod/${link}`), selector, options);

  await t.test("pressed twice, at once or in turn, act once and give the same answer", async () => {
    async function twice(page, selector, options) {
      const before = log.read().length;
      const answers = await Promise.all([1, 2].map(() => press(desk, page, selector, options)));
      answers.push(await press(desk, page, selector, options));
      const outcomes = answers.map(({ status, from }) => [status, from]);
      assert.deepEqual(outcomes, Array(3).fill([200, answers[0].from]), selector);
      assert.equal(log.read().length - before, options?.ticked?.length ?? 1, selector);
      return answers[2];
    }
    const banned = await twice(await desk.get("/mod/bans"), "[value=ban]", { fields: { target: "198.51.100.1" } });
    assert.match(noticeOn(banned)[0], /^Banned: 198\.51\.100\.1\/32 → \w{3} \d+/);
    const lifted = await twice(banned, "[value^=unban]");
    assert.match(noticeOn(lifted)[0], /^Ban lifted: 198\.51\.100\.1\/32/);
    await twice(lifted, ".done button");
    await twice(banned, ".done button");
    assert.deepEqual(bans.read(), []);
    const ticked = ["00001/00003", "00001/00004"];
    const approved = await twice(await desk.get("/mod/"), "[value=approve]", { ticked });
    assert.deepEqual(noticeOn(approved), ["Approved (2): 00001/00003, 00001/00004"]);
    const undone = await twice(await desk.get("/mod/item/1/3"), "[value^='undo ']");
    assert.deepEqual(noticeOn(undone), ["Verdict undone: 00001/00003 Repeats Public → Held"]);
    await twice(undone, "[value^='purge ']");
  });

  await t.test("refuse an item that was edited or reported since, and show it again", async () => {
    await site.send("/report/00002/00002", { reason: "first" });
    const reports = await desk.get("/mod/reports");
    await site.send("/report/00002/00002", { reason: "second" });
    const again = await press(desk, reports, "[value^='dismiss ']");
    assert.deepEqual([again.status, texts(again, ".why bdi")], [409, ["first", "second"]]);
    assert.match(again.$("[role=alert]").text(), /reported again/);

    const [item, queue] = [await desk.get("/mod/item/2/2"), await desk.get("/mod/")];
    for (const post of [2, 3]) await site.post(`/edit/00002/0000${post}?key=key`, { content: `other ${post}` });
    const before = log.read().length;
    for (const act of ["dismiss", "remove", "remove_spam", "purge"])
      assert.match((await press(desk, item, `[value^='${act} ']`)).text, /edited after/, act);
    for (const act of ["reject", "reject_spam"])
      assert.equal((await press(desk, queue, `[value^='${act} 00002/00003']`)).status, 409, act);
    const bulk = await press(desk, queue, "[value=reject]", { ticked: ["00002/00003"] });
    assert.deepEqual([bulk.status, tickedOn(bulk), log.read().length], [409, [], before]);
    assert.ok(postsOn(bulk).includes("other 3"));
  });

  await t.test("purge and ban nothing that is edited while they wait for the lock", async () => {
    await site.post("/00002", { content: "rude" }, from(9));
    const { store } = site.forum;
    const { change } = store;
    for (const act of ["purge", "ban"]) {
      const page = await desk.get("/mod/item/2/4");
      store.change = async (work) => {
        store.change = change;
        await change(({ items }) => items.replace({ topic: 2, post: 4 }, { ...stored("00002/00004"), content: act }));
        return change(work);
      };
      assert.match((await press(desk, page, `[value^='${act} ']`)).text, /edited after/, act);
    }
    assert.deepEqual([stored("00002/00004").content, bans.read()], ["ban", []]);
  });

  await t.test("act again after the opposite action, and claim no other moderator's", async () => {
    const [lock, unlock] = ["lock 2", "unlock 2"].map((act) => async () => (await desk.act({ act })).location);
    for (const act of [lock, unlock, lock, unlock]) assert.match(await act(), /done=1/);
    for (const command of ["lock", "unlock"]) await site.cli(command, "2");
    assert.match(await unlock(), /done=0/);
  });

  await t.test("say how many replies go with a topic", async () => {
    for (const link of ["topic/2", "item/2", "search?q=Seen"])
      assert.deepEqual(texts(await desk.get(`/mod/${link}`), "[value^='remove 00002@']"), ["Remove topic (2 replies)"]);
    assert.deepEqual(texts(await desk.get("/mod/item/2"), "[value^='purge ']"), ["Purge (3 replies)"]);
  });

  await t.test("keep the other ticks when a partly refused action is undone", async () => {
    const ticked = ["00002/00002", "00002/00004"];
    const page = await desk.get("/mod/topic/2");
    await site.post("/edit/00002/00002?key=key", { content: "changed again" });
    page.$("[name=back]").val("recent");
    const partly = await press(desk, page, "[value=remove]", { ticked });
    assert.deepEqual([partly.status, noticeOn(partly)], [409, ["Removed: 00002/00004 Seen"]]);
    assert.deepEqual(tickedOn(await press(desk, partly, ".done button", { ticked: ["00002/00003"] })), ["00002/00003"]);
  });

  await t.test("on a topic's page name their effect, and take its reason, title and board", async () => {
    const pinned = await pressAt("topic/3", "[value^='pin ']", { fields: { reason: "useful" } });
    assert.deepEqual([noticeOn(pinned), log.read().at(-1).reason], [["Pinned: 00003 Old name"], "useful"]);
    assert.deepEqual(texts(pinned, "[role=group] [value^='undo ']"), ["Return to the queue"]);

    const moved = await press(desk, pinned, "[value^='move ']", { fields: { title: "New name", board: "b" } });
    assert.deepEqual(noticeOn(moved), ["Retitled: 00003 Old name → New name", "Moved: 00003 New name No board → B"]);
    assert.match(await site.cli("log"), /retitle 00003 {2}\[from: "Old name"\] {2}\[to: "New name"\]/);
    assert.match((await desk.get("/mod/log")).$(".entries").text(), /retitle\s+00003\s+Old name → New name/);
    for (const fields of [{ title: "Stale" }, { board: "a" }])
      assert.equal((await press(desk, pinned, "[value^='move ']", { fields })).status, 409);
    assert.deepEqual(noticeOn(await press(desk, pinned, "[value^='move ']")), ["Nothing had to be changed."]);
    await press(desk, moved, ".done button");
    assert.deepEqual([stored("00003/topic").title, stored("00003/topic").board], ["Old name", undefined]);
    await site.post("/edit/00003?key=key", { title: "The author's" });
    assert.deepEqual([stored("00003/topic").title, filesHolding(site.folder, "Old name")], ["The author's", []]);
  });

  await t.test("log no title that outlives a purge, a delete or a moderator's edit", async () => {
    const pages = [];
    for (const id of [5, 6, 7])
      pages.push(await pressAt(`item/${id}`, "[value^='move ']", { fields: { title: `Numbat ${id}` } }));
    assert.deepEqual(filesHolding(site.folder, "Wombat"), ["moderation/log.jsonl"]);
    await site.cli("purge", "5");
    await site.send("/delete/00006?key=key", {});
    await site.cli("edit", "7", "--title", "Plain");
    assert.deepEqual([filesHolding(site.folder, "Wombat"), filesHolding(site.folder, "Numbat")], [[], []]);
    for (const page of pages) assert.doesNotMatch((await desk.get(page.from)).text, /Wombat|Numbat/);
  });

  await t.test("keep a message for the author alone, and only while the verdict stands", async () => {
    const messages = () => [2, 3, 4, 5].map((post) => stored(`00004/0000${post}`).moderator_message);
    const ticked = ["00004/00004", "00004/00002", "00004/00003"];
    const refused = await pressAt("", "[value=reject]", { ticked, fields: { tell: "x".repeat(501) } });
    assert.deepEqual([refused.status, refused.$("[open] #tell").val().length, tickedOn(refused)], [409, 501, ticked]);
    const fields = { tell_ready: "advert", tell: "Quokka <b>", reason: "private" };
    const rejected = await press(desk, refused, "[value=reject]", { fields });
    await site.cli("remove", "4/5", "--tell-ready", "duplicate");
    assert.equal(messages()[3], "This has been posted already.");
    await site.cli("remove", "4/5", "--tell", "Quokka");
    assert.deepEqual(messages(), [...Array(3).fill("Advertising is not allowed here. Quokka <b>"), "Quokka"]);
    await site.cli("export", `${site.home}/out`);
    assert.deepEqual(
      [filesHolding(`${site.home}/out`, "Quokka"), filesHolding(`${site.folder}/moderation`, "Quokka")],
      [[], []],
    );
    for (const link of ["/00004", "/api/topics/00004", "/feed.atom", "/recent"])
      assert.doesNotMatch((await site.get(link)).text, /Quokka/, link);
    await press(desk, rejected, ".done button");
    await site.cli("undo", "4/5");
    assert.deepEqual(messages(), Array(4).fill(undefined));
    assert.match((await site.tryCli(["reject", "4/2", "--tell-ready", "x"])).err, /There are: off_topic/);
    await site.tryCli(["review"], { input: "tbt1q" });
    assert.equal(messages()[2], "This is off topic here.");
  });

  await t.test("list what came from an address before they remove it", async () => {
    await site.post("/", { title: "Pills", content: "cheap" }, from(1));
    await site.post("/00008", { content: "honest" }, from(2));
    await site.post("/00008", { content: "cheaper" }, from(1));
    assert.match(
      await site.cli("remove-from", "8", "--dry-run"),
      /^00008 .*hides 1 post by others.*\n00008\/00003 .*\nNothing/,
    );
    const list = await desk.get((await desk.get("/mod/item/8")).$("a.danger").attr("href"));
    assert.deepEqual([tickedOn(list), (await site.get("/00008")).status], [["00008", "00008/00003"], 200]);
    assert.match(list.$("#i00008").text(), /Replies by others.*: 1/);
    await site.post("/00001", { content: "unlisted" }, from(1));
    const removed = await press(desk, list, "[value=remove_spam]");
    assert.deepEqual(noticeOn(removed), ["Removed as spam (2): 00008, 00008/00003"]);
    assert.deepEqual([postsOn(removed), tickedOn(removed)], [["unlisted"], []]);
    assert.equal(site.forum.store.ledgers.spam.read().filter(({ spam }) => spam).length, 2);
  });

  await t.test("never weaken a ban in silence, and warn of a wide one", async () => {
    const banned = await pressAt("item/8", "[value^='ban ']", { fields: { days: "" } });
    assert.deepEqual(noticeOn(banned), ["Banned: 00008 192.0.2.1/32 → no end"]);
    assert.match(
      (await desk.get("/mod/log")).$(".entries li").first().text(),
      /ban\s+00008\s+192\.0\.2\.1\/32 → no end/,
    );
    const refused = await pressAt("item/8/3", "[value^='ban ']");
    assert.deepEqual([refused.status, bans.read()[0].expires], [409, null]);
    assert.match(refused.$("main").text(), /Banned no end/);
    assert.match((await site.tryCli(["ban", "8/3", "--days", "1"])).err, /--shorten/);
    refused.$("[name=shorten]").attr("checked", "");
    assert.match(noticeOn(await press(desk, refused, "[value^='ban ']"))[0], /no end → \w{3} \d+/);

    for (const target of ["0.0.0.0/0", "::/0", "::ffff:0:0/96"]) {
      const warned = await pressAt("bans", "[value=ban]", { fields: { target } });
      assert.deepEqual([warned.status, warned.$("[name=force]").length, bans.read().length], [409, 1, 1], target);
    }
    assert.match(await site.cli("ban", "10.0.0.0/8"), /Warning/);
    assert.match(await site.cli("ban", "10.0.0.0/8", "--days", "1"), /shortens the ban that was without end/);

    const banFor = (days) => pressAt("bans", "[value=ban]", { fields: { target: "198.51.100.2", days } });
    const statuses = [];
    for (const days of ["7", "", "7"]) statuses.push((await banFor(days)).status);
    assert.deepEqual(statuses, [200, 200, 409]);
  });

  await t.test("undo one step after another", async () => {
    const removed = await pressAt("item/1/2", "[value^='remove ']");
    const asSpam = await desk.get((await desk.act({ act: "remove_spam 1/2" })).location);
    await press(desk, asSpam, ".done button");
    const undone = await press(desk, removed, ".done button");
    assert.deepEqual(
      [noticeOn(undone), undone.$(".done button").length],
      [["Removed, undone: 00001/00002 Repeats"], 0],
    );
    assert.equal(stored("00001/00002").state, undefined);
  });

  await t.test("list what is public for an empty query", async () => {
    const names = async (query) => texts(await desk.get(`/mod/search?state=public${query}`), ".choose");
    assert.deepEqual(await names("&topic=4"), ["00004/00005", "00004/00004", "00004"]);
    assert.deepEqual(
      (await names("")).filter((name) => /^0000[48]/.test(name)),
      await names("&topic=4"),
    );
  });

  await t.test("name the item of a ban only while its address is kept", async () => {
    assert.match(await site.cli("log"), /poster of 00008\]/);
    assert.doesNotMatch(
      JSON.stringify([bans.read(), log.read().filter(({ action }) => /ban$/.test(action))]),
      /"00008/,
    );
    await site.cli("ban", "8");
    site.clock.ahead = (site.forum.config.address_days + 1) * 86_400_000;
    assert.match((await desk.get("/mod/log")).$(".entries li").first().text(), /ban\s+192\.0\.2\.1\/32/);
    site.forum.store.addresses.deleteExpired();
    assert.deepEqual(filesHolding(`${site.folder}/private`, "ban-"), []);
  });
});

test("ticks outlast other buttons, all can be ticked, and a cleared page gives way to the rest", async (t) => {
  const { desk } = await startDesk(t, { files: topicFiles(1, "T", ["a", ...Array(53).fill(held)]) });
  const one = await press(desk, await desk.get("/mod/?page=2"), "#i00001-00052 .primary", { ticked: ["00001/00054"] });
  assert.deepEqual(tickedOn(one), ["00001/00054"]);
  assert.deepEqual(tickedOn(await press(desk, one, "[value=tick_none]")), []);
  const all = await press(desk, one, "[value=tick_all]", { fields: { reason: "kept" } });
  assert.deepEqual([tickedOn(all), all.$("#reason").val()], [["00001/00053", "00001/00054"], "kept"]);
  const pinned = await press(desk, await desk.get("/mod/topic/1"), "[value^='pin ']", { ticked: ["00001/00003"] });
  assert.deepEqual(tickedOn(await press(desk, pinned, ".done button")), ["#3"]);
  const rest = await press(desk, all, "[value=approve]");
  assert.deepEqual([rest.$("article").length, tickedOn(rest), rest.$("[name=back]").val()], [50, [], "queue"]);
});
