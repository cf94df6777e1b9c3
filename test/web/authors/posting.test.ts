import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { postsOn, solve, texts, titlesOn } from "../../support/client.js";
import { filesHolding, readJson, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";

const ONE_TOPIC = topicFiles(1, "Topic", ["first"]);

test("a topic is started and answered in a thread, and stored as typed", async (t) => {
  const site = await startForum(t);
  const link = await site.post("/", { title: "Q&A: 3 < 4", author: "Asker", content: "one\r\n*two*" });
  await site.post("/00001", { content: "aside" });
  for (const response_to of ["1", "00001", "#1"])
    await site.post("/00001", { content: `to ${response_to}`, response_to });

  assert.match((await site.get(link)).$("h1").text(), /Posted/);
  assert.deepEqual(titlesOn(await site.get("/")), ["Q&A: 3 < 4"]);
  const page = await site.get("/00001");
  assert.match(page.$("title").text(), /^Q&A: 3 < 4/);
  assert.deepEqual(postsOn(page), ["one\ntwo", "to 1", "to 00001", "to #1", "aside"]);
  assert.equal(page.$("#p00001 + ul article").length, 3);
  assert.deepEqual(postsOn(await site.get("/00001?view=flat")).slice(0, 2), ["one\ntwo", "aside"]);
  const { timestamp, ...stored } = readJson(site.folder, "topics/00001/00001.json");
  assert.deepEqual(stored, { type: "post", author: "Asker", response_to: null, content: "one\n*two*" });
  assert.ok(Math.abs(timestamp - Date.now() / 1000) < 600);
  assert.deepEqual(filesHolding(`${site.folder}/topics`, "127.0.0.1"), []);
});

test("titles without Latin letters make reachable topics, and a title alone is enough", async (t) => {
  const site = await startForum(t);
  for (const title of ["你好", "???"]) await site.post("/", { title });
  await site.post("/00001", { content: "first reply" });
  assert.deepEqual(
    [(await site.get("/00001")).$("h1").text(), (await site.get("/00002")).$("h1").text()],
    ["你好", "???"],
  );
  assert.deepEqual(texts(await site.get("/"), ".activity > span"), ["1 reply", "0 replies"]);
});

test("lengths are counted as a person counts them, with a ceiling in bytes behind", async (t) => {
  const site = await startForum(t, { files: ONE_TOPIC, settings: { max_content: 10 } });
  for (const content of ["aaaa\r\nbbbbb", "👨‍👩‍👧‍👦".repeat(10)]) await site.post("/00001", { content });
  assert.match(
    (await site.submit("/00001", { content: "aaaaa\r\nbbbbbb" })).$("#content-error").text(),
    /12 characters, and the limit is 10/,
  );
  assert.match(
    (await site.submit("/00001", { content: `a${"\u0301".repeat(500)}` })).$("#content-error").text(),
    /1001 bytes/,
  );
});

test("an invisible name is Anonymous, an invisible title is refused, and neither reorders its surroundings", async (t) => {
  const site = await startForum(t);
  for (const title of ["", "  ", "\u200b\u3164\u2800", "\u202e"])
    assert.match((await site.submit("/", { title })).$("#title-error").text(), /title/);
  await site.post("/", { title: "abc\u202edef", author: " \u200b\u202e" });
  const page = await site.get("/");
  assert.deepEqual([titlesOn(page), texts(page, "bdi.author")], [["abcdef"], ["Anonymous"]]);
});

test("a wrong sum gives the same form back, with every field and a new question", async (t) => {
  const site = await startForum(t, { files: ONE_TOPIC });
  const typed = {
    content: '\none </textarea>\n\ntwo & "\n\nthree',
    author: 'A "B" <c>',
    response_to: "#1",
    markup: "plain",
    passphrase: "p",
  };
  const question = solve(await site.get("/00001"));
  const page = await site.send("/00001", { ...typed, ...question, answer: "99" });
  assert.equal(page.status, 422);
  for (const [name, value] of Object.entries(typed)) assert.equal(page.$(`[name=${name}]`).val(), value);
  assert.match(page.$("#answer-error").text(), /not right/);
  assert.equal((await site.send("/00001", { ...typed, ...question })).status, 422, "a token has one try");
  assert.equal((await site.send("/00001", { ...typed, ...solve(page) })).status, 303);
});

test("every view has its own question, and an earlier one still counts", async (t) => {
  const site = await startForum(t);
  const questions = [];
  for (let view = 0; view < 40; view++)
    questions.push(solve(await site.get("/", view % 2 ? { "accept-encoding": "identity" } : {})));
  assert.equal(new Set(questions.map(({ maptcha }) => maptcha)).size, 40);
  assert.ok(new Set(questions.map(({ answer }) => answer)).size > 4);
  site.clock.ahead = 12 * 3_600_000;
  assert.equal((await site.send("/", { title: "overnight", website: "autofilled", ...questions[0] })).status, 303);
  assert.equal((await site.send("/", { title: "other words", ...questions[0] })).status, 422);
  const forged = { ...questions[1], maptcha: questions[1].maptcha.replace(/.$/, (last) => (last === "0" ? "1" : "0")) };
  assert.equal((await site.send("/", { title: "forged", ...forged })).status, 422);
  site.clock.ahead = 25 * 3_600_000;
  const late = await site.send("/", { title: "late", ...questions[2] });
  assert.deepEqual([late.status, late.$("#title").val()], [422, "late"]);
});

test("an answer may be in words or any script's digits, but not a programmer's", async (t) => {
  const site = await startForum(t);
  const words =
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen".split(
      " ",
    );
  const digits = (zero) => (sum) => sum.replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)));
  const ways = [
    [(sum) => ` ${sum} `, 303],
    [digits(0xff10), 303],
    [digits(0x660), 303],
    [digits(0x966), 303],
    [(sum) => words[sum].toUpperCase(), 303],
    [(sum) => `0x${Number(sum).toString(16)}`, 422],
    [(sum) => `${sum}e0`, 422],
    [() => "", 422],
  ];
  for (const [spell, status] of ways) {
    const { maptcha, answer } = solve(await site.get("/"));
    assert.equal((await site.send("/", { title: "T", maptcha, answer: spell(answer) })).status, status, spell(answer));
  }
});

for (const enable_maptcha of [true, false]) {
  test(`the same submission at once, later and after a restart is one post (captcha ${enable_maptcha})`, async (t) => {
    const site = await startForum(t, { files: ONE_TOPIC, settings: { enable_maptcha, posts_per_minute: 1 } });
    const fields = { content: "once", ...solve(await site.get("/")) };
    const answers = await Promise.all([site.send("/00001", fields), site.send("/00001", fields)]);
    answers.push(await site.send("/00001", fields));
    await site.stop();
    fs.rmSync(site.cache, { recursive: true });
    const again = await startForum(t, { home: site.home, settings: { enable_maptcha } });
    answers.push(await again.send("/00001", fields));
    assert.deepEqual(
      answers.map(({ status, location }) => [status, location]),
      Array(4).fill([303, answers[0].location]),
    );
    assert.deepEqual(postsOn(await again.get("/00001")), ["first", "once"]);
  });
}

test("a spent token stays spent after a restart, with or without the catalog", async (t) => {
  let site = await startForum(t);
  const question = solve(await site.get("/"));
  await site.send("/", { title: "first", ...question });
  for (const keepsCatalog of [true, false]) {
    await site.stop();
    if (!keepsCatalog) fs.rmSync(site.cache, { recursive: true });
    site = await startForum(t, { home: site.home });
    assert.equal((await site.send("/", { title: "second", ...question })).status, 422);
  }
});

test("parallel posters each get a number of their own", async (t) => {
  const site = await startForum(t, { files: ONE_TOPIC });
  const links = await Promise.all(
    Array.from({ length: 60 }, (_, at) => site.post(at % 2 ? "/" : "/00001", { title: `t${at}`, content: `c${at}` })),
  );
  assert.equal(new Set(links.map((link) => link.split("?")[0])).size, 60);
  assert.equal(new Set(postsOn(await site.get("/00001"))).size, 31);
  assert.equal(titlesOn(await site.get("/")).length, 31);
});

test("a preview neither needs nor spends the captcha, and stores nothing", async (t) => {
  const site = await startForum(t, { files: ONE_TOPIC });
  const fields = { content: "*soon*", ...solve(await site.get("/")) };
  const page = await site.send("/00001", { ...fields, answer: "", preview: "1" });
  assert.deepEqual([page.status, page.$(".preview em").text(), page.$("#content").val()], [200, "soon", "*soon*"]);
  assert.deepEqual(postsOn(await site.get("/00001")), ["first"]);
  assert.equal((await site.send("/00001", fields)).status, 303);
});

test("Reply and Quote fill the form in, and one post can be plain", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a\n\nb"]) });
  const [reply, quote] = (await site.get("/00001"))
    .$("#p00001 .actions a")
    .toArray()
    .map(({ attribs }) => attribs.href);
  assert.equal((await site.get(reply)).$("#response_to").val(), "00001");
  assert.equal((await site.get(quote)).$("#content").val(), "> a\n> \n> b\n\n");
  await site.post("/00001", { content: "*stars*", markup: "plain" });
  assert.equal(postsOn(await site.get("/00001"))[1], "*stars*");
});

test("a passphrase gives a lasting signature that a name cannot fake", async (t) => {
  const site = await startForum(t, { files: ONE_TOPIC });
  for (const passphrase of ["open sesame", "open sesame", "other"])
    await site.post("/00001", { content: "c", passphrase });
  const [first, second, third] = texts(await site.get("/00001"), ".signature");
  assert.ok(first === second && first !== third && /^◆\w{10}$/.test(first));
  await site.post("/00001", { content: "c", author: `X ${first} ★ Moderator`, signature: first, by_moderator: "true" });
  assert.doesNotMatch((await site.get("/00001")).$("#p00005").text(), /[◆★]/);
  assert.deepEqual(filesHolding(site.home, "sesame"), []);

  await site.cli("backup", "b.zip");
  const copy = await startForum(t);
  await copy.stop();
  await copy.cli("restore", `${site.home}/b.zip`);
  const restored = await startForum(t, { home: copy.home });
  await restored.post("/00001", { content: "c", passphrase: "open sesame" });
  assert.equal(texts(await restored.get("/00001"), ".signature").at(-1), first);
});

test("the rate limit is for each address, and believes only a trusted proxy", async (t) => {
  const from = async (site, address) => (await site.submit("/", { title: "T" }, { "x-forwarded-for": address })).status;
  const behind = await startForum(t, { settings: { posts_per_minute: 1, trusted_proxies: "127.0.0.0/8" } });
  const visits = [
    ["192.0.2.7", 303],
    ["192.0.2.8", 303],
    ["::ffff:192.0.2.7", 429],
    ["203.0.113.1, 192.0.2.7", 429],
    ["2001:db8::1", 303],
    ["2001:db8::2", 429],
    ["2001:db8:0:1::1", 303],
  ];
  for (const [address, status] of visits) assert.equal(await from(behind, address), status, address);
  const refused = await behind.submit("/", { title: "kept" }, { "x-forwarded-for": "192.0.2.7" });
  assert.ok(refused.$("#title").val() === "kept" && refused.headers["retry-after"] > 0);
  behind.clock.ahead = 61_000;
  assert.equal(await from(behind, "192.0.2.7"), 303);

  const direct = await startForum(t, { settings: { posts_per_minute: 1 } });
  assert.deepEqual([await from(direct, "192.0.2.7"), await from(direct, "192.0.2.8")], [303, 429]);
  assert.equal(direct.logged.filter((line) => line.includes("trusted_proxies")).length, 1);
});

test("a form from another site is only asked again", async (t) => {
  const site = await startForum(t);
  for (const headers of [{ "sec-fetch-site": "cross-site" }, { origin: "https://elsewhere.example" }]) {
    const page = await site.submit("/", { title: "kept" }, headers);
    assert.deepEqual([page.status, page.$("#title").val()], [403, "kept"]);
  }
  await site.post("/", { title: "T" }, { origin: new URL(site.url).origin });
});
