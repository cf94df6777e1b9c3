// An owner's boards on a phone, and the alerts that need attention.
import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { test } from "node:test";
import { checkPage, openPage } from "../support/browser.js";
import { texts, titlesOn } from "../support/client.js";
import { startOwnedDesk } from "../support/desk.js";
import { cleanUp, eventually, topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { signIn } from "../support/sign-in.js";

test("an owner adds, moves and removes boards on a phone", async (t) => {
  const files = { ...topicFiles(1, { title: "Old news", board: "news" }, ["a"]), "config.toml": 'boards = ["News"]' };
  const site = await startForum(t, { files });
  site.addModerator("mod", { owner: true, uses_form: true });
  const page = await openPage(t, { viewport: { width: 320, height: 800 }, hasTouch: true });
  async function press(name) {
    const [response] = await Promise.all([page.waitForNavigation(), page.getByRole("button", { name }).tap()]);
    return response;
  }
  async function add(name) {
    await page.fill("#name-new", name);
    return press("Add the board");
  }
  await page.goto(`${site.url}mod/`);
  await signIn(page);
  await checkPage(page, () => page.reload());
  assert.match(await page.innerText(".attention"), /no backup/);

  await page.goto(`${site.url}mod/settings/boards`);
  await add("お知らせ");
  await add("constructor");
  await checkPage(page, () => add("News"));
  await press("Move up: constructor");
  assert.equal(await page.innerText(":target h2"), "constructor");

  await checkPage(page, async () => {
    const response = await page.reload();
    for (const summary of await page.locator("#board-0 summary").all()) await summary.tap();
    return response;
  });
  const choice = page.locator("#board-0 label", { hasText: "お知らせ" });
  const [dot, words] = await Promise.all(["input", "bdi"].map((part) => choice.locator(part).boundingBox()));
  assert.ok(dot.x + dot.width <= words.x, "each choice has its button beside it");
  await choice.tap();
  await press("Remove this board");
  assert.deepEqual(titlesOn(await site.get(encodeURI("/boards/お知らせ"))), ["Old news"]);
});

test("a failed alert needs attention until one is delivered", async (t) => {
  const statuses = [404, 204];
  const receiver = http.createServer((_, response) => response.writeHead(statuses.shift()).end());
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  cleanUp(t, () => receiver.close().closeAllConnections());
  const webhook_url = `http://127.0.0.1:${receiver.address().port}/secret-path`;
  const { site, owner } = await startOwnedDesk(t, { settings: { webhook_url, moderation: "all" } });
  const said = async () => texts(await owner.get("mod/"), ".attention").join();
  await site.cli("backup", `${site.home}/copy.zip`);

  await site.post("/00001", { content: "one" });
  await eventually(async () => assert.match(await said(), /alert to the moderators failed: it answered 404\./));
  assert.doesNotMatch(await said(), /secret-path|backup/);
  await site.post("/00001", { content: "two" });
  await eventually(async () => assert.doesNotMatch(await said(), /alert/));
});
