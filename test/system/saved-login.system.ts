// Chromium's real password manager, holding a login for the forum's address.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { PROGRAM_ROOT } from "../../src/platform/files.js";
import { eventually, readJson } from "../support/folders.js";
import { PASSWORD, startForum } from "../support/forum.js";
import { openProfile } from "../support/profile.js";
import { addFormModerator } from "../support/sign-in.js";

const LOGIN = { username: "mod", password: PASSWORD };

async function saveLogin(page, url) {
  await page.goto("chrome://password-manager/passwords");
  const login = JSON.stringify({ url, ...LOGIN, note: "", useAccountStore: false });
  // The store opens some time after the browser does.
  await eventually(async () => {
    const saved = JSON.stringify(await page.evaluate("chrome.passwordsPrivate.getSavedPasswordList()"));
    if (saved.includes(url)) return;
    await page.evaluate(`chrome.passwordsPrivate.addPassword(${login})`);
    assert.fail("The login is not saved yet");
  });
}

/** Chromium lets a page have what it filled in only after a gesture, such as this click. */
async function startTopic(page, site) {
  await page.goto(site.url);
  await page.click("#title");
  await page.keyboard.type("my words");
}

async function sendTopic(page, site) {
  await page.click("input.primary");
  await page.waitForURL(/status/);
  return readJson(site.folder, "topics/00001/topic.json");
}

test("a saved login fills the sign-in form, but not name and passphrase, as it does where a theme says autocomplete=off", async (t) => {
  const settings = { enable_maptcha: false };
  const form = fs.readFileSync(`${PROGRAM_ROOT}templates/parts/form.njk`, "utf8");
  const theme = { "templates/parts/form.njk": form.replaceAll('"new-password"', '"off"') };
  const [site, control] = [await startForum(t, { settings }), await startForum(t, { files: theme, settings })];
  const page = await openProfile(t);
  for (const { url } of [site, control]) await saveLogin(page, url);

  // The shipped form is opened first and read last, so it has had longer to be filled than the control needed.
  await startTopic(page, site);
  const controlPage = await page.context().newPage();
  await startTopic(controlPage, control);
  await eventually(async () => assert.equal(await controlPage.inputValue("#passphrase"), LOGIN.password));
  const signed = await sendTopic(controlPage, control);
  assert.equal(signed.author, LOGIN.username);
  assert.ok(signed.signature);

  await page.bringToFront();
  await page.click("#content");
  assert.deepEqual([await page.inputValue("#author"), await page.inputValue("#passphrase")], ["", ""]);
  const topic = await sendTopic(page, site);
  assert.deepEqual([topic.title, topic.author, topic.signature], ["my words", null, undefined]);

  await addFormModerator(site);
  await page.goto(`${site.url}mod/`);
  await eventually(async () => {
    await page.click("h1");
    assert.equal(await page.inputValue("#password"), PASSWORD);
  });
  await page.click("input.primary");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
});
