// What Chromium's Back button makes of a form, and what its cache keeps on disk.
import assert from "node:assert/strict";
import { test } from "node:test";
import { answerSum } from "../support/browser.js";
import { eventually, filesHolding, readJson, tempFolder, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { openProfile } from "../support/profile.js";

async function preview(page) {
  const typed = await page.inputValue("#content");
  await page.click("[name=preview]");
  await page.waitForSelector(`.preview :text("${typed}")`);
}

test("after Preview, more typing, a link and Back, the form is as it was left, and can be sent", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  const page = await openProfile(t, { javaScriptEnabled: false });
  await page.goto(`${site.url}00001?reply=1`);
  for (const typed of ["draft", "first"]) {
    await page.fill("#content", typed);
    await preview(page);
  }
  await page.fill("#content", "first, and more");
  await page.click(".lead a");
  await page.waitForSelector(".thread");
  await page.goBack();
  await eventually(async () => assert.equal(await page.inputValue("#content"), "first, and more"));
  assert.equal(await page.textContent(".preview .content p"), "first");
  await answerSum(page);
  await page.click("input.primary");
  await page.waitForURL(/status/);
  const { content, response_to } = readJson(site.folder, "topics/00001/00002.json");
  assert.deepEqual([content, response_to], ["first, and more", "00001"]);
});

test("a passphrase outlasts a preview, and never reaches the browser's cache", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  const cache = tempFolder(t);
  const page = await openProfile(t, { args: [`--disk-cache-dir=${cache}`] });
  await page.goto(`${site.url}00001`);
  await page.fill("#content", "signed words");
  await page.click("#write summary");
  await page.fill("#passphrase", "zyzzyva");
  await preview(page);
  assert.equal(await page.inputValue("#passphrase"), "zyzzyva");

  await page.goto(`${site.url}00001`);
  await page.fill("#content", "unsigned words");
  await preview(page);
  await eventually(() => assert.notDeepEqual(filesHolding(cache, "unsigned words"), []));
  assert.deepEqual(filesHolding(cache, "zyzzyva"), []);
});
