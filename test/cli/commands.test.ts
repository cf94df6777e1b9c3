import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { test } from "node:test";
import { basic, clientOf, postsOn, request, solve, titlesOn } from "../support/client.js";
import { eventually, filesHolding, topicFiles } from "../support/folders.js";
import { ENGAWA, placeForum, spawnServer, startForum, startProcess } from "../support/forum.js";
import { freePort } from "../support/ports.js";

test("held submissions wait until a command approves or rejects them", async (t) => {
  const site = await startForum(t, { settings: { moderation: "all" } });
  const link = await site.post("/", { title: "Good", content: "opening" });
  await site.post("/", { title: "Bad" });
  assert.match((await site.get(link)).$("h1").text(), /Waiting/);
  assert.deepEqual(
    JSON.parse(await site.cli("queue", "--json")).map(({ item, title }) => [item, title]),
    [
      ["00001", "Good"],
      ["00002", "Bad"],
    ],
  );
  assert.deepEqual(titlesOn(await site.get("/")), []);

  await site.cli("approve", "1", "00001");
  await site.cli("reject", "2", "--reason", "rude");
  assert.deepEqual([titlesOn(await site.get("/")), postsOn(await site.get("/00001"))], [["Good"], ["opening"]]);
  assert.match((await site.get(link)).$("h1").text(), /Posted/);
  assert.equal((await site.submit("/00002", { content: "c" })).status, 404);
  assert.deepEqual(
    JSON.parse(await site.cli("log", "--json")).map(({ action, target, reason }) => [action, target, reason]),
    [
      ["approve", "00001", ""],
      ["reject", "00002", "rude"],
    ],
  );
  await site.cli("undo", "2");
  assert.match(await site.cli("queue"), /^00002 .*Bad\n$/);
});

test("review takes single keys, and prints no control sequence", async (t) => {
  const nasty = { state: "held", author: "\u001b]0;x\u0007", content: "a\u001b[2J\u009b\r\u202eb" };
  const place = placeForum(t, {
    files: topicFiles(1, { title: "T\u001b[31m", opening: false }, [nasty, nasty, nasty, nasty, nasty]),
  });
  const printed = [
    await place.cli("queue"),
    await place.cli("queue", "--json"),
    (await place.tryCli(["review"], { input: "a?rsnq" })).out,
  ];
  for (const text of printed) assert.doesNotMatch(text, /[^\P{Cc}\n]|\u202e/u);
  assert.equal(JSON.parse(printed[1])[0].content, nasty.content);
  assert.deepEqual(
    JSON.parse(await place.cli("recent", "--json"))
      .filter(({ type }) => type === "post")
      .map(({ state }) => state),
    ["held", "held", "removed", "removed", "public"],
  );
});

test("purge erases a whole topic from folder and catalog, and cannot be undone", async (t) => {
  const site = await startForum(t, {
    files: topicFiles(1, "xylophagous", ["xylophagous", { content: "xylophagous", note: "xylophagous" }]),
  });
  await site.send("/report/00001/00002", { reason: "says xylophagous" });
  await site.cli("remove", "1/2", "--spam");
  await site.cli("purge", "1");
  await eventually(() => assert.deepEqual(filesHolding(site.home, "lophagous"), []));
  assert.equal(fs.readdirSync(`${site.folder}/topics/00001`).length, 3);
  assert.match((await site.tryCli(["undo", "1"])).err, /erased/);
});

test("bans, moves and a moderator's posts have their commands", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]), settings: { boards: "A,B" } });
  await site.post("/00001", { content: "junk" });
  assert.match(await site.cli("remove-from", "127.0.0.1"), /Removed 1 item/);
  await site.cli("ban", "127.0.0.0/8", "--reason", "noise");
  assert.match((await site.submit("/", { title: "T" })).text, /no end date. Reason: noise/);
  await site.cli("unban", "127.0.0.0/8");
  await site.post("/", { title: "back" });
  await site.cli("retitle", "1", "New");
  await site.cli("move", "1", "B");
  await site.tryCli(["post", "1/1"], { input: "official\n" });
  assert.deepEqual(
    [titlesOn(await site.get("/boards/b")), postsOn(await site.get("/00001"))],
    [["New"], ["a", "official"]],
  );
});

test("a command that fails says why in one line", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["a"]) });
  const elsewhere = { ENGAWA_FORUM: `${site.home}/other` };
  const failures = [
    [["approve", "9"], {}, /no topic 00009/],
    [["approve", "x"], {}, /not an item/],
    [["reject", "1/1"], {}, /is public/],
    [["lock", "1/1"], {}, /is a post/],
    [["ban", "nonsense"], {}, /not an address/],
    [["aprove"], {}, /Did you mean approve/],
    [["moderator", "add", "m"], {}, /at least 8/],
    [["import", "missing.mbox"], {}, /no such file/],
    [["queue"], elsewhere, /no forum in/],
    [["serve"], {}, /already running/],
    [["serve"], { ...elsewhere, ENGAWA_PORT: new URL(site.url).port }, /already in use/],
    [["serve"], { ...elsewhere, ENGAWA_TIME_ZONE: "Europe/Berln" }, /time_zone/],
    [["serve"], { ...elsewhere, ENGAWA_POSTS_TPL: "gone.njk" }, /posts_tpl/],
  ];
  for (const [args, env, cause] of failures) {
    const { code, err } = await site.tryCli(args, { env });
    assert.equal(code, 1, args.join(" "));
    assert.match(err, /^engawa: .*\n$/);
    assert.match(err, cause);
  }
});

test("--help gives an example for every command, and config hides secrets", async (t) => {
  const place = placeForum(t, { settings: { webhook_url: "https://chat.example/hush" } });
  const help = await place.cli("--help");
  const commands = [...help.matchAll(/^ {2}([a-z][\w-]+)/gm)].map(([, name]) => name).filter((name) => name !== "help");
  assert.ok(commands.length > 30);
  for (const name of commands) assert.ok(help.includes(`e.g. engawa ${name}`), name);
  assert.match(await place.cli("config"), /^(?!.*hush).*moderation = "off"/s);
});

test("SIGTERM finishes a request that is under way", async (t) => {
  const server = await spawnServer(t, placeForum(t));
  const body = String(new URLSearchParams({ title: "last", ...solve(await server.get("/")) }));
  const socket = net.connect(Number(new URL(server.url).port), "127.0.0.1");
  socket.write(
    `POST / HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: ${body.length}\r\n\r\n`,
  );
  await once(socket, "data");
  const stopped = server.stop();
  await eventually(() => assert.rejects(server.get("/")));
  socket.write(body);
  assert.match(String(await once(socket, "data")), /^HTTP\/1.1 303/);
  assert.equal(await stopped, 0);
  assert.deepEqual(filesHolding(server.folder, '"last"'), ["topics/00001/topic.json"]);
  for (const line of server.output().trim().split("\n")) assert.ok(JSON.parse(line).message);
});

test("metrics are on a port of their own", async (t) => {
  const metrics_port = await freePort();
  const site = await startForum(t, { files: topicFiles(1, "T"), settings: { metrics_port } });
  await site.get("/00001");
  assert.deepEqual([(await site.get("/metrics")).status, (await site.get("/healthz")).status], [404, 200]);
  assert.match(
    (await request(`http://127.0.0.1:${metrics_port}/metrics`)).text,
    /route="\/:topic",method="GET",status="200"} 1\n.*engawa_topics 1\n.*engawa_writable 1/s,
  );
});

test("the demo has threads, search and a desk, and leaves nothing behind", async (t) => {
  const { home } = placeForum(t);
  const demo = await startProcess(
    t,
    [process.execPath, ENGAWA, "demo"],
    { cwd: home, env: { ENGAWA_PORT: "0", TMPDIR: home, HOME: home } },
    /at (\S+)\n.*password: (\w+)/,
  );
  const client = clientOf(demo.match[1]);
  assert.ok(titlesOn(await client.get("/search?q=garlic")).length > 0);
  assert.equal(postsOn(await client.get("/mod/", basic("demo", demo.match[2]))).length, 1);
  await demo.stop("SIGINT");
  assert.deepEqual(fs.readdirSync(home), []);
});
