// Over plain HTTP, Chromium sends no Sec-Fetch-Site, and a proxy can make the forum's own forms look foreign.
import assert from "node:assert/strict";
import { test } from "node:test";
import { answerSum } from "../support/browser.js";
import { postsOn } from "../support/client.js";
import { topicFiles } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { freePort } from "../support/ports.js";
import { openProfile } from "../support/profile.js";
import { proxyFolder, startNginx } from "../support/proxies.js";
import { addFormModerator, signIn } from "../support/sign-in.js";

const PROXIES = {
  "adds Referrer-Policy: no-referrer":
    "proxy_set_header Host $http_host; add_header Referrer-Policy no-referrer always;",
  "changes Host": "proxy_set_header Host $proxy_host;",
};

for (const [name, directives] of Object.entries(PROXIES)) {
  test(`behind an nginx that ${name}, visitors' forms and the sign-in pass when sent again, and the desk's at once`, async (t) => {
    const site = await startForum(t, { files: topicFiles(1, "T", ["a", { content: "waiting", state: "held" }]) });
    await addFormModerator(site);
    const port = await freePort();
    const location = `location / { proxy_pass ${new URL(site.url).origin}; ${directives} }`;
    await startNginx(t, proxyFolder(t), port, `server { listen 127.0.0.1:${port}; ${location} }`);
    // Chromium treats localhost as secure, and would send Sec-Fetch-Site to it.
    const url = `http://forum.test:${port}/`;
    const page = await openProfile(t, {
      args: ["--host-resolver-rules=MAP forum.test 127.0.0.1", "--no-proxy-server"],
    });

    /** Gives the status of the POST, once the page that follows has loaded. */
    async function press(button) {
      const [response] = await Promise.all([
        page.waitForResponse((answer) => answer.request().method() === "POST"),
        page.waitForEvent("load"),
        button.click(),
      ]);
      return response.status();
    }
    async function send() {
      if (await page.locator("#answer").count()) await answerSum(page);
      return press(page.locator("input.primary"));
    }

    await page.goto(`${url}00001`);
    await page.fill("#content", "my reply");
    assert.equal(await send(), 403);
    assert.equal(await page.inputValue("#content"), "my reply");
    assert.equal(await send(), 303);
    assert.deepEqual(postsOn(await site.get("/00001")), ["a", "my reply"]);

    await page.goto(`${url}report/00001/00001`);
    await page.fill("#reason", "my reason");
    assert.equal(await send(), 403);
    assert.ok((await send()) < 400);
    await page.goto(`${url}mod/reports`);
    await signIn(page);
    assert.match(await page.innerText("[role=alert]"), /sign in once more/);
    await signIn(page);
    assert.match(await page.innerText("main"), /my reason/);

    assert.equal(await press(page.getByRole("button", { name: "Remove", exact: true }).first()), 303);
    await page.goto(`${url}mod/`);
    assert.equal(await press(page.getByRole("button", { name: "Approve", exact: true }).first()), 303);
    await page.goto(`${url}mod/write/00001`);
    await page.fill("#content", "from the desk");
    assert.equal(await send(), 303);
    assert.deepEqual(postsOn(await site.get("/00001")), ["waiting", "my reply", "from the desk"]);
  });
}
