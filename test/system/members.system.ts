// A members-only forum and its backup behind the shipped nginx files, with a browser, a QR scanner and a feed reader.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { lastBackupAt } from "../../src/store/last-backup.js";
import { checkPage, openPage } from "../support/browser.js";
import { clientOf } from "../support/client.js";
import { eventually, topicFiles, writeFiles } from "../support/folders.js";
import { mustRun, PASSWORD, placeForum, startForum } from "../support/forum.js";
import { join } from "../support/members.js";
import { photo, sendFiles } from "../support/pictures.js";
import { freePort } from "../support/ports.js";
import { cacheSite, httpsSite, makeCertificate, proxyFolder, startNginx } from "../support/proxies.js";
import { signIn } from "../support/sign-in.js";

const PHONE = { viewport: { width: 390, height: 800 }, ignoreHTTPSErrors: true };

async function startClub(t, base_url, more) {
  const settings = { base_url, title: "Chess club", trusted_proxies: "127.0.0.1", members_only: true, ...more };
  const files = topicFiles(1, "Tuesday's games", ["Bring a clock"]);
  return startForum(t, { files, settings: { enable_maptcha: false, ...settings } });
}

test("over HTTPS under a sub-path: scan, join, write through a renewal, and download a backup", async (t) => {
  const [folder, port, plainPort] = [proxyFolder(t), await freePort(), await freePort()];
  const home = `https://127.0.0.1:${port}/talk/`;
  const site = await startClub(t, home, { enable_script: true, pictures: "on" });
  await site.tryCli(["moderator", "add", "mod", "--owner"], { input: `${PASSWORD}\n` });
  await makeCertificate(folder);
  const nginx = httpsSite(folder, port, plainPort, {
    "127.0.0.1:9393": new URL(site.url).host,
  });
  await startNginx(t, folder, port, nginx);

  const owner = await openPage(t, PHONE);
  await checkPage(owner, () => owner.goto(home));
  await owner.getByText("Sign in as a moderator").click();
  await signIn(owner);
  assert.equal((await owner.goto(`${home}00001`)).status(), 200);
  await checkPage(owner, () => owner.goto(`${home}mod/invitation`));
  async function scan(media) {
    await owner.emulateMedia({ media });
    await owner.screenshot({ path: `${folder}/code.png`, fullPage: true });
    return (await mustRun("zbarimg", ["--quiet", "--raw", "--nodbus", `${folder}/code.png`])).trim();
  }
  const link = await scan("print");
  assert.equal(await owner.getByText("Renew the link").isVisible(), false);
  assert.equal(`${link}\n`, await site.cli("invite"));

  const context = await owner.context().browser().newContext(PHONE);
  const member = await context.newPage();
  const errors = [];
  member.on("pageerror", (error) => errors.push(error));
  // As from a webmail's page, which is another site.
  await member.goto(`data:text/html,<a href="${link}">Join</a>`);
  await member.getByText("Join").click();
  await member.getByText("Tuesday's games").click();
  await member.fill("#content", "I bring two");
  await member.setInputFiles("#picture", { name: "a.jpg", mimeType: "image/jpeg", buffer: await photo() });

  await owner.emulateMedia({ media: "screen" });
  await owner.getByText("Renew the link").click();
  await owner.getByText("Renew it now").click();
  await owner.getByText("has been renewed").waitFor();
  const renewed = await scan("screen");
  const refusedPoll = member.waitForResponse((answer) => answer.url().includes("/latest") && answer.status() === 403);
  await member.evaluate('document.dispatchEvent(new Event("visibilitychange"))');
  await refusedPoll;
  await member.locator("#write .primary").click();
  await member.getByText("This has not been sent").waitFor();
  assert.equal(await member.getByLabel("Message").inputValue(), "I bring two");
  const tab = await context.newPage();
  assert.equal((await tab.goto(link)).status(), 403);
  await tab.goto(renewed);
  await member.getByRole("button", { name: "Send it again" }).click();
  await member.waitForURL(/status/, { waitUntil: "load" });
  await member.goto(`${home}00001`);
  assert.deepEqual(await member.locator("article .content").allInnerTexts(), ["Bring a clock", "I bring two"]);
  assert.equal(await member.inputValue("#content"), "");
  assert.deepEqual(errors, []);
  assert.equal((await context.cookies()).length, 1);

  await checkPage(owner, () => owner.goto(`${home}mod/backup`));
  const [download] = await Promise.all([owner.waitForEvent("download"), owner.getByText("Download a backup").click()]);
  assert.match(await mustRun("unzip", ["-p", await download.path(), "forum/topics/00001/00002.json"]), /I bring two/);
  await eventually(() => assert.ok(lastBackupAt(site.forum)));
  await owner.getByRole("button", { name: "Sign out" }).click();
  await owner.waitForURL(/signed_out/);
  assert.equal((await owner.goto(home)).status(), 403);
});

test("behind a shared cache: a feed reader and a backup script get in, and nothing is kept", async (t) => {
  const [folder, port] = [proxyFolder(t), await freePort()];
  const home = `http://127.0.0.1:${port}/talk/`;
  const site = await startClub(t, home);
  site.addModerator("owner", { owner: true });
  await startNginx(t, folder, port, cacheSite(folder, port, site.url));
  const stranger = clientOf(home);
  const member = await join({ ...stranger, forum: site.forum });

  const follow = await member.get("00001/follow");
  const feed = follow.$(".feeds a").text();
  const styles = follow.$("[rel=stylesheet]").last().attr("href");
  for (const url of ["", "00001", "00001/follow", "00001/feed.atom", "api/topics", styles])
    assert.deepEqual([(await member.get(url)).status, (await stranger.get(url)).status], [200, 403], url);
  writeFiles(folder, { urls: `${feed}\n`, ".netrc": `machine 127.0.0.1 login owner password "${PASSWORD}"\n` });
  const options = { cwd: folder, env: { PATH: process.env.PATH, HOME: folder } };
  const unread = await mustRun("newsboat", ["-u", "urls", "-c", "cache.db", "-x", "reload", "print-unread"], options);
  assert.match(unread, /^1 unread/);

  const script = (await clientOf(home, { auth: `owner:${PASSWORD}` }).get("mod/backup")).$("code").text();
  await mustRun("sh", ["-c", `${script} && unzip -t engawa-*.zip`], options);
  await eventually(() => assert.ok(lastBackupAt(site.forum)));
  assert.deepEqual(fs.readdirSync(`${folder}/cache`), []);
});

test("thirty people behind one address post a picture at once", async (t) => {
  const pupil = await join(await startClub(t, "", { pictures: "on", posts_per_minute: undefined }));
  const picture = await photo();
  const posts = Array.from({ length: 30 }, () => sendFiles(pupil, "00001", { picture }));
  assert.deepEqual([...new Set((await Promise.all(posts)).map(({ status }) => status))], [303]);
});

test("members behind one address may all report, and fill the queue, also from forms without a nonce", async (t) => {
  const site = await startClub(t, "", { moderation: "all", max_queue: 30, posts_per_minute: 2 });
  site.addModerator();
  const pupil = await join(site, { "x-forwarded-for": "203.0.113.7", "user-agent": "School tablet" });
  const thirty = (send) => Promise.all(Array.from({ length: 30 }, send));
  const posts = await thirty(() => pupil.send("00001", { content: "Me" }));
  const reports = await thirty((_, at) => pupil.send("report/00001/00001", { reason: `Rude ${at}` }));
  assert.deepEqual([...new Set([...posts, ...reports].map(({ status }) => status))], [303]);
  assert.equal(new Set(posts.map(({ location }) => location)).size, 30);
  assert.equal((await pupil.send("00001", { content: "One too many" })).status, 503);
});

test("the command renews beside a server, and the link survives a restore", async (t) => {
  const site = await startClub(t, "");
  const old = await join(site);
  const link = await site.cli("invite", "--renew");
  assert.equal((await old.get("")).status, 403);
  const { token, cookie } = await join(site);
  assert.match(link, new RegExp(`^\\S*/join/${token}\n$`));
  assert.match(await site.cli("export", "site"), /not protected/);

  await site.cli("backup", "b.zip");
  const copy = placeForum(t);
  await copy.cli("restore", `${site.home}/b.zip`);
  const restored = await join(await startForum(t, { home: copy.home, settings: { members_only: true } }));
  assert.deepEqual([restored.token, restored.cookie], [token, cookie]);

  const bare = placeForum(t, { files: topicFiles(1, "Read-only", []) });
  fs.chmodSync(bare.folder, 0o555);
  assert.match((await bare.tryCli(["invite"])).err, /no private\/secret/);
});
