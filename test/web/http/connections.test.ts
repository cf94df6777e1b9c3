// What a connection holds is let go, however it ends.
import assert from "node:assert/strict";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { setImmediate, setTimeout } from "node:timers/promises";
import { postsOn } from "../../support/client.js";
import { openFiles, pipeline, rawGet, rawUpload } from "../../support/connections.js";
import { cleanUp, eventually, topicFiles } from "../../support/folders.js";
import { startForum } from "../../support/forum.js";
import { MULTIPART, photo, postPicture, sourcesOn, startWithPictures } from "../../support/pictures.js";

/** More than the kernel buffers for a connection. */
const LARGE = Buffer.alloc(32 * 2 ** 20);
const heldBy = ({ folder }) => openFiles().filter((file) => file.startsWith(folder) && !file.endsWith(".lock"));

/** Both ends of a connection. */
async function connect(t, site, requests) {
  const [client, [accepted]] = await Promise.all([pipeline(site, requests), once(site.app.server, "connection")]);
  cleanUp(t, () => client.destroy());
  return { client, accepted };
}

test("pipelined requests hold one file at a time, and none after a hang-up", async (t) => {
  const { site } = await startWithPictures(t, { enable_maptcha: false }, { "static/large.bin": LARGE });
  const picture = await photo();
  await postPicture(site, "/00001", { picture });
  const [source] = sourcesOn(await site.get("/00001"));
  const others = [rawGet(source), rawGet("/static/large.bin"), rawUpload("/00001", { picture, preview: "1" })];
  for (const ending of ["destroy", "resetAndDestroy"]) {
    const { client } = await connect(t, site, [rawGet("/static/large.bin"), ...Array(33).fill(others).flat()]);
    await once(client, "readable");
    assert.deepEqual(heldBy(site), [`${site.folder}/static/large.bin`]);
    client[ending]();
    await eventually(() => assert.deepEqual(heldBy(site), []));
  }
});

test("a preview's upload is not kept for a visitor who has hung up", async (t) => {
  const { site } = await startWithPictures(t);
  const { client, accepted } = await connect(t, site, [rawUpload("/00001", { picture: await photo(), preview: "1" })]);
  // The decoder has yet to start.
  while (heldBy(site).length === 0) await setImmediate();
  await site.get("/00001");
  client.destroy();
  await once(accepted, "close");
  await eventually(() => assert.deepEqual(heldBy(site), []));
});

test("pipelined requests are handled in order, and too many end the connection", async (t) => {
  const site = await startForum(t, { files: topicFiles(1, "T", ["first"]), settings: { enable_maptcha: false } });
  const post = `POST /00001 HTTP/1.1\r\nHost: h\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: 14\r\n\r\ncontent=second`;
  const last = "GET /00001 HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n";
  const { client } = await connect(t, site, [...Array(200).fill(rawGet("/robots.txt")), post, last]);
  const responses = (await text(client)).split("HTTP/1.1 ").slice(1);
  assert.deepEqual(responses.map(Number.parseFloat), [...Array(200).fill(200), 303, 200]);
  assert.match(responses.at(-1), /second/);

  const { accepted } = await connect(t, site, Array(2000).fill(rawGet("/search?q=first")));
  await eventually(() => assert.ok(accepted.destroyed));
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "second"]);
});

test("a client that is still sending gets its refusal, and not a reset", async (t) => {
  const { site } = await startWithPictures(t, { max_picture_mb: 1 });
  for (const type of [MULTIPART["content-type"], "application/x-www-form-urlencoded"]) {
    const head = `POST /00001 HTTP/1.1\r\nHost: h\r\nContent-Type: ${type}\r\nContent-Length: ${2 ** 30}\r\n\r\n`;
    const { client, accepted } = await connect(t, site, [head]);
    for (const piece of [LARGE, LARGE]) assert.ifError(await new Promise((sent) => client.write(piece, sent)));
    assert.match(await text(client), /^HTTP\/1.1 413/);
    await eventually(() => assert.ok(accepted.destroyed));
  }
});

test("a client that stops reading is cut off, but not one that reads slowly or waits for its response", async (t) => {
  t.mock.timers.enable({ apis: ["setInterval"] });
  const site = await startForum(t, { files: { "static/large.bin": LARGE }, settings: { response_seconds: 5 } });
  // One long write, as for a cached page.
  site.app.server.on("connection", (socket) => socket.once("long", () => socket.write(LARGE)));
  const open = (...requests) => connect(t, site, requests);
  const stalled = [await open(rawGet("/static/large.bin")), await open()];
  const [slow, waiting] = [[await open(rawGet("/static/large.bin")), await open()], await open()];
  for (const [, { accepted }] of [stalled, slow]) accepted.emit("long");
  await eventually(() => assert.ok(stalled[0].accepted.writableNeedDrain && stalled[0].accepted.writableLength > 0));

  let time = performance.now();
  t.mock.method(performance, "now", () => time);
  for (let round = 0; round < 6; round++) {
    for (const { client } of slow) {
      const goal = client.bytesRead + LARGE.length / 10;
      while (client.bytesRead < goal) if (!client.read()) await once(client, "readable");
    }
    for (const { client } of stalled) client.write("\r\n");
    await setTimeout(10);
    time += 4000;
    t.mock.timers.tick(1000);
    if (round === 1) assert.ok(stalled.every(({ accepted }) => !accepted.destroyed));
    assert.ok([...slow, waiting].every(({ accepted }) => !accepted.destroyed));
  }
  for (const { client } of slow) client.destroy();
  await eventually(() => {
    time += 4000;
    t.mock.timers.tick(1000);
    assert.ok(stalled.every(({ accepted }) => accepted.destroyed));
    assert.deepEqual(heldBy(site), []);
  });
  assert.ok(!waiting.accepted.destroyed);
  t.mock.timers.reset();
});
