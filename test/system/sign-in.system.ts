// The sign-in form in real browsers, and HTTP Basic in clients that wait for a challenge.
import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { test } from "node:test";
import { checkPage, openPage } from "../support/browser.js";
import { cleanUp, topicFiles, writeFiles } from "../support/folders.js";
import { mustRun, PASSWORD, startForum } from "../support/forum.js";
import { addFormModerator, signIn } from "../support/sign-in.js";
import { inBothBrowsers } from "../support/tabs.js";

async function start(t) {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a", { content: "hidden words", state: "held" }]) });
  await addFormModerator(site);
  return site;
}

inBothBrowsers(
  { javaScript: false },
  {
    async "an alert's link works while signed in, and after signing out Back shows nothing"(t, tab) {
      const site = await start(t);
      const webmail = http.createServer((_, page) => page.end(`<!DOCTYPE html><a href="${site.url}mod/">Mail</a>`));
      await once(webmail.listen(0, "127.0.0.1"), "listening");
      cleanUp(t, () => webmail.close().closeAllConnections());
      await tab.goto(`${site.url}mod/item/00001/00002`);
      await tab.type("#username", "mod");
      await tab.type("#password", PASSWORD);
      await tab.follow(".primary");
      assert.match(await tab.text("main"), /hidden words/);
      await tab.goto(`http://localhost:${webmail.address().port}/`);
      await tab.follow("a");
      assert.match(await tab.text("main"), /hidden words/);
      await tab.follow(".tabs a[href$=log]");
      await tab.follow(".who .button");
      assert.match(await tab.text("main"), /You are signed out/);

      for (const path of ["mod/log", "mod/", undefined, "mod/item/00001/00002"]) {
        await tab.back();
        if (!path) continue;
        assert.deepEqual(
          [await tab.url(), await tab.text("h1"), await tab.value("#password")],
          [site.url + path, "Sign in", ""],
        );
      }
    },
  },
);

test("questions typed before the session ended are saved after signing in, and each page on the way is sound", async (t) => {
  const site = await start(t);
  const page = await openPage(t);
  const click = async (button) => {
    const shown = page.waitForResponse((answer) => answer.request().isNavigationRequest() && answer.status() !== 303);
    await Promise.all([page.waitForEvent("load"), page.click(button)]);
    return shown;
  };
  await checkPage(page, () => page.goto(`${site.url}mod/questions`));
  await signIn(page);
  await page.fill("#questions", "Which river? | Avon\n川は？ | 鴨川");
  site.clock.ahead = 13 * 3_600_000;
  await checkPage(page, () => click(".primary"));
  await page.fill("#username", "mod");
  await page.fill("#password", PASSWORD);
  await checkPage(page, () => click(".primary"));
  await checkPage(page, () => click(".primary"));
  assert.deepEqual(await page.locator(".questions li").allInnerTexts(), ["Which river?", "川は？"]);
});

test("clients that wait for a Basic challenge get in", async (t) => {
  const site = await start(t);
  const desk = `${site.url}mod/`;
  assert.match(await mustRun("wget", ["-qO-", "--user=mod", `--password=${PASSWORD}`, desk]), /hidden words/);
  assert.match(await mustRun("lynx", ["-dump", `-auth=mod:${PASSWORD}`, desk]), /hidden words/);
  writeFiles(site.home, { urls: `${desk.replace("//", `//mod:${encodeURIComponent(PASSWORD)}@`)}feed.atom` });
  const newsboat = ["-u", `${site.home}/urls`, "-c", `${site.home}/feeds.db`, "-x", "reload", "print-unread"];
  assert.match(await mustRun("newsboat", newsboat, { env: site.env }), /^1 unread/);

  const httpCredentials = { username: "mod", password: PASSWORD };
  const page = await openPage(t, { httpCredentials });
  await page.goto(desk);
  await page.getByRole("link", { name: "password dialog" }).click();
  await page.getByText("hidden words").waitFor();
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByText("close all its windows").waitFor();
  assert.equal((await page.goto(desk)).status(), 401);

  site.addModerator("from before the form");
  const saved = await page.context().browser().newPage({ httpCredentials });
  assert.equal((await saved.goto(desk)).status(), 200);
});
