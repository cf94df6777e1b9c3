import assert from "node:assert/strict";
import { scryptSync } from "node:crypto";
import { test } from "node:test";
import { createSignIn } from "../../src/guards/sign-in.js";
import { basic, postsOn, solve } from "../support/client.js";
import { eventually, filesHolding, tempFolder, topicFiles } from "../support/folders.js";
import { PASSWORD, startForum } from "../support/forum.js";

const files = topicFiles(1, "T", ["a"]);
const from = (address) => ({ "x-forwarded-for": address });
const start = (t, settings = {}, more = {}) =>
  startForum(t, { files, ...more, settings: { use_addresses: false, trusted_proxies: "127.0.0.1", ...settings } });

test("no address is kept, shown or banned, nor one from before the switch", async (t) => {
  const home = tempFolder(t);
  const theme = { "templates/posts.njk": "{% for id, post in posts %}[{{ post.metadata.ip }}]{% endfor %}" };
  const before = await start(t, { use_addresses: true }, { home, files: { ...files, ...theme } });
  await before.post("/00001", { content: "before" }, from("192.0.2.7"));
  assert.equal((await before.get("/00001")).text, "[][192.0.2.7]");
  await before.cli("ban", "0.0.0.0/0");
  await before.stop();

  const site = await start(t, {}, { home, files: {} });
  await site.post("/00001", { content: "after" }, from("192.0.2.8"));
  assert.equal((await site.get("/00001")).text, "[][][]");
  assert.deepEqual(
    [filesHolding(site.folder, "192.0.2."), filesHolding(`${site.folder}/private`, "0.0.0.0")],
    [[], []],
  );
  for (const args of [
    ["ban", "1/3"],
    ["ban", "192.0.2.8"],
    ["remove-from", "1/2"],
  ]) {
    const { code, err } = await site.tryCli(args);
    assert.deepEqual([code, /uses no addresses/.test(err)], [1, true]);
  }
  assert.match(site.logged.join(""), /Bans have no effect/);
  assert.match(await site.cli("unban", "0.0.0.0/0"), /Lifted/);
});

test("forwarded headers count for nothing, and the limit is the whole forum's", async (t) => {
  const site = await start(t, { posts_per_minute: 1, moderator_header: "X-Remote-User" });
  site.addModerator();
  await site.post("/00001", { content: "one" }, from("192.0.2.1"));
  assert.equal((await site.submit("/00001", { content: "two" }, from("192.0.2.2"))).status, 429);
  assert.equal((await site.get("/mod/", { "x-remote-user": "mod" })).status, 401);
  assert.doesNotMatch((await site.get("/sitemap.xml", { "x-forwarded-proto": "https" })).text, /https:\/\/127/);
  assert.match(site.logged.join(""), /moderator_header is ignored/);
});

test("strangers' previews and wrong sums do not stop a post", async (t) => {
  const site = await start(t, { posts_per_minute: 1 });
  const question = solve(await site.get("/00001"));
  const flood = (fields) =>
    Promise.all(Array.from({ length: 61 }, () => site.send("/00001", { content: "x", ...fields })));
  assert.ok((await flood({ preview: "1" })).some(({ status }) => status === 429));
  await flood({ answer: "0" });
  assert.equal((await site.send("/00001", { content: "honest", ...question })).status, 303);
});

test("with the captcha off, two people who write the same get a post and a link each", async (t) => {
  const site = await start(t, { enable_maptcha: false });
  const links = await Promise.all([1, 2].map(() => site.post("/00001", { content: "Thanks" })));
  links.push(await site.post("/00001", { content: "Thanks" }));
  assert.equal(new Set(links.map((link) => new URL(link, site.url).search)).size, 3);
  assert.deepEqual(postsOn(await site.get("/00001")), ["a", "Thanks", "Thanks", "Thanks"]);
});

test("guessers who fill the line keep out neither a moderator who has been in nor one with a link", async (t) => {
  const site = await start(t);
  site.addModerator();
  const right = basic("mod", PASSWORD);
  const forged = { cookie: "engawa_pass=forged" };
  const link = (await site.cli("moderator", "link", "mod")).trim();
  for (let guess = 0; guess < 5; guess++) {
    const { status, headers } = await site.get("/mod/", { ...basic("mod", `guess ${guess}`), ...forged });
    assert.deepEqual([status, headers["set-cookie"]], [401, undefined]);
  }
  const signedIn = await site.get("/mod/", { ...right, ...forged });
  const [setCookie, ...more] = signedIn.headers["set-cookie"];
  assert.deepEqual([more, signedIn.$("a[href*='?pass=']").attr("href")], [[], link]);
  const added = await site.tryCli(["moderator", "add", "kim"], { input: `${PASSWORD}\n` });
  assert.match(added.out, /bookmark.*\/mod\/\?pass=[\w-]{24}\n/);
  assert.match(setCookie, /; Path=\/mod;.*HttpOnly/);
  const cookie = `other=1; ${setCookie.split(";")[0]}`;

  const leave = new AbortController();
  const guess = (headers, path = "/mod/") =>
    site.ask(path, { headers, signal: AbortSignal.any([leave.signal]) }).then(({ status }) => status, String);
  // More than the line holds for one name.
  const flood = Array.from({ length: 25 }, (_, at) => guess(basic("mod", `flood ${at}`)));
  assert.equal(await Promise.race(flood), 429);
  assert.match((await site.get("/mod/", right)).text, /engawa moderator link/);
  const withPass = await Promise.all([guess({ ...right, cookie }), guess(right, link), guess({ cookie }, link)]);
  assert.deepEqual(withPass, [200, 200, 401]);
  // A pass is no way round the throttle.
  for (let at = 0; at < 5; at++) assert.equal(await guess(basic("mod", `stolen ${at}`), link), 401);
  assert.equal(await guess(right, link), 429);
  leave.abort();
  await eventually(async () => assert.equal((await site.get("/mod/", right)).status, 200));
});

test("in the line each further failure costs a pause, a known password waits too, and names take turns", async () => {
  const password = `scrypt:16:1:1:salt:${scryptSync(PASSWORD, "salt", 32, { N: 16, r: 1, p: 1 }).toString("hex")}`;
  const moderators = ["mod", "kim"].map((name) => ({ name, password }));
  const { checkQueued: inLine } = createSignIn(() => moderators, Date.now, 30);
  const order = [];
  const attempt = async (name, given) => order.push(`${name} ${await inLine(name, given, () => false)}`);
  for (const given of [PASSWORD, ..."12345"]) await attempt("mod", given);
  order.length = 0;

  const timer = new Promise((resolve) => setTimeout(() => resolve(order.length), 20));
  await Promise.all([attempt("mod", "6"), attempt("mod", "7"), attempt("mod", PASSWORD), attempt("kim", PASSWORD)]);
  assert.equal(await timer, 0);
  assert.deepEqual(order, ["mod wrong", "kim right", "mod wrong", "mod right"]);
});
