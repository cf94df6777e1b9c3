import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { answerSum, openPage } from "../support/browser.js";
import { basic, clientOf, postsOn, solve } from "../support/client.js";
import { eventually, topicFiles, writeFiles } from "../support/folders.js";
import { mustRun, PASSWORD, startForum } from "../support/forum.js";
import { noise, sourcesOn, upload } from "../support/pictures.js";
import { freePort } from "../support/ports.js";
import {
  CERTIFICATES,
  cacheSite,
  httpsSite,
  makeCertificate,
  proxyFolder,
  shipped,
  startListener,
  startNginx,
} from "../support/proxies.js";
import { addFormModerator, signIn } from "../support/sign-in.js";

const files = { ...topicFiles(1, "T", ["see >>2", { response_to: "00001" }, {}]), "about.md": "Rules" };

async function startApache(t, { folder, port, plainPort, origin }, variant) {
  const modules =
    "mpm_event alias authz_core authn_core authn_file authz_user auth_basic proxy proxy_http headers ssl".split(" ");
  const site = shipped("apache.conf", {
    "*:80": `*:${plainPort}`,
    "*:443": `*:${port}`,
    "/var/www/html": `${folder}/html`,
    "127.0.0.1:9393": origin,
    [CERTIFICATES]: folder,
    ...(variant && { [`#Include /etc/apache2/engawa/${variant}`]: `Include ${folder}/variant.conf` }),
  });
  const head = [
    ...modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
    ...[plainPort, port].flatMap((number) => [`Listen 127.0.0.1:${number}`, `Listen [::1]:${number}`]),
    "ServerName localhost",
    "User www-data",
    "Group www-data",
    `PidFile ${folder}/pid`,
    `ErrorLog ${folder}/error.log`,
    `CustomLog ${folder}/access.log %h`,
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
    start: (t, { folder, port, plainPort, origin }) =>
      startNginx(
        t,
        folder,
        port,
        httpsSite(folder, port, plainPort, {
          "/var/www/html": `${folder}/html`,
          "127.0.0.1:9393": origin,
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
    await start(t, { folder, port, plainPort: await freePort(), origin: new URL(site.url).host });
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
      if (link.startsWith(`${base_url}mod/topic/`)) {
        const signedIn = await visitor("127.0.0.4", basic("mod", password)).get(link);
        assert.deepEqual([page.status, signedIn.status], [reader ? 403 : 401, 200], link);
        continue;
      }
      assert.ok(page.status < 400, `${link}: ${page.status}`);
      const found = page.location
        ? [page.location]
        : page
            .$("[href]")
            .toArray()
            .map(({ attribs }) => attribs.href);
      // The page of help shows a link to another site.
      for (const next of found.filter((href) => href !== "https://example.com"))
        links.add(new URL(next, link).href.split("#")[0]);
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
    assert.equal((await moderator.get("mod/")).$(".who .button").length, password === PASSWORD ? 1 : 0);
    assert.match((await moderator.get("mod/log")).$(".entries").text(), /mod pin/);
  });
}

const phonePhoto = () => noise(4000, 3000).jpeg({ quality: 70 }).toBuffer();

for (const name of ["nginx", "Caddy", "Apache"]) {
  test(`behind ${name}, Chromium uploads a phone's photo, is told what is too large, and signs in and out`, async (t) => {
    const { path = "", start } = PROXIES[name];
    const [folder, port] = [proxyFolder(t), await freePort()];
    const base_url = `https://127.0.0.1:${port}/${path}`;
    const site = await startForum(t, { files, settings: { base_url, trusted_proxies: "127.0.0.1", pictures: "on" } });
    const ca = await makeCertificate(folder);
    await start(t, { folder, port, plainPort: await freePort(), origin: new URL(site.url).host });
    const buffer = await phonePhoto();
    assert.ok(buffer.length > 4 * 2 ** 20);

    const page = await openPage(t, { ignoreHTTPSErrors: true, javaScriptEnabled: false });
    await page.goto(`${base_url}00001`);
    await page.fill("#content", "Two photos");
    writeFiles(folder, { "a.jpg": buffer, "b.jpg": Buffer.concat(Array(7).fill(buffer)) });
    await page.setInputFiles("#picture", [`${folder}/a.jpg`, `${folder}/b.jpg`]);
    await answerSum(page);
    await page.click(".primary");
    assert.match(await page.textContent(".refused"), /Picture 2 is too large/);
    await answerSum(page);
    await page.click(".primary");
    await page.waitForURL(/status/);

    const visitor = clientOf(base_url, { ca });
    const [source] = sourcesOn(await visitor.get("00001"));
    assert.equal((await visitor.get(source)).headers["content-type"], "image/jpeg");
    assert.equal(postsOn(await visitor.get("00001")).at(-1), "Two photos");

    await addFormModerator(site);
    await page.goto(`${base_url}mod/topic/00001?view=flat`);
    await signIn(page);
    assert.equal(page.url(), `${base_url}mod/topic/00001?view=flat`);
    for (const cookie of await page.context().cookies())
      assert.deepEqual([cookie.path, cookie.secure, cookie.httpOnly], [`/${path}mod`, true, true]);
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByText("You are signed out").waitFor();
  });
}

test("a photo passes the nginx cache, which lets go of it as soon as of its page", async (t) => {
  const site = await startForum(t, {
    files,
    settings: { pictures: "on", shared_cache_seconds: 1, enable_maptcha: false },
  });
  const [folder, port] = [proxyFolder(t), await freePort()];
  await startNginx(t, folder, port, cacheSite(folder, port, site.url));
  const visitor = clientOf(`http://127.0.0.1:${port}/`);
  assert.equal((await upload(visitor, "00001", { picture: await phonePhoto() })).status, 303);
  const [source] = sourcesOn(await visitor.get("00001"));
  assert.equal((await visitor.get(source)).status, 200);
  await site.cli("purge", "1/4");
  await eventually(async () => assert.equal((await visitor.get(source)).status, 404));
  await site.stop();
  assert.equal((await visitor.get(source)).status, 404);
});

for (const name of ["nginx", "Apache"]) {
  test(`${name} answers on IPv4 and IPv6, sends all but ACME challenges to HTTPS, and logs no address`, async (t) => {
    const { path = "", start } = PROXIES[name];
    const [folder, port, plainPort] = [proxyFolder(t), await freePort(), await freePort()];
    const site = await startForum(t, { files, settings: { base_url: `https://forum.example.org/${path}` } });
    const ca = await makeCertificate(folder);
    writeFiles(folder, { "html/.well-known/acme-challenge/token": "proof" });
    await start(t, { folder, port, plainPort, origin: new URL(site.url).host });
    for (const [host, localAddress] of [
      ["127.0.0.1", "127.0.0.2"],
      ["[::1]", "::1"],
    ]) {
      const options = { ca, localAddress, headers: { host: "forum.example.org" } };
      const plain = clientOf(`http://${host}:${plainPort}/`, options);
      for (const link of ["/", `/${path}status/00001?key=k&q=a%20b`, `/${path}boards/%C3%A9`]) {
        const { status, location } = await plain.get(link);
        assert.deepEqual([status, location?.toLowerCase()], [301, `https://forum.example.org${link}`.toLowerCase()]);
      }
      assert.equal((await plain.get("/.well-known/acme-challenge/token")).text, "proof");
      assert.equal((await plain.get("/.well-known/acme-challenge/none")).status, 404);
      assert.equal(postsOn(await clientOf(`https://${host}:${port}/${path}`, options).get("00001")).length, 3);
    }
    for (const log of ["access.log", "error.log"])
      assert.doesNotMatch(fs.readFileSync(`${folder}/${log}`, "utf8"), /127\.0\.0\.2|::1/, log);
  });
}

async function startCache(t, site) {
  const [folder, port] = [proxyFolder(t), await freePort()];
  await startNginx(t, folder, port, cacheSite(folder, port, site.url));
  return clientOf(`http://127.0.0.1:${port}/`);
}

test("the nginx cache sends gzip only to those who accept it, also on IPv6", async (t) => {
  const site = await startForum(t, { files, settings: { shared_cache_seconds: 60 } });
  const cache = clientOf((await startCache(t, site)).url.replace("127.0.0.1", "[::1]"));
  const style = (await site.get("/")).$("link[rel=stylesheet]").attr("href");
  for (const link of ["/00001", style]) {
    const { text } = await site.get(link);
    for (const [encoding, offers] of [
      ["gzip", ["gzip", "br, GZIP", "deflate, gzip;q=0.5"]],
      [undefined, ["gzip;q=0", "br, gzip; q=0.000", "gzipx", "notgzip", "identity", ""]],
    ]) {
      for (const offer of offers) {
        const page = await cache.get(link, { "accept-encoding": offer, via: "1.1 another" });
        assert.deepEqual([page.headers["content-encoding"], page.text], [encoding, text], offer);
      }
    }
  }
});

test("what the nginx cache has answered with 404 stays gone in an outage", async (t) => {
  const site = await startForum(t, {
    files: { ...files, ...topicFiles(2, "Doomed", ["doomed words"]) },
    settings: { shared_cache_seconds: 2, posts_per_page: 2 },
  });
  const cache = await startCache(t, site);
  const links = [
    "/00002",
    "/00002?view=flat",
    "/00002/00001",
    "/00002/feed.atom",
    "/api/topics/00002",
    "/00001?page=2",
  ];
  const expectStatus = async (status) => {
    const pages = await Promise.all(links.map((link) => cache.follow(link)));
    assert.deepEqual(
      pages.map((page) => page.status),
      links.map(() => status),
    );
  };
  const withoutGzip = () => cache.get("/00002", { "accept-encoding": "identity" });
  await expectStatus(200);
  assert.match((await withoutGzip()).text, /doomed words/);
  await site.cli("purge", "1/3", "2");
  await eventually(() => expectStatus(404));
  await site.stop();
  await expectStatus(404);
  assert.equal((await withoutGzip()).status, 404);

  // Once the 404s are too old to serve, the pages that they replaced do not come back.
  await eventually(async () => assert.notEqual((await cache.get("/00001?page=2")).status, 404), 60_000);
  for (const link of links) assert.ok((await cache.get(link)).status >= 404, link);
});

test("an author's links pass the 404s that the nginx cache holds", async (t) => {
  const site = await startForum(t, { settings: { shared_cache_seconds: 60, enable_maptcha: false } });
  const cache = await startCache(t, site);
  const probes = ["/00001", "/00001/00001"];
  for (const link of probes) assert.equal((await cache.get(link)).status, 404);
  for (const [link, content] of [
    ["/", "my topic"],
    ["/00001", "my reply"],
  ]) {
    const status = await cache.get(await cache.post(link, { title: "T", content }));
    assert.ok(postsOn(await cache.follow(status.$("a.primary").attr("href"))).includes(content));
  }
  for (const link of probes) assert.equal((await cache.get(link)).status, 404);
});

test("two nginx caches absorb a burst, let a removed post go, and bridge an outage for a bounded time", async (t) => {
  const seconds = 2;
  const site = await startForum(t, {
    files: { ...files, ...topicFiles(2, "Doomed") },
    settings: { shared_cache_seconds: seconds, trusted_proxies: "127.0.0.1" },
  });
  const caches = [await startCache(t, site), await startCache(t, site)];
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
