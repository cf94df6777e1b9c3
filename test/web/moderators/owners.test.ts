import assert from "node:assert/strict";
import crypto from "node:crypto";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { after, before, test } from "node:test";
import { addModerator, removeModerator, setOwner } from "../../../src/actions/moderators/accounts.js";
import { createSetupLink, createStartLink } from "../../../src/actions/moderators/joining.js";
import { basic, texts } from "../../support/client.js";
import { browserOf, PLAIN_HTTP } from "../../support/cookie-jar.js";
import { startOwnedDesk } from "../../support/desk.js";
import { eventually, filesHolding, filesIn, writeFiles } from "../../support/folders.js";
import { deskOf, PASSWORD, startForum } from "../../support/forum.js";

const SHELL = { moderator: "shell", reason: "" };
const NEW = { password: "new password", password_again: "new password" };
const DAY_MS = 86_400_000;

// Each real hash takes a fifth of a second. The system tests keep that cost.
const { scrypt } = crypto;
function useScrypt(replacement) {
  crypto.scrypt = replacement;
  syncBuiltinESMExports();
}
before(() => useScrypt((text, salt, length, _cost, done) => scrypt(text, salt, length, { N: 16, r: 1, p: 1 }, done)));
after(() => useScrypt(scrypt));

const peopleOf = ({ forum }) =>
  forum.store.ledgers.moderators
    .read()
    .map(({ name, owner }) => (owner ? `${name}*` : name))
    .sort();
const statusOf = async (site, link) => (await site.get(link)).status;
const act = (owner, act, target = "", once = []) =>
  owner.sendOwnForm("mod/moderators", [["act", act], ["target", target], ...once]);
const linkFrom = async (owner, ...order) =>
  (await owner.get((await act(owner, ...order)).location)).$(".secret").text();

/** Holds the change lock until `count` more changes wait for it, so that all of them have passed their first checks. */
async function atOnce({ forum: { store } }, count, send) {
  const { change } = store;
  let [release, waiting] = [undefined, 0];
  const allWait = new Promise((resolve) => (release = resolve));
  change(() => allWait);
  store.change = (work) => {
    if (++waiting === count) release();
    return change(work);
  };
  return Promise.all(send()).finally(() => (store.change = change));
}

test("the set-up link outlasts views, refusals and a failed write, then makes one owner, once", async (t) => {
  const site = await startForum(t, { settings: { base_url: "https://forum.example.org/talk/" } });
  const token = await createStartLink(site.forum);
  const [link, browser] = [`setup/${token}`, browserOf(site, { ...PLAIN_HTTP, origin: new URL(site.url).origin })];
  assert.deepEqual([await statusOf(site, "mod/"), await statusOf(site, `setup/${"0".repeat(32)}`)], [404, 404]);
  const form = await browser.get(link);
  const { "cache-control": caching, "referrer-policy": referrer } = form.headers;
  assert.deepEqual([caching, referrer, browser.jar.size], ["no-store", "strict-origin", 0]);

  const answers = { username: "ann", title: 'Class "4b" <3', access: "members", ...NEW };
  const slips = { username: "a n", title: " ", password_again: "other" };
  for (const [field, slip] of [
    ...Object.entries(slips).map(([name, value]) => [name, { [name]: value }]),
    ["title", { title: "x".repeat(201) }],
    ["password", { password: "a", password_again: "a" }],
  ]) {
    const page = await browser.submit(form, { ...answers, ...slip });
    assert.deepEqual(
      [page.status, page.$("[aria-invalid]").attr("name"), page.$(":checked").val()],
      [422, field, "members"],
    );
    assert.equal(page.$("#username").val(), slip.username ?? "ann");
    assert.ok(!page.text.includes(NEW.password));
  }
  assert.equal((await browser.submit(form, answers, { "sec-fetch-site": "cross-site" })).status, 403);

  const { disk } = site.forum.store;
  const { replaceFile } = disk;
  const failing = t.mock.method(disk, "replaceFile", (file, ...rest) =>
    file.endsWith("moderators.jsonl")
      ? Promise.reject(Object.assign(new Error("full"), { code: "ENOSPC" }))
      : replaceFile(file, ...rest),
  );
  assert.equal((await browser.submit(form, answers)).status, 507);
  failing.mock.restore();

  const copy = filesIn(`${site.folder}/private/links`);
  const both = await atOnce(site, 2, () =>
    ["ann", "bob"].map((username) => browser.submit(form, { ...answers, username })),
  );
  const [won, lost] = both.sort((a, b) => a.status - b.status);
  assert.deepEqual([won.status, won.location, lost.status], [303, "/talk/mod/invitation", 404]);
  assert.deepEqual([texts(lost, "h1"), lost.$("main a").length], [["This link has been used"], 1]);
  assert.doesNotMatch(String(won.headers["set-cookie"]), /Secure/);
  assert.match(peopleOf(site).join(), /^(ann|bob)\*$/);
  assert.equal((await browser.get("mod/moderators")).status, 200);
  const { title, members_only, address_days, enable_maptcha } = site.forum.config;
  assert.deepEqual([title, members_only, address_days, enable_maptcha], [answers.title, true, 0, false]);
  assert.deepEqual([...filesHolding(site.folder, token), ...site.logged.filter((line) => line.includes(token))], []);

  fs.rmSync(`${site.folder}/moderation/moderators.jsonl`);
  assert.equal(await statusOf(site, link), 404);
  writeFiles(`${site.folder}/private/links`, copy);
  assert.equal(await statusOf(site, link), 404, "a backup from before the set-up");
});

test("set-up links end with time, with a newer one, and when the forum is claimed another way", async (t) => {
  const site = await startForum(t, { settings: { title: "Fixed", members_only: false } });
  const { forum } = site;
  const work = (...tokens) =>
    Promise.all(tokens.map(async (token) => (await statusOf(site, `setup/${token}`)) === 200));
  const [first, printed] = [await createStartLink(forum), await createSetupLink(forum, SHELL)];
  const [second, third] = [await createStartLink(forum), await createStartLink(forum)];
  assert.deepEqual(await work(first, printed, second, third), [false, true, false, true]);
  assert.equal((await site.get(`setup/${printed}`)).$("#title:disabled").val(), "Fixed");

  await addModerator(forum, "old", undefined, SHELL);
  assert.deepEqual([await work(printed, third), await createStartLink(forum)], [[true, false], undefined]);
  await removeModerator(forum, "old", SHELL);
  assert.deepEqual(await work(third), [false]);
  await addModerator(forum, "old", undefined, SHELL, { owner: true });
  await addModerator(forum, "old", undefined, SHELL);
  assert.deepEqual([await work(printed), peopleOf(site)], [[false], ["old*"]]);

  const rescue = await createSetupLink(forum, SHELL);
  site.clock.ahead = DAY_MS + 1000;
  assert.deepEqual(await work(rescue), [false]);
  site.clock.ahead = 0;
  const browser = browserOf(site);
  const asked = await browser.submit(await browser.get(`setup/${rescue}`), { username: "old", ...NEW });
  assert.deepEqual([asked.status, asked.$("[name=replace]").length], [422, 1]);
  // A double tap: the second request arrives while the first waits for the lock, and the browser shows only its answer.
  const tap = (from) => from.submit(asked, { ...NEW, replace: "yes", title: "Other", access: "members" });
  const [changes, lookups] = [t.mock.method(forum.store, "change"), t.mock.method(forum.store, "hmac")];
  const taps = await forum.store.locks.withChangeLock(async () => {
    const unseen = tap(browserOf(site));
    await eventually(() => assert.equal(changes.mock.callCount(), 1));
    lookups.mock.resetCalls();
    const shown = tap(browser);
    await eventually(() => assert.ok(lookups.mock.calls.some((call) => call.arguments[0] === "account link")));
    return [unseen, shown];
  });
  const [, done] = await Promise.all(taps);
  assert.deepEqual([done.location, await browser.isIn(), await work(rescue)], ["/mod/", true, [false]]);
  assert.deepEqual([forum.config.title, forum.config.enable_maptcha], ["Fixed", true]);
});

test("owners invite, promote and remove, and there is always one left", async (t) => {
  const { site, desk, owner } = await startOwnedDesk(t);
  assert.match((await desk.get("mod/moderators")).text, /engawa setup/);
  assert.equal((await act(desk, "promote", "mod")).status, 403);
  assert.equal((await desk.get("mod/")).$("[href$='/mod/moderators']").length, 0);
  for (const order of ["remove", "demote"]) assert.equal((await act(owner, order, "owner")).status, 409);

  const invite = (once) => linkFrom(owner, "invite", "<Kim>", [["once", once]]);
  const [link, doubled] = await Promise.all([invite("a"), invite("a")]);
  const spare = await invite("b");
  assert.deepEqual([doubled === link, spare === link], [true, false]);
  const kim = browserOf(site);
  const form = await kim.get(link);
  for (const username of ["owner", "Owner"])
    assert.equal((await kim.submit(form, { username, ...NEW, replace: "yes" })).status, 422);
  assert.equal(
    (await kim.submit(form, { username: "kim", ...NEW, title: "Mine", access: "members" })).location,
    "/mod/",
  );
  assert.deepEqual([peopleOf(site), site.forum.config.title], [["kim", "mod", "owner*"], "Engawa"]);
  assert.deepEqual([await kim.isIn(), await statusOf(site, link), await statusOf(site, spare)], [true, 404, 200]);

  const list = await owner.get("mod/moderators");
  assert.deepEqual(texts(list, ".people:last-of-type summary"), ["Invitation: <Kim>"]);
  await act(owner, "withdraw", list.$("form:has([value=withdraw]) [name=target]").val());
  await act(owner, "remove", "kim");
  assert.deepEqual([await kim.isIn(), await statusOf(site, link), await statusOf(site, spare)], [false, 404, 404]);

  await act(owner, "promote", "mod");
  const byMod = await linkFrom(desk, "invite");
  await act(owner, "demote", "mod");
  const undo = new URL((await act(owner, "promote", "mod")).location, site.url).searchParams.get("undo");
  assert.equal((await owner.act({ act: "take_back", target: undo })).status, 409);
  assert.equal(await statusOf(site, byMod), 404);

  site.addModerator("third", { owner: true });
  const both = await atOnce(site, 2, () => [act(owner, "remove", "mod"), act(desk, "remove", "owner")]);
  assert.deepEqual([both.map(({ status }) => status).sort(), peopleOf(site).length], [[303, 403], 2]);
  const left = peopleOf(site)[0].slice(0, -1);
  const last = await atOnce(site, 2, () => [left, "third"].map((name) => act(deskOf(site, name), "remove", name)));
  assert.deepEqual(last.map(({ status }) => status).sort(), [303, 409]);
  await assert.rejects(setOwner(site.forum, peopleOf(site)[0].slice(0, -1), false, SHELL), /last owner/);
});

test("a new password needs the old one or an owner's link, and ends the other sessions", async (t) => {
  const { site, owner } = await startOwnedDesk(t);
  const [phone, laptop] = [browserOf(site), browserOf(site)];
  for (const browser of [phone, laptop]) await browser.signIn();
  const [form, early] = [await phone.get("mod/password"), await linkFrom(owner, "password", "mod")];
  const change = (browser, old_password) => browser.submit(form, { old_password, ...NEW });
  for (const guess of "abcde") assert.equal((await change(phone, guess)).status, 422);
  assert.deepEqual(
    [(await change(phone, PASSWORD)).status, (await site.get("mod/", basic("mod", PASSWORD))).status],
    [429, 429],
  );
  site.clock.ahead = 61_000;

  assert.equal((await change(phone, PASSWORD)).status, 303);
  assert.deepEqual([await phone.isIn(), await laptop.isIn(), await statusOf(site, early)], [true, false, 404]);
  const late = await change(laptop, PASSWORD);
  assert.deepEqual([late.status, late.text.includes(PASSWORD), late.text.includes(NEW.password)], [401, false, false]);

  const reset = await laptop.get(await linkFrom(owner, "password", "mod"));
  assert.equal(await phone.isIn(), true);
  await laptop.submit(reset, { ...NEW, username: "owner" });
  assert.deepEqual([await phone.isIn(), texts(await laptop.get("mod/"), ".who bdi")], [false, ["mod"]]);

  site.addModerator("proxied", { password: undefined });
  assert.equal((await act(owner, "password", "proxied")).status, 409);
});
