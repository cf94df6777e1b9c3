import assert from "node:assert/strict";
import { test } from "node:test";
import { basic, clientOf, postsOn, solve } from "../support/client.js";
import { eventually, topicFiles, writeFiles } from "../support/folders.js";
import { mustRun, PASSWORD, startForum } from "../support/forum.js";
import { freePort } from "../support/ports.js";
import { cacheSite, makeCertificate, proxyFolder, shipped, startListener, startNginx } from "../support/proxies.js";

const CERTIFICATES = "/etc/letsencrypt/live/forum.example.org";
const files = { ...topicFiles(1, "T", ["see >>2", { response_to: "00001" }, {}]), "about.md": "Rules" };

async function startApache(t, { folder, port, origin }, variant) {
  const modules = "mpm_event authz_core authn_core authn_file authz_user auth_basic proxy proxy_http headers ssl".split(
    " ",
  );
  const site = shipped("apache.conf", {
    "*:443": `*:${port}`,
    "127.0.0.1:9393": origin,
    [CERTIFICATES]: folder,
    ...(variant && { [`#Include /etc/apache2/engawa/${variant}`]: `Include ${folder}/variant.conf` }),
  });
  const head = [
    ...modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
    `Listen 127.0.0.1:${port}`,
    "ServerName localhost",
    "User www-data",
    "Group www-data",
    `PidFile ${folder}/pid`,
    `ErrorLog ${folder}/error.log`,
    `DefaultRuntimeDir ${folder}`,
  ];
  writeFiles(folder, {
    "apache.conf": [...head, site].join("\n"),
    "variant.conf": variant ? shipped(variant, { "/etc/apache2/engawa": folder }) : "",
    htpasswd: "",
  });
  for (const name of ["mod", "reader"]) await mustRun("htpasswd", ["-bB", `${folder}/htpasswd`, name, "apache's own"]);
  await startListener(t, ["apache2", "-DFOREGROUND", "-f", `${folder}/apache.conf`], port);
}

const PROXIES = {
  nginx: {
    path: "talk/",
    start: (t, { folder, port, origin }) =>
      startNginx(
        t,
        folder,
        port,
        shipped("nginx.conf", {
          "listen 443": `listen 127.0.0.1:${port}`,
          "127.0.0.1:9393": origin,
          [CERTIFICATES]: folder,
        }),
      ),
  },
  Caddy: {
    start(t, { folder, port, origin }) {
      const site = `https://127.0.0.1:${port} {\n\tbind 127.0.0.1\n\ttls ${folder}/fullchain.pem ${folder}/privkey.pem`;
      writeFiles(folder, {
        Caddyfile: shipped("Caddyfile", {
          "\nforum.example.org {": `\n${site}`,
          "127.0.0.1:9393": origin,
          "\tlog {": "\tadmin off\n\tauto_https off\n\tlog {",
        }),
      });
      return startListener(t, ["caddy", "run", "--config", `${folder}/Caddyfile`], port, { HOME: folder });
    },
  },
  Apache: { start: (t, where) => startApache(t, where) },
  "Apache with a password before the desk": {
    start: (t, where) => startApache(t, where, "apache-desk.conf"),
    password: "apache's own",
  },
  "Apache with a password before everything": {
    start: (t, where) => startApache(t, where, "apache-private.conf"),
    password: "apache's own",
    reader: basic("reader", "apache's own"),
  },
};

for (const [name, { path = "", start, password = PASSWORD, reader }] of Object.entries(PROXIES)) {
  test(`behind ${name}, every link works and the visitor's real address counts`, async (t) => {
    const [folder, port] = [proxyFolder(t), await freePort()];
    const base_url = `https://127.0.0.1:${port}/${path}`;
    const settings = {
      base_url,
      trusted_proxies: "127.0.0.1",
      posts_per_minute: 2,
      posts_per_page: 2,
      moderator_header: "X-Remote-User",
    };
    const site = await startForum(t, { files, settings });
    await site.addModerator();
    const ca = await makeCertificate(folder);
    await start(t, { folder, port, origin: new URL(site.url).host });
    const visitor = (localAddress, headers = reader) => clientOf(base_url, { ca, localAddress, headers });
    const [first, second] = [visitor("127.0.0.2"), visitor("127.0.0.3")];

    const links = new Set([
      base_url,
      `${base_url}search?q=see`,
      new URL(await first.post("00001", { content: "via proxy" }, { origin: new URL(base_url).origin }), base_url).href,
    ]);
    for (const link of links) {
      assert.ok(link.startsWith(base_url), link);
      const page = await first.get(link);
      assert.ok(page.status < 400, `${link}: ${page.status}`);
      const found = page.location
        ? [page.location]
        : page
            .$("[href]")
            .toArray()
            .map(({ attribs }) => attribs.href);
      for (const next of found) links.add(new URL(next, link).href.split("#")[0]);
    }
    assert.ok(links.size > 25);

    const forged = (address) => ({ "x-forwarded-for": address });
    await first.post("00001", { content: "second" }, forged("192.0.2.1"));
    assert.equal((await first.submit("00001", { content: "third" }, forged("192.0.2.2"))).status, 429);
    await site.cli("ban", "1/5", "--reason", "testing");
    assert.match(await site.cli("bans"), /127.0.0.2\/32/);
    assert.equal((await first.submit("00001", { content: "banned" }, forged("127.0.0.3"))).status, 403);
    await second.post("00001", { content: "another visitor" }, forged("127.0.0.2"));

    for (const desk of ["mod/", "mod", "mod/log", "%6dod/log"])
      assert.equal((await second.get(desk, { "x-remote-user": "mod" })).status, reader ? 403 : 401, desk);
    assert.equal((await visitor("127.0.0.3", {}).get("")).status, reader ? 401 : 200);
    const moderator = visitor("127.0.0.4", basic("mod", password));
    assert.equal((await moderator.send("mod/act", { act: "pin 1" }, { origin: new URL(base_url).origin })).status, 303);
    assert.match((await moderator.get("mod/log")).$(".entries").text(), /mod pin/);
  });
}

test("two nginx caches absorb a burst, let a removed post go, and bridge an outage for a bounded time", async (t) => {
  const seconds = 2;
  const site = await startForum(t, {
    files: { ...files, ...topicFiles(2, "Doomed") },
    settings: { shared_cache_seconds: seconds, trusted_proxies: "127.0.0.1" },
  });
  const caches = [];
  for (const _ of [1, 2]) {
    const [folder, port] = [proxyFolder(t), await freePort()];
    await startNginx(t, folder, port, cacheSite(folder, port, site.url));
    caches.push(clientOf(`http://127.0.0.1:${port}/`));
  }
  const everywhere = (link) => Promise.all(caches.map((cache) => cache.get(link)));
  const reached = () => site.logged.filter((line) => line.includes('"route":"/:topic"')).length;
  // nginx counts whole seconds, so a burst that begins on one has the page's whole lifetime.
  await eventually(() => assert.ok(Date.now() % 1000 < 200));
  await Promise.all(Array.from({ length: 40 }, () => everywhere("/00001")));
  assert.equal(reached(), 2);

  const [cache] = caches;
  const asked = await cache.send("/00001", { content: "my own" });
  const status = await cache.follow((await cache.send("/00001", { content: "my own", ...solve(asked) })).location);
  assert.ok(postsOn(await cache.follow(status.$("a.primary").attr("href"))).includes("my own"));

  await Promise.all([everywhere("/00001"), everywhere("/00002")]);
  await site.cli("remove", "1/3", "2");
  // The stated time is twice the lifetime. nginx rounds both of its parts up to a second.
  await new Promise((resolve) => setTimeout(resolve, (2 * seconds + 2) * 1000));
  for (const page of await everywhere("/00001")) assert.deepEqual(postsOn(page), ["see >>2", "post 2", "my own"]);
  for (const page of await everywhere("/00002")) assert.equal(page.status, 404);

  await site.stop();
  await new Promise((resolve) => setTimeout(resolve, (2 * seconds + 2) * 1000));
  for (const page of await everywhere("/00001")) assert.equal(page.status, 200);
  await eventually(
    async () =>
      assert.deepEqual(
        (await everywhere("/00001")).map(({ status }) => status),
        [502, 502],
      ),
    60_000,
  );
});
