import assert from "node:assert/strict";
import fs from "node:fs";
import http from "node:http";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { invitationToken, renewInvitation } from "../../../src/actions/members.js";
import { routesOf } from "../../../src/web/routes.js";
import { basic, postsOn, texts } from "../../support/client.js";
import { startOwnedDesk } from "../../support/desk.js";
import { topicFiles } from "../../support/folders.js";
import { PASSWORD } from "../../support/forum.js";
import { fieldsOn, join } from "../../support/members.js";
import { sendFiles } from "../../support/pictures.js";

const files = {
  ...topicFiles(1, { title: "ARCANE title", board: "arcane" }, [{ content: "ARCANE words", signature: "abcdefghij" }]),
  "about.md": "ARCANE about",
  "static/global.css": "/* ARCANE */",
  "static/minutes.txt": "ARCANE minutes",
  "templates/error.njk": "ARCANE theme",
};
const settings = { title: "Chess club", description: "ARCANE description", boards: "ARCANE", enable_maptcha: false };
const closed = { files, settings: { ...settings, members_only: true } };
const ACTOR = { moderator: "test", reason: "" };
const SAME_ORIGIN = { "sec-fetch-site": "same-origin" };
const PARAMETERS = { topic: "00001", post: "00001", board: "arcane", signature: "abcdefghij", name: "minutes.txt" };
const urlOf = (path) => `/talk${path.replace(/:(\w+)\??/g, (_, name) => PARAMETERS[name] ?? "x")}`;

test("the route table: non-members learn nothing, and no response may be shared or indexed", async (t) => {
  const more = { base_url: "https://forum.example.org/talk/", enable_script: true };
  const { site } = await startOwnedDesk(t, { files, settings: { ...closed.settings, ...more } });
  const member = await join(site);
  const refusal = await site.get("/talk/");
  assert.deepEqual(texts(refusal, ".name, h1"), ["Chess club", "This forum is for members only."]);
  function assertNoLeak(answer, where) {
    assert.doesNotMatch(answer.text + JSON.stringify(answer.headers), /ARCANE/i, where);
    assert.equal(answer.headers["set-cookie"], undefined, where);
  }
  function assertRefused(answer, where) {
    assert.equal(answer.status, 403, where);
    for (const name of ["etag", "last-modified", "location", "allow"]) assert.ok(!answer.headers[name], where);
    if (answer.text && !where.includes("/api/")) assert.equal(answer.text, refusal.text, where);
  }

  const [open, takingToken] = [new Set(), []];
  for (const [method, path] of routesOf({ forum: site.forum })) {
    const [url, where] = [urlOf(path), `${method} ${path}`];
    const isDesk = path.startsWith("/mod");
    // The member goes first, so that the page is in the cache.
    const inside = isDesk ? [] : [await member.ask(url, { method })];
    const outside = await site.ask(url, { method, headers: { "if-none-match": "*" } });
    for (const { headers } of [...inside, outside]) {
      assert.match(headers["cache-control"], /^private, /, where);
      assert.match(headers["x-robots-tag"], /noindex/, where);
    }
    assertNoLeak(outside, where);
    if (isDesk) assert.match(outside.text, /id="password"/, where);
    else if (outside.status !== 403) open.add(path);
    else if (path !== "/join/:token") {
      assertRefused(outside, where);
      const invited = await site.ask(`${url}?invite=${member.token}`, { method });
      if (invited.status === 200) takingToken.push(path);
      assert.equal(invited.status, /\.atom$|^\/api\//.test(path) ? 200 : 403, where);
      assert.equal(invited.headers["referrer-policy"], "no-referrer", where);
      assert.equal(invited.headers["set-cookie"], undefined);
    }
  }
  assert.deepEqual([...open].sort(), ["/healthz", "/robots.txt", "/setup/:token"]);
  assert.ok(takingToken.length >= 9);
  assert.equal((await site.get("robots.txt")).text, "User-agent: *\nDisallow: /talk/\n");

  const others = ["/", "/talk", "/elsewhere", "00001/", "00002", "1", "a/b/c/d/e", "mod/none", "static/engawa.js"];
  for (const url of [...others, "feed.atom?invite=", `feed.atom?invite=${member.cookie.split("=")[1]}`])
    for (const method of ["GET", "HEAD", "DELETE"]) assertRefused(await site.ask(url, { method }), `${method} ${url}`);
  for (const url of ["%ff", "x".repeat(2000), `about?${"x".repeat(20_000)}`]) assertNoLeak(await site.get(url), url);
  // No hook runs for a malformed URL, so no timeout would end its body.
  assert.equal((await site.send("%ff", "", { connection: "keep-alive" })).headers.connection, "close");
  for (const page of [refusal, await site.get("mod/sign-in"), await site.get("setup/x")])
    for (const link of page.$("link")) {
      const asset = await site.get(link.attribs.href);
      assert.equal(asset.status, 200, link.attribs.href);
      assertNoLeak(asset, link.attribs.href);
      for (const [, name] of asset.text.matchAll(/@import "(.+)"/g))
        assert.equal((await site.get(`static/${name}`)).status, 200, name);
    }
  // The set-up's form must keep its Origin.
  assert.equal((await site.get("setup/x")).headers["referrer-policy"], "strict-origin");
  assert.equal((await site.get("join/old")).headers["referrer-policy"], "no-referrer");
  assert.equal((await member.get("static/global.css")).text, "/* ARCANE */");

  const [again] = (await site.get(`join/${member.token}`)).headers["set-cookie"];
  assert.equal(again, `${member.cookie}; Path=/talk; Max-Age=34560000; HttpOnly; SameSite=Lax; Secure`);
  const [feed] = texts(await member.get("00001/follow"), ".feeds a");
  assert.equal(feed, `https://forum.example.org/talk/00001/feed.atom?invite=${member.token}`);
  assert.ok((await member.get("00001/feed.atom")).text.includes(`rel="self" href="${feed}"`));
  assert.ok(!site.logged.join().includes(member.token));
});

test("renewing ends link and cookie at once, and a form that is refused can be sent again", async (t) => {
  const { site, owner, desk } = await startOwnedDesk(t, closed);
  const old = await join(site);
  const editLink = (await old.post("00001", { content: "mine" })).replace("status", "edit");
  const page = await owner.get("mod/invitation");
  assert.deepEqual(texts(page, ".invitation a"), [`${site.url}join/${old.token}`]);
  assert.equal((await desk.get("mod/invitation")).status, 403);
  await old.get("follow");

  // This form passes the gate before the renewal, and has arrived only after it.
  const headers = { cookie: old.cookie, "content-type": "application/x-www-form-urlencoded", expect: "100-continue" };
  const slow = http.request(`${site.url}00001`, { method: "POST", headers, agent: false });
  await new Promise((resolve) => slow.once("continue", resolve).flushHeaders());
  const renew = () => owner.sendOwnForm("mod/invitation", fieldsOn(page, "details form"));
  assert.match((await renew()).location, /renewed=now/);
  assert.match((await renew()).location, /renewed=before/);
  const late = await new Promise((resolve) => slow.end("content=too+late").once("response", resolve));
  assert.equal(late.statusCode, 403);
  assert.match(await text(late), /too late/);

  for (const url of ["", `join/${old.token}`, `feed.atom?invite=${old.token}`, editLink])
    assert.equal((await old.get(url)).status, 403, url);
  const member = await join(site);
  assert.ok((await member.get("follow")).text.includes(member.token));

  const typed = '\n</textarea><b>&"縁側';
  const sent = [
    ["00001", await old.send("00001", { content: `reply${typed}`, response_to: "00001" }, SAME_ORIGIN)],
    [editLink, await old.send(editLink, { content: `edit${typed}` }, SAME_ORIGIN)],
    ["00001", await sendFiles(site, "00001", { picture: Buffer.from("photo"), content: `multipart${typed}` })],
  ];
  for (const [url, refused] of sent) {
    assert.equal(refused.status, 403);
    assert.doesNotMatch(refused.text, /ARCANE/);
    assert.equal(refused.$("[type=submit]").length, 1);
    assert.equal(refused.headers["cache-control"], "private, no-cache");
    assert.equal((await member.send(url, fieldsOn(refused), SAME_ORIGIN)).status, 303);
  }
  assert.match(sent[2][1].text, /pictures that you chose were not kept/);
  const { posts } = JSON.parse((await site.get(`api/topics/1?invite=${member.token}`)).text);
  const contents = posts.map(({ content }) => content.trim()).sort();
  assert.deepEqual(contents, ["ARCANE words", `edit${typed}`, `multipart${typed}`, `reply${typed}`]);

  assert.equal((await site.send("00001", { passphrase: "mine" })).headers["cache-control"], "private, no-store");
  const foreign = await site.send("00001", { content: "planted" }, { "sec-fetch-site": "cross-site" });
  assert.deepEqual([texts(foreign, "textarea"), foreign.$("[type=submit]").length], [["planted"], 0]);
  const [known, unknown] = [await site.send("00001", "content=a"), await site.send("no/such/page", "content=a")];
  assert.equal(known.text, unknown.text);
  assert.equal((await site.send("00001", `content=${"x".repeat(2 ** 21)}`)).status, 403);
});

test("a forum is closed and opened while it runs, and its moderators can always read it", async (t) => {
  const { site, desk } = await startOwnedDesk(t, { files, settings });
  function setMembersOnly(value) {
    fs.writeFileSync(`${site.folder}/config.toml`, `members_only = ${value}\n`);
    site.forum.settings.reload();
  }
  const urls = ["", "00001", "feed.atom", "follow", "sitemap.xml"];
  const etags = await Promise.all(urls.map(async (url) => (await site.get(url)).headers.etag));
  assert.equal((await desk.get("mod/")).headers["set-cookie"], undefined);
  setMembersOnly(true);
  for (const [at, url] of urls.entries())
    assert.equal((await site.get(url, { "if-none-match": etags[at] })).status, 403, url);

  assert.deepEqual(postsOn(await desk.get("00001")), ["ARCANE words"]);
  assert.equal((await site.get("00001", basic("mod", "wrong"))).status, 403);
  const signedIn = await site.send("mod/sign-in", { username: "mod", password: PASSWORD }, SAME_ORIGIN);
  const [cookie] = signedIn.headers["set-cookie"].find((line) => line.includes("Path=/;")).split(";");
  assert.equal(cookie, (await join(site)).cookie);
  await renewInvitation(site.forum, ACTOR);
  const [renewed] = (await desk.get("mod/", { cookie })).headers["set-cookie"];
  assert.equal(renewed, `${(await join(site)).cookie}; Path=/; HttpOnly; SameSite=Lax`);
  assert.equal((await desk.get("mod/", { cookie: renewed.split(";")[0] })).headers["set-cookie"], undefined);

  // A command may renew the link between a request's gate and its handler, which then must not learn the new one.
  const admitted = invitationToken(site.forum);
  fs.writeFileSync(`${site.folder}/private/invitation`, "renewed");
  assert.equal(invitationToken(site.forum), admitted);
  await setImmediate();
  const { token } = await join(site);
  assert.notEqual(token, admitted);
  setMembersOnly(false);
  assert.ok(!(await site.get("follow")).text.includes(token));
  const printed = await site.get(`join/${token}`);
  assert.deepEqual([printed.location, printed.headers["set-cookie"]], ["/", undefined]);
  assert.equal((await site.get("join/wrong")).status, 404);
});
