import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { defaultConfigFile, loadConfig } from "../../src/config/load.js";
import { checkPage, openPage } from "../support/browser.js";
import { tempFolder, topicFiles } from "../support/folders.js";
import { deskOf, placeForum, spawnServer, startForum } from "../support/forum.js";
import { postPicture, sendFiles, sourcesOn, tellingPhoto } from "../support/pictures.js";
import { freePort } from "../support/ports.js";
import { httpsSite, makeCertificate, proxyFolder, startNginx } from "../support/proxies.js";
import { signIn } from "../support/sign-in.js";

const files = { ...topicFiles(1, "Topic", ["first"]), "config.toml": defaultConfigFile() };

test("an owner sets the forum up on a phone, behind nginx under a sub-path", async (t) => {
  const [folder, port, plainPort] = [proxyFolder(t), await freePort(), await freePort()];
  const base_url = `https://127.0.0.1:${port}/talk/`;
  const site = await startForum(t, { files, settings: { base_url, trusted_proxies: "127.0.0.1" } });
  site.addModerator("mod", { owner: true, uses_form: true });
  await makeCertificate(folder);
  const changes = { "127.0.0.1:9393": new URL(site.url).host };
  await startNginx(t, folder, port, httpsSite(folder, port, plainPort, changes));
  const page = await openPage(t, { ignoreHTTPSErrors: true, viewport: { width: 375, height: 700 }, hasTouch: true });
  const pressing = async (act) => {
    const [response] = await Promise.all([page.waitForNavigation(), act()]);
    return response;
  };
  const press = (name) => pressing(() => page.getByRole("button", { name }).last().tap());
  const file = (buffer) => ({ name: "logo.jpg", mimeType: "image/jpeg", buffer });
  await page.goto(`${base_url}mod/settings`);
  await signIn(page);

  await page.getByLabel("Name of the forum").fill("Hillside");
  await page.getByLabel("About page").fill("# Welcome\nWe **grow** things.");
  await page.getByLabel("Time zone").selectOption("Asia/Kolkata");
  await page.getByLabel("Accent colour").fill("#ffee00");
  await page.getByLabel("Logo").setInputFiles(file((await tellingPhoto()).subarray(0, 4000)));
  await checkPage(page, () => press("Save changes"));
  assert.match(await page.getByRole("alert").innerText(), /Logo: .* incomplete or damaged/);
  await page.getByLabel("Logo").setInputFiles(file(await tellingPhoto(3000, 1500)));
  await checkPage(page, () => press("Preview"));
  assert.equal(await page.locator("#preview strong").innerText(), "grow");
  assert.equal(site.forum.config.title, "Engawa");
  await checkPage(page, () => pressing(() => page.getByLabel("Description").press("Enter")));
  assert.match(await page.getByRole("status").innerText(), /saved/);
  assert.equal(loadConfig(fs.readFileSync(`${site.folder}/config.toml`, "utf8"), {}).time_zone, "Asia/Kolkata");

  await checkPage(page, () => page.goto(`${base_url}00001`));
  const logo = page.locator(".name img");
  assert.deepEqual(await logo.evaluate((image) => [image.naturalWidth, image.width, image.height]), [240, 80, 40]);
  const { bytes } = await site.get(await logo.getAttribute("src"));
  assert.ok(!bytes.includes("SECRET"));
  assert.equal((await sendFiles(site, "00001", { content: "Pictures are still off", picture: bytes })).status, 415);

  await page.goto(`${base_url}mod/settings`);
  await page.getByLabel("Allowed, like any other post").check();
  await press("Save changes");
  await postPicture(site, "00001", { picture: bytes });
  assert.equal(sourcesOn(await site.get("00001")).length, 1);

  const out = tempFolder(t);
  await site.cli("export", out);
  assert.match(fs.readFileSync(`${out}/index.html`, "utf8"), /src="static\/engawa-logo.png"/);
  assert.match(fs.readFileSync(`${out}/static/global.css`, "utf8"), /--accent: #ffee00/);
  await site.cli("backup", `${site.home}/backup.zip`);
  const restored = placeForum(t);
  await restored.cli("restore", `${site.home}/backup.zip`);
  for (const copy of [out, restored.folder]) assert.deepEqual(fs.readFileSync(`${copy}/static/engawa-logo.png`), bytes);

  await page.goto(`${base_url}mod/settings`);
  await page.getByLabel("Remove the logo").check();
  await page.getByLabel("Members only").check();
  await page.getByLabel("Language").selectOption("ar");
  await checkPage(page, () => press("Save changes"));
  assert.deepEqual([await page.getAttribute("html", "dir"), await logo.count()], ["rtl", 0]);
  assert.doesNotMatch((await site.get("00001")).text, /first/);
  assert.equal((await page.goto(`${base_url}00001`)).status(), 200);
  await site.cli("export", out);
  assert.ok(!fs.existsSync(`${out}/static/engawa-logo.png`));
});

test("a server that is killed while it saves leaves each file whole, with all that it acknowledged", async (t) => {
  const place = placeForum(t, { files });
  place.addModerator("mod", { owner: true });
  const read = (name) => fs.readFileSync(`${place.folder}/${name}`, "utf8");
  let acknowledged = 0;
  for (let round = 0; round < 8; round++) {
    const server = await spawnServer(t, place);
    async function save() {
      const title = String(acknowledged + 1);
      const answer = await deskOf(server).sendOwnForm("mod/settings", { title, about: `${title}\n`.repeat(10_000) });
      if (answer.status === 303) acknowledged++;
    }
    await save();
    const saving = save().catch(() => {});
    // Any moment will do. These are spread over a save.
    await setTimeout(round * 6);
    await server.stop("SIGKILL");
    await saving;
    const { title } = loadConfig(read("config.toml"), {});
    const [about] = read("about.md").split("\n");
    for (const found of [title, about]) assert.ok([acknowledged, acknowledged + 1].includes(Number(found)), found);
    assert.equal(read("config.toml").replace(`title = "${title}"\n`, ""), defaultConfigFile());
    assert.equal(read("about.md"), `${about}\n`.repeat(10_000));
  }
});
