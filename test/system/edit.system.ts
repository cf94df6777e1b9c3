// Editing in a real browser at phone size: a moderator's form, and what the author then sees.
import assert from "node:assert/strict";
import { test } from "node:test";
import { answerSum, checkPage, openPage } from "../support/browser.js";
import { basic } from "../support/client.js";
import { PASSWORD } from "../support/forum.js";
import { photo, postPicture, startWithPictures } from "../support/pictures.js";

test("a moderator edits on a phone, and the author is told", async (t) => {
  const { site } = await startWithPictures(
    t,
    { moderation: "suspect" },
    { "moderation/rules.txt": "hold word doubtful" },
  );
  const page = await openPage(t, { viewport: { width: 360, height: 740 }, extraHTTPHeaders: basic("mod", PASSWORD) });
  const open = (link) => page.goto(new URL(link, site.url).href);
  const sending = async (act) => (await Promise.all([page.waitForNavigation(), act()]))[0];
  const fields = { content: "Beans to give away.\nRing 555 0100.", author: "Ann", picture: await photo() };
  const link = await postPicture(site, "/00001", fields);

  // The author's two tabs.
  await open(link.replace("/status/", "/edit/"));
  await site.post(link.replace("/status/", "/edit/"), { content: "Runner beans to give away.\nRing 555 0100." });
  await page.fill("#content", "Beans to swap.\nRing 555 0100.");
  await answerSum(page);
  await checkPage(page, () => sending(() => page.click("input.primary")));
  assert.match(await page.innerText(".diff"), /Runner/);
  assert.equal(await page.inputValue("#content"), "Beans to swap.\nRing 555 0100.");

  await site.post(link.replace("/status/", "/edit/"), { content: "doubtful beans. Ring 555 0100." });
  await site.cli("reject", "1/2", "--tell-ready", "advert");
  await checkPage(page, () => open(link));

  await site.send("/report/00001/00002", { reason: "A phone number" });
  await checkPage(page, () => open("/mod/edit/00001/00002"));
  await page.fill("#content", "Runner beans to give away.");
  await page.selectOption("#tell_ready", "personal");
  await page.fill("[name=kept_description]", "Beans");
  // Enter in a field must not save.
  await checkPage(page, () => sending(() => page.press("#author", "Enter")));
  assert.match(await page.innerText(".preview"), /edited by a moderator\s+Runner beans to give away\.\s*$/);
  assert.match((await site.get("/00001")).text, /555 0100/);
  await sending(() => page.dblclick("button.primary"));
  assert.match(await page.innerText("#p00002"), /edited by a moderator/);
  assert.equal(site.forum.store.ledgers.log.read().filter(({ action }) => action === "edit").length, 1);

  await checkPage(page, () => open(link));
  assert.match(await page.innerText("main"), /A moderator has edited this.*personal details/s);
  assert.doesNotMatch(await page.innerText("main"), /555 0100|Advert/i);
});
