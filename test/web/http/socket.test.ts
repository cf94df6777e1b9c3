import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { filesHolding, tempFolder } from "../../support/folders.js";
import { ENGAWA, placeForum, startProcess } from "../../support/forum.js";
import { startOnSocket } from "../../support/sockets.js";

test("a killed server's socket is taken over and left out of backups; a stop removes it", async (t) => {
  const { env, folder, home, cli } = placeForum(t);
  const socket = `${folder}/s.sock`;
  const killed = await startProcess(
    t,
    [process.execPath, ENGAWA, "serve"],
    { env: { ...env, ENGAWA_SOCKET: socket } },
    / at ([^\s"]+)/,
  );
  assert.equal(killed.match[1], `unix:${socket}`);
  await killed.stop("SIGKILL");
  assert.match(await cli("backup", `${home}/b.zip`), /s\.sock.*left out/);

  const site = await startOnSocket(t, socket);
  assert.equal((await site.get("/00001")).status, 200);
  assert.equal(fs.statSync(socket).mode & 0o666, 0o666);
  await site.stop();
  assert.equal(fs.existsSync(socket), false);
});

test("a live socket, a file and a link stay as they are, and a bad path is explained", async (t) => {
  const folder = tempFolder(t);
  const live = await startOnSocket(t, `${folder}/live`);
  fs.writeFileSync(`${folder}/file`, "kept");
  fs.symlinkSync("nowhere", `${folder}/link`);
  const cases = {
    live: /another program is listening/,
    file: /not a socket/,
    link: /not a socket/,
    "missing/s": /folder does not exist/,
    ["é".repeat(54)]: /path has \d+ bytes/,
  };
  for (const [name, why] of Object.entries(cases)) await assert.rejects(startOnSocket(t, `${folder}/${name}`), why);
  assert.deepEqual(fs.readdirSync(folder).sort(), ["file", "link", "live"]);
  assert.equal((await live.get("/")).status, 200);
});

test("the socket's peer is a trusted proxy, for one hop", async (t) => {
  const site = await startOnSocket(t, `${tempFolder(t)}/s`, { moderator_header: "X-Remote-User" });
  site.addModerator();
  const forwarded = { "x-forwarded-for": "203.0.113.1, 192.0.2.7", "x-forwarded-proto": "https" };
  assert.match((await site.get("/sitemap.xml", forwarded)).text, /https:\/\/forum\.example\//);
  assert.equal((await site.get("/mod/", { ...forwarded, "x-remote-user": "mod" })).status, 200);
  assert.doesNotMatch(site.logged.join(""), /X-Forwarded-For|trusted_proxies/);

  await site.post("/00001", { content: "named" }, forwarded);
  assert.deepEqual(
    ["192.0.2.7", "203.0.113.1"].map((address) => filesHolding(site.folder, address).length),
    [1, 0],
  );
  await site.post("/00001", { content: "unnamed" });
  assert.match((await site.tryCli(["ban", "1/3"])).err, /could hit every visitor/);
  assert.equal(site.logged.filter((line) => line.includes("without X-Forwarded-For")).length, 1);
});

test("without addresses, nothing on the socket is believed", async (t) => {
  const site = await startOnSocket(t, `${tempFolder(t)}/s`, {
    moderator_header: "X-Remote-User",
    use_addresses: false,
  });
  site.addModerator();
  assert.equal((await site.get("/mod/", { "x-remote-user": "mod" })).status, 401);
  assert.doesNotMatch(site.logged.join(""), /X-Forwarded-For/);
});
