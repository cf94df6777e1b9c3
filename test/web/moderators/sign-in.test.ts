import assert from "node:assert/strict";
import crypto from "node:crypto";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { test } from "node:test";
import { basic, postsOn } from "../../support/client.js";
import { browserOf, LOGIN, MODERN, PLAIN_HTTP } from "../../support/cookie-jar.js";
import { filesHolding, filesIn, topicFiles, writeFiles } from "../../support/folders.js";
import { PASSWORD, startForum } from "../../support/forum.js";
import { photo, sendFiles, sourcesOn } from "../../support/pictures.js";

const schemeOf = (page) => page.headers["www-authenticate"]?.split(" ")[0];

async function start(t, settings) {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings });
  site.addModerator();
  return site;
}

test("signing in leads where one was going, with a cookie for the desk that signing out makes worthless", async (t) => {
  const site = await start(t, { base_url: "https://forum.example/talk/" });
  const browser = browserOf(site);
  const form = await browser.get("mod/search?q=a%20b&state=held");
  assert.deepEqual([form.status, form.headers["set-cookie"]], [401, undefined]);
  const wrong = await browser.submit(form, { ...LOGIN, password: "my typo", stay: "yes" });
  assert.deepEqual([wrong.status, wrong.$("#username").val(), wrong.text.includes("my typo")], [403, "mod", false]);
  const signedIn = await browser.submit(wrong, { password: PASSWORD });
  assert.equal(signedIn.location, "/talk/mod/search?q=a%20b&state=held");
  assert.match(
    signedIn.headers["set-cookie"][0],
    /^engawa_session=[\w-]{43}; Path=\/talk\/mod; Max-Age=2592000; HttpOnly; SameSite=Lax; Secure$/,
  );

  for (const to of [
    "//evil.example/",
    "https://evil.example/x",
    "/\\evil.example",
    "/talk/mod/../..//evil.example",
    "/talk/model",
    "http://[",
  ]) {
    const link = `mod/sign-in?to=${encodeURIComponent(to)}`;
    assert.equal((await browser.get(link)).location, "/talk/mod/", to);
  }
  for (const [marks, status] of [
    [{ "sec-fetch-site": "same-site" }, 403],
    [{}, 303],
  ])
    assert.equal((await browser.ask((client) => client.send("mod/sign-out", {}, marks))).status, status);

  const earlier = await browser.get("mod/");
  const overHttp = await browser.submit(earlier, LOGIN, { origin: "http://127.0.0.1" });
  assert.match(overHttp.headers["set-cookie"][0], /Path=\/talk\/mod; HttpOnly; SameSite=Lax$/);
  const thief = browserOf(site, MODERN, new Map(browser.jar));
  assert.equal(await thief.isIn(), true);
  const signedOut = await browser.get((await browser.signOut()).location);
  // As when someone goes Back to an earlier sign-in and reloads it.
  assert.equal((await browser.submit(earlier, LOGIN)).status, 403);
  assert.match(signedOut.$("main").text(), /You are signed out/);
  assert.deepEqual(
    [await browser.isIn(), await thief.isIn(), browser.jar.has("engawa_session")],
    [false, false, false],
  );
  assert.equal((await browser.submit(signedOut, LOGIN)).status, 303);

  const leftOpen = await browser.get("mod/");
  site.clock.ahead = 13 * 3_600_000;
  await browser.submit(leftOpen, {}, {}, "header form");
  assert.deepEqual([browser.jar.has("engawa_session"), (await browser.submit(signedOut, LOGIN)).status], [false, 403]);
});

test("a session outlasts a restart, a backup and a full disk, but not its time, the password or the moderator", async (t) => {
  const first = await start(t);
  first.addModerator("kim");
  const jar = new Map();
  await browserOf(first, MODERN, jar).signIn();
  assert.deepEqual(filesHolding(first.folder, jar.get("engawa_session")), []);
  assert.ok(!Object.keys(filesIn(first.folder)).join().includes(jar.get("engawa_session")));
  await first.cli("backup", `${first.home}/backup.zip`);
  assert.ok(!fs.readFileSync(`${first.home}/backup.zip`).includes("private/sessions"));
  await first.stop();
  for (const [at, name] of Object.keys(filesIn(first.folder)).entries())
    fs.linkSync(`${first.folder}/${name}`, `${first.home}/snapshot-${at}`);
  const site = await startForum(t, { home: first.home });
  const [browser, staying] = [browserOf(site, MODERN, jar), browserOf(site)];
  assert.equal(await browser.isIn(), true);

  await staying.signIn({ stay: "yes" });
  site.clock.ahead = 13 * 3_600_000;
  assert.deepEqual([await browser.isIn(), await staying.isIn()], [false, true]);
  await browserOf(site).signIn();
  assert.equal(fs.readdirSync(`${site.folder}/private/sessions`).length, 2);

  const zipped = Object.entries(filesIn(site.folder)).filter(([name]) => name.includes("sessions"));
  const thief = browserOf(site, MODERN, new Map(staying.jar));
  await staying.signOut();
  writeFiles(site.folder, Object.fromEntries(zipped));
  assert.equal(await thief.isIn(), false);

  await thief.signIn();
  const stolen = browserOf(site, MODERN, new Map(thief.jar));
  const readOnly = ["appendFileSync", "rmSync"].map((call) => t.mock.method(fs, call, () => assert.fail("EROFS")));
  await Promise.all([browser.signIn(), staying.signIn({ username: "kim" })]);
  assert.deepEqual([(await thief.signOut()).status, await stolen.isIn(), await browser.isIn()], [303, false, true]);
  for (const { mock } of readOnly) mock.restore();

  // The password changes while the old one is being checked.
  const [{ scrypt }, file] = [crypto, `${site.folder}/moderation/moderators.jsonl`];
  const hashing = t.mock.method(crypto, "scrypt", (...given) => {
    fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(/("late".*?):salt:/, "$1:other:"));
    scrypt(...given);
  });
  syncBuiltinESMExports();
  site.addModerator("late");
  const late = await thief.signIn({ username: "late" });
  hashing.mock.restore();
  syncBuiltinESMExports();
  assert.equal(late.status, 403);

  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(/("mod".*?):salt:/, "$1:other:"));
  assert.deepEqual([await browser.isIn(), await staying.isIn()], [false, true]);
  await site.cli("moderator", "remove", "kim");
  assert.equal(await staying.isIn(), false);
});

test("whoever may be waiting for a Basic challenge gets one, and other browsers get the form", async (t) => {
  const site = await start(t);
  const schemeFor = async (headers, link = "/mod/") => schemeOf(await site.get(link, headers));
  assert.equal(await schemeFor(MODERN), "Basic");
  assert.equal((await site.tryCli(["moderator", "add", "mod"], { input: PASSWORD })).code, 0);
  assert.equal(await schemeFor(MODERN), "Basic", "after a change of password");
  assert.equal(await schemeFor(MODERN, "/mod/sign-in"), undefined);
  await browserOf(site).signIn();
  assert.deepEqual([await schemeFor(MODERN), await schemeFor(PLAIN_HTTP)], ["Cookie", "Cookie"]);
  for (const headers of [{}, { accept: "text/html" }, { ...MODERN, ...basic("mod", "old password") }])
    assert.equal(await schemeFor(headers), "Basic");
  assert.equal(await schemeFor({ ...MODERN, cookie: "engawa_way=form" }, "/mod/feed.atom"), "Basic");

  const dialog = (await site.get("/mod/log", MODERN)).$("a[href*=dialog]").attr("href");
  const jar = new Map();
  const [asked, answering] = [
    browserOf(site, MODERN, jar),
    browserOf(site, { ...MODERN, ...basic("mod", PASSWORD) }, jar),
  ];
  assert.deepEqual([schemeOf(await asked.get(dialog)), schemeOf(await asked.get("/mod/"))], ["Basic", "Basic"]);
  assert.equal((await answering.get(dialog)).location, "/mod/log");
  assert.match((await answering.get((await answering.signOut()).location)).text, /close all its windows/);
  assert.deepEqual([await answering.isIn(), (await answering.get("/mod/feed.atom")).status], [false, 200]);
});

test("the form shares Basic's limit on guesses, and no other site can sign a browser in", async (t) => {
  for (const use_addresses of [true, false]) {
    const site = await start(t, { use_addresses });
    const link = use_addresses ? "/mod/" : (await site.cli("moderator", "link", "mod")).trim();
    const [victim, attacker] = [1, 2].map(() => browserOf(site, { ...PLAIN_HTTP, origin: "null" }));
    const attackersForm = await attacker.get("/mod/sign-in");
    for (const marks of [{}, { origin: "http://evil.example" }, { "sec-fetch-site": "cross-site" }])
      assert.equal((await victim.submit(attackersForm, LOGIN, marks)).status, 403);
    assert.equal(await victim.isIn(), false);
    assert.equal((await victim.signIn()).status, 303);

    const guesser = browserOf(site);
    const statuses = [];
    for (const password of "123") statuses.push((await guesser.signIn({ password }, link)).status);
    for (const password of "45") statuses.push((await site.get(link, basic("mod", password))).status);
    const throttled = await guesser.signIn({}, link);
    assert.deepEqual(
      [statuses, throttled.status, throttled.$("#password").length],
      [[403, 403, 403, 401, 401], 429, 1],
    );
    assert.equal(await victim.isIn(), true);
  }
});

test("a form that comes after its session is kept with its picture, unless it is another site's", async (t) => {
  const site = await start(t, { pictures: "on" });
  const browser = browserOf(site);
  await browser.signIn();
  const token = (await browser.get("/mod/write/00001")).$("main [name=token]").val();
  site.clock.ahead = 13 * 3_600_000;
  const content = '\n"><b>long & hard</b>\n\nwork';
  const fields = { token, content, picture: await photo(), picture_description: "Blotches" };
  const write = (marks) => browser.ask((client) => sendFiles(client, "/mod/write/00001", fields, marks));
  assert.doesNotMatch((await write({ "sec-fetch-site": "cross-site" })).text, /hard|unsent/);

  const isEchoed = async (form) => (await site.send("/mod/act", form, MODERN)).text.includes(form.content);
  const long = "long".repeat(20_000);
  assert.deepEqual(
    [
      await isEchoed({ content: "short words" }),
      await isEchoed({ content: long }),
      await isEchoed({ token, content: long }),
    ],
    [true, false, true],
  );

  const asked = await write();
  assert.deepEqual([asked.status, asked.$("#typed").val()], [401, `${content}\n\nBlotches`]);
  const wrong = await browser.submit(asked, { ...LOGIN, password: "typo" });
  const { location } = await browser.submit(wrong, LOGIN);
  const offered = await browser.get(location);
  assert.deepEqual([offered.text.includes(PASSWORD), postsOn(await site.get("/00001"))], [false, ["a"]]);
  assert.equal((await browser.submit(offered)).status, 303);
  const topic = await site.get("/00001");
  assert.match(postsOn(topic)[1], /"><b>long & hard<\/b>\s+work/);
  assert.deepEqual([sourcesOn(topic).length, topic.$("article img").attr("alt")], [1, "Blotches"]);
  assert.equal((await browser.get(location)).$("main form").length, 0);

  // After signing out there is no cookie: the form is kept, but its text is not shown.
  const edit = await browser.get("/mod/edit/00001/00002");
  browser.jar.delete("engawa_session");
  const stale = await browser.submit(edit, { remove_picture: edit.$("[name=remove_picture]").val() });
  assert.equal(stale.$("#typed").length, 0);
  await browser.submit(await browser.get((await browser.submit(stale, LOGIN)).location));
  assert.deepEqual(sourcesOn(await site.get("/00001")), []);
});
