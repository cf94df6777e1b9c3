import assert from "node:assert/strict";
import { test } from "node:test";
import { checkPage, openPage } from "../support/browser.js";
import { basic } from "../support/client.js";
import { startDesk } from "../support/desk.js";
import { PASSWORD } from "../support/forum.js";
import { FILES } from "../support/moves.js";

test("in a browser, ticked posts are split off, and a merge is made and undone", async (t) => {
  const { site } = await startDesk(t, { files: FILES, settings: { boards: "A,B" } });
  const page = await openPage(t, { extraHTTPHeaders: basic("mod", PASSWORD) });
  const press = (name) => Promise.all([page.waitForNavigation(), page.getByRole("button", { name }).click()]);
  await page.goto(`${site.url}mod/topic/00001`);
  await page.getByLabel("#2", { exact: true }).last().check();
  await press("Split off…");
  await checkPage(page, () => page.reload());
  await page.getByLabel("Title").fill("Four");
  await press("Move 3 posts");
  assert.match(await page.locator(".moved").innerText(), /2 posts were moved to Four/);
  await checkPage(page, () => page.goto(`${site.url}00004`));

  await page.goto(`${site.url}mod/topic/00004`);
  await page.getByRole("link", { name: "Merge…" }).click();
  await page.getByLabel("number or link").fill(`${site.url}00002`);
  await press("Continue");
  await checkPage(page, () => page.reload());
  await press("Move 3 posts");
  assert.equal(await page.locator("article").count(), 5);
  await press(/^Undo$/);
  assert.equal(await page.locator("article").count(), 2);
});
