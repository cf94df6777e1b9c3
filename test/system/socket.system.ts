import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "../support/browser.js";
import { basic, clientOf, postsOn } from "../support/client.js";
import { filesHolding } from "../support/folders.js";
import { PASSWORD } from "../support/forum.js";
import { freePort } from "../support/ports.js";
import { httpsSite, makeCertificate, proxyFolder, startNginx } from "../support/proxies.js";
import { startOnSocket } from "../support/sockets.js";

/** The shipped nginx.conf, changed as its comment says. Its workers run as another user than the forum. */
async function startBehindNginx(t, settings) {
  const [folder, port, plainPort] = [proxyFolder(t), await freePort(), await freePort()];
  const base_url = `https://127.0.0.1:${port}/talk/`;
  const site = await startOnSocket(t, `${folder}/engawa.sock`, { base_url, posts_per_minute: 1, ...settings });
  site.addModerator();
  const ca = await makeCertificate(folder);
  const conf = httpsSite(folder, port, plainPort, {
    "proxy_pass http://127.0.0.1:9393;": "",
    "# With the socket setting, write: ": "",
    "/run/engawa": folder,
  });
  await startNginx(t, folder, port, conf);
  const [first, second] = ["127.0.0.2", "127.0.0.3"].map((localAddress) => clientOf(base_url, { ca, localAddress }));
  return { site, base_url, first, second };
}

test("behind nginx on a socket, each visitor's real address counts", async (t) => {
  const { site, first, second } = await startBehindNginx(t, { moderator_header: "X-Remote-User" });
  await first.post("00001", { content: "one" });
  assert.equal((await first.submit("00001", { content: "x" }, { "x-forwarded-for": "192.0.2.1" })).status, 429);
  await second.post("00001", { content: "two" });
  assert.deepEqual(postsOn(await first.get("00001")), ["a", "one", "two"]);
  assert.match(await site.cli("ban", "1/3"), /127\.0\.0\.3\/32/);
  assert.equal((await first.get("mod/", { "x-remote-user": "mod" })).status, 401);
  assert.equal((await first.get("mod/", basic("mod", PASSWORD))).status, 200);
});

test("behind nginx without addresses, all share a limit, and a browser with the link passes a full line", async (t) => {
  const { site, base_url, first, second } = await startBehindNginx(t, { use_addresses: false });
  await first.post("00001", { content: "one" });
  assert.equal((await second.submit("00001", { content: "two" })).status, 429);
  assert.deepEqual(filesHolding(site.folder, "127.0.0.2"), []);

  const page = await openPage(t, { ignoreHTTPSErrors: true, httpCredentials: { username: "mod", password: PASSWORD } });
  const link = (await site.cli("moderator", "link", "mod")).trim();

  const leave = new AbortController();
  let judged = 0;
  const guesses = Array.from({ length: 40 }, (_, at) =>
    second
      .ask("mod/", { headers: basic("mod", `guess ${at}`), signal: AbortSignal.any([leave.signal]) })
      .then(() => judged++, String),
  );
  await Promise.race(guesses);
  for (const address of [link, `${base_url}mod/log`]) assert.equal((await page.goto(address)).status(), 200);
  assert.ok(judged < guesses.length, "the browser waited for the whole line");
  leave.abort();
  const cookies = await page.context().cookies();
  assert.deepEqual(
    cookies.map(({ path, secure, httpOnly }) => [path, secure, httpOnly]),
    [["/talk/mod", true, true]],
  );
});
