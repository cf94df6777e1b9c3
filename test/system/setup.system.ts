// From `npm start` on a terminal to a forum with two moderators, on a phone; and the commands that make owners.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { PROGRAM_ROOT } from "../../src/platform/files.js";
import { checkPage } from "../support/browser.js";
import { basic, request } from "../support/client.js";
import { filesHolding } from "../support/folders.js";
import { mustRun, PASSWORD, placeForum, spawnServer } from "../support/forum.js";
import { freePort } from "../support/ports.js";
import { openProfile } from "../support/profile.js";
import { proxyFolder, startNginx } from "../support/proxies.js";
import { openTerminal } from "../support/terminal.js";

const LINK = /http\S+\/setup\/(\w{32})/;

async function press(page, name) {
  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name, exact: true }).click()]);
}

async function choosePassword(page, password) {
  await page.fill("#password", password);
  await page.getByLabel("Type it again").fill(password);
}

test("the link on the terminal sets up a forum behind nginx, under a sub-path, over plain HTTP", async (t) => {
  const [port, origin] = [await freePort(), await freePort()];
  // Chromium treats localhost as secure, and would send Sec-Fetch-Site to it.
  const base_url = `http://forum.test:${port}/talk/`;
  const place = placeForum(t, { settings: { port: origin, base_url, trusted_proxies: "127.0.0.1" } });
  const folder = proxyFolder(t);
  const location = `location /talk/ { proxy_pass http://127.0.0.1:${origin}; proxy_set_header Host $http_host; }`;
  await startNginx(t, folder, port, `server { listen 127.0.0.1:${port}; ${location} }`);
  const after = await openTerminal(t, place, `npm --no-update-notifier --prefix ${PROGRAM_ROOT} start`);
  const [link, token] = LINK.exec(await after(LINK));

  const args = ["--host-resolver-rules=MAP forum.test 127.0.0.1", "--no-proxy-server"];
  const page = await openProfile(t, { args });
  await checkPage(page, () => page.goto(link));
  await page.getByLabel("Your name").fill("ann");
  await choosePassword(page, PASSWORD);
  await page.getByLabel("Name of the forum").fill("Class 4b");
  await page.getByLabel("Members only").check();
  await press(page, "Save and sign in");
  assert.equal(page.url(), `${base_url}mod/invitation`);
  assert.match(fs.readFileSync(`${place.folder}/config.toml`, "utf8"), /^title = "Class 4b"/m);

  await page.getByRole("link", { name: "Moderators" }).click();
  await page.getByLabel("Who is it for?").fill("Kim");
  await press(page, "Make an invitation link");
  await checkPage(page, () => page.reload());
  const invitation = await page.innerText(".secret");
  await page.getByRole("link", { name: "Change your password" }).last().click();
  await checkPage(page, () => page.reload());
  await page.getByLabel("Current password").fill(PASSWORD);
  await choosePassword(page, "another one");
  await press(page, "Change password");
  assert.match(await page.innerText("[role=status]"), /is changed/);

  await page.context().clearCookies();
  await checkPage(page, () => page.goto(link));
  assert.equal(await page.innerText("h1"), "This link has been used");
  await page.goto(invitation);
  await page.getByLabel("Your name").fill("kim");
  await choosePassword(page, PASSWORD);
  await press(page, "Save and sign in");
  assert.deepEqual([page.url(), await page.innerText(".who bdi")], [`${base_url}mod/`, "kim"]);
  assert.equal((await page.goto(base_url)).status(), 200);

  const referrers = fs.readFileSync(`${folder}/access.log`, "utf8").match(/"http:\S+/g);
  assert.deepEqual(
    referrers.filter((referrer) => referrer.includes("/setup/")),
    [],
  );
  assert.deepEqual(filesHolding(place.folder, token), []);
  await after(LINK, "C-c");
  await after(/Engawa has stopped/);
});

test("a log gets no link, and the command's outlasts a restart, but not a restore", async (t) => {
  const place = placeForum(t);
  const first = await spawnServer(t, place);
  const [link, token] = LINK.exec(await place.cli("setup"));
  assert.equal(link, `${first.url}setup/${token}`, "the port that the server took");
  assert.equal((await request(link)).status, 200);
  await first.stop();
  assert.match(first.output(), /engawa setup/);
  assert.doesNotMatch(first.output(), /setup\//);

  const second = await spawnServer(t, place);
  const statusOf = async (given) => (await second.get(`setup/${given}`)).status;
  assert.equal(await statusOf(token), 200);
  await mustRun("zip", ["-qr", "all.zip", "forum"], { cwd: place.home });
  const [, newer] = LINK.exec(await place.cli("setup"));
  await mustRun("unzip", ["-qo", "all.zip"], { cwd: place.home });
  assert.deepEqual([await statusOf(token), await statusOf(newer)], [404, 200]);

  assert.equal((await second.send(`setup/${newer}`, { username: "ann", password: PASSWORD })).status, 303);
  assert.equal(await place.cli("moderator", "list", "--owners"), "ann\n");
  await second.stop();
  assert.match(await place.cli("setup"), /^\/setup\/\w{32}\n$/, "with port 0 and no server, no address is known");
});

test("commands make owners, and keep the last one", async (t) => {
  const site = await spawnServer(t, placeForum(t));
  const add = (...args) => site.tryCli(["moderator", "add", ...args], { input: `${PASSWORD}\n` });
  const statusFor = async (name) => (await site.get("mod/moderators", basic(name, PASSWORD))).status;
  await add("ann", "--owner");
  await add("ann");
  await add("kim");
  assert.deepEqual([await statusFor("ann"), await statusFor("kim")], [200, 403]);
  for (const verb of ["remove", "demote"])
    assert.match((await site.tryCli(["moderator", verb, "ann"])).err, /last owner/);
  await site.cli("moderator", "promote", "kim");
  await site.cli("moderator", "demote", "ann");
  assert.deepEqual([await statusFor("ann"), await statusFor("kim")], [403, 200]);
});
