import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { createUploads } from "../../src/actions/pictures/uploads.js";
import { postsOn, solve, texts } from "../support/client.js";
import { openFiles } from "../support/connections.js";
import { eventually, filesIn, readJson } from "../support/folders.js";
import { startForum } from "../support/forum.js";
import { interrupt } from "../support/interrupt.js";
import {
  MULTIPART,
  multipartBody,
  noise,
  photo,
  pictureFilesIn,
  postPicture,
  sendAgain,
  sendFiles,
  sourcesOn,
  startWithPictures,
  upload,
} from "../support/pictures.js";

const thumbnailsOn = (page) => sourcesOn(page, ".attached").length;
const keptOn = (page) => page.$("[name=kept_picture]").length;

test("pictures are off by default: no field, and no multipart form", async (t) => {
  const site = await startForum(t);
  assert.doesNotMatch((await site.get("/")).text, /picture|multipart/);
  assert.equal((await upload(site, "/", { title: "T", picture: await photo() })).status, 415);
});

test("a topic or a reply may be pictures alone, each with its line of the description", async (t) => {
  const { site, desk } = await startWithPictures(t);
  const [one, two] = [await photo(1), await photo(2, 240, 320)];
  await postPicture(site, "/", {
    title: "Hedges",
    picture: [one, two],
    picture_description: 'Box <b>"&\r\nYew\r\nin winter',
  });
  await postPicture(site, "/00002", { content: "", picture: one });
  await postPicture(site, "/00002", { content: "No file chosen", picture: Buffer.alloc(0) });
  await site.post("/00002", { content: "An ordinary form" });
  assert.equal((await upload(site, "/00002", { content: " ", picture: Buffer.alloc(0) })).status, 422);
  assert.equal(
    (await sendFiles(desk, "/mod/write/00002", { picture: two }, { "sec-fetch-site": "same-origin" })).status,
    303,
  );

  const page = await site.get("/00002");
  assert.deepEqual(postsOn(page), ["", "", "No file chosen", "An ordinary form", ""]);
  assert.deepEqual(
    page
      .$("article a > img")
      .get()
      .map(({ attribs }) => [attribs.alt, attribs.width, attribs.height, attribs.loading].join()),
    [
      'Box <b>"&,320,240,lazy',
      "Yew in winter,240,320,lazy",
      "Picture without a description,320,240,lazy",
      "Picture without a description,240,320,lazy",
    ],
  );
  assert.match(texts(await site.get("/search?q=yew"), "main").join(), /Hedges.*Yew in winter/s);
  assert.match(await site.cli("check"), /sound/);
});

test("a wrong sum or a preview keeps the pictures, for that form alone and for a while", async (t) => {
  const { site } = await startWithPictures(t);
  const [one, two] = [await photo(1), await photo(2, 100, 100)];
  const before = Object.keys(filesIn(site.folder));
  const refused = await upload(site, "/00001", {
    content: "Look",
    picture: [one, two],
    picture_description: "One\nTwo",
    answer: "99",
  });
  assert.deepEqual([refused.status, thumbnailsOn(refused), refused.$("#picture_description").val()], [422, 2, ""]);
  assert.match(refused.headers["content-security-policy"], /img-src 'self' data:/);

  const removed = refused.$("[name=remove_picture]").first().val();
  const preview = await sendAgain(site, refused, { preview: "1", remove_picture: removed, picture: two });
  assert.deepEqual(
    preview
      .$(".preview img")
      .get()
      .map(({ attribs }) => [attribs.src.slice(0, 15), attribs.alt]),
    [["data:image/webp", "Two"]],
  );
  assert.deepEqual(Object.keys(filesIn(site.folder)), before);

  const guessed = `${"A".repeat(24)}.${preview.$("[name=kept_picture]").val().split(".")[1]}`;
  assert.match((await upload(site, "/00001", { kept_picture: guessed })).text, /no longer kept/);
  assert.equal((await sendAgain(site, preview)).status, 303);
  assert.deepEqual(
    readJson(site.folder, "topics/00001/00002.json").pictures.map(({ width, description }) => [width, description]),
    [[100, "Two"]],
  );

  const bare = await upload(site, "/00001", { picture: one, preview: "1" });
  await sendAgain(site, bare, { picture_description: "Typed late" });
  assert.equal(readJson(site.folder, "topics/00001/00003.json").pictures[0].description, "Typed late");

  const waiting = await upload(site, "/00001", {
    content: "Later",
    picture: one,
    picture_description: "Slow",
    preview: "1",
  });
  site.clock.ahead = 31 * 60_000;
  const late = await sendAgain(site, waiting);
  assert.match(late.$(".refused").text(), /no longer kept/);
  assert.deepEqual([late.$("#content").val(), late.$("#picture_description").val()], ["Later", "Slow"]);
});

test("kept uploads stay within a fixed total, and one network cannot push out another's", async (t) => {
  const { site } = await startWithPictures(t);
  const uploads = createUploads(site.forum);
  t.after(uploads.close);
  const receive = (network) => uploads.receive([Buffer.from("GIF89a")], network);
  async function keep(network) {
    const received = await receive(network);
    uploads.release(received, "keep");
    return received.token;
  }
  const mine = await keep("mine");
  const theirs = [];
  for (let at = 0; at < 900; at++) theirs.push(await keep(`flood ${at % 3}`));
  assert.ok(uploads.find(mine));
  assert.equal(theirs.filter((token) => uploads.find(token)).length, 511);
  // All of those are now in use, as by requests that never end.
  const late = await keep("late");
  assert.ok(uploads.find(late) && uploads.find(mine));
});

test("nothing is decoded for a banned or limited visitor, and little without a solved question", async (t) => {
  const { site } = await startWithPictures(t, { posts_per_minute: 1, max_pictures: 1, trusted_proxies: "127.0.0.1" });
  const from = (address) => ({ "x-forwarded-for": address });
  const picture = await photo(1, 32, 32);
  // Only decoding could tell that this one is damaged.
  const damaged = picture.subarray(0, picture.length - 100);
  await site.cli("ban", "192.0.2.1");
  await site.post("/00001", { content: "once" }, from("192.0.2.2"));
  for (const [address, status] of [
    ["192.0.2.1", 403],
    ["192.0.2.2", 429],
  ]) {
    const page = await upload(site, "/00001", { picture: damaged }, from(address));
    assert.deepEqual([page.status, keptOn(page), /damaged/.test(page.text)], [status, 1, false]);
    assert.equal(thumbnailsOn(await upload(site, "/00001", { picture, preview: "1" }, from(address))), 0);
  }

  const pages = [];
  for (let at = 0; at < 5; at++) pages.push(await sendFiles(site, "/00001", { picture, preview: "1" }));
  assert.deepEqual(pages.map(thumbnailsOn), [1, 1, 1, 0, 0]);
  assert.equal((await sendAgain(site, pages.at(-1))).status, 303);
  assert.equal(pictureFilesIn(site.folder).length, 2);
});

test("a double click stores one post, and the same words with another picture are another", async (t) => {
  for (const enable_maptcha of [true, false]) {
    const { site } = await startWithPictures(t, { enable_maptcha });
    const fields = { content: "Twice", picture: await photo(), ...solve(await site.get("/")) };
    const twice = async (send) =>
      new Set([...(await Promise.all([send(), send()])), await send()].map(({ location }) => location));
    assert.equal((await twice(() => sendFiles(site, "/00001", fields))).size, 1);
    const preview = await upload(site, "/00001", { content: "Twice", picture: await photo(2), preview: "1" });
    assert.equal((await twice(() => sendAgain(site, preview))).size, 1);
    assert.deepEqual([postsOn(await site.get("/00001")).length, pictureFilesIn(site.folder).length], [3, 4]);
    // Its question is spent, so with the captcha it comes back as a form, and does not pass for the first.
    const other = await sendFiles(site, "/00001", { ...fields, picture: await photo(3) });
    assert.deepEqual([other.status, pictureFilesIn(site.folder).length], enable_maptcha ? [422, 4] : [303, 6]);
  }
});

test("the quota holds for posts that arrive at once, and erasing makes room", async (t) => {
  const { site } = await startWithPictures(t, { picture_quota_mb: 1 });
  const picture = await noise(800, 700).jpeg().toBuffer();
  const answers = await Promise.all(
    [1, 2, 3, 4].map((at) => upload(site, "/00001", { content: `post ${at}`, picture })),
  );
  assert.deepEqual(answers.map(({ status }) => status).sort(), [303, 303, 507, 507]);
  const refused = answers.find(({ status }) => status === 507);
  assert.match(refused.$(".refused").text(), /space for pictures is full/);
  assert.match(refused.$("#content").val(), /^post \d$/);
  assert.equal(site.logged.filter((line) => line.includes("picture_quota_mb is used up")).length, 1);
  await site.cli("purge", "1/2");
  assert.equal((await sendAgain(site, refused)).status, 303);
});

test("a post that is still being written counts against the quota", async (t) => {
  const { site } = await startWithPictures(t, { picture_quota_mb: 1 });
  const picture = await noise(1100, 900).jpeg().toBuffer();
  let second;
  await interrupt(
    t,
    site.forum.indexer,
    "addPost",
    () => postPicture(site, "/00001", { picture }),
    async () => {
      second = await upload(site, "/00001", { picture });
    },
  );
  assert.equal(second.status, 507);
});

test("a picture that was decoded for a full queue counts against the rate limit", async (t) => {
  const settings = { pictures: "held", max_queue: 1, posts_per_minute: 2 };
  const { site } = await startWithPictures(t, settings);
  const statuses = [];
  for (const seed of [1, 2, 3]) statuses.push((await upload(site, "/00001", { picture: await photo(seed) })).status);
  assert.deepEqual(statuses, [303, 503, 429]);
});

test("a post that the disk refuses takes its pictures back, and the form keeps them", async (t) => {
  const { site } = await startWithPictures(t);
  const { linkSync } = fs;
  const { mock } = t.mock.method(fs, "linkSync", (from, to) => {
    if (to.endsWith("00002.json")) throw Object.assign(new Error("full"), { code: "ENOSPC" });
    linkSync(from, to);
  });
  const refused = await upload(site, "/00001", { picture: await photo() });
  assert.deepEqual([refused.status, pictureFilesIn(site.folder)], [507, []]);
  mock.restore();
  assert.equal((await sendAgain(site, refused)).status, 303);
  assert.equal(pictureFilesIn(site.folder).length, 2);
});

/** Sends a body in pieces, and gives all that the server answers. */
async function sendSlowly(site, headers, length, pieces, pauseMs) {
  const socket = net.connect(new URL(site.url).port, "127.0.0.1").on("error", () => {});
  let answer = "";
  const closed = new Promise((resolve) =>
    socket
      .on("data", (chunk) => {
        answer += chunk;
      })
      .on("close", resolve),
  );
  socket.write(
    `POST /00001 HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Type: ${headers["content-type"]}\r\nContent-Length: ${length}\r\n\r\n`,
  );
  for (const piece of pieces) {
    if (socket.destroyed) break;
    await new Promise((sent) => socket.write(piece, sent));
    await setTimeout(pauseMs);
  }
  await closed;
  return answer;
}

const piecesOf = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size));

// If a burst earned time without a bound, the stalled upload would outlast the test.
test("a slow upload gets its time; a stalled one, a trickle and an ordinary form do not", {
  timeout: 60_000,
}, async (t) => {
  const { site } = await startWithPictures(t, { request_seconds: 1, enable_maptcha: false });
  const body = multipartBody({ content: "Slow", picture: await noise(200, 200).jpeg().toBuffer() });
  const text = Buffer.from(`content=${"a".repeat(15_000)}`);
  const answers = await Promise.all([
    sendSlowly(site, MULTIPART, body.length, piecesOf(body, body.length >> 4), 150),
    sendSlowly(site, MULTIPART, body.length, [body.subarray(0, -500)], 0),
    sendSlowly(site, MULTIPART, 2 ** 21, [body.subarray(0, -500), Buffer.alloc(2 ** 20)], 0),
    sendSlowly(site, MULTIPART, body.length, piecesOf(body, 10), 150),
    sendSlowly(site, { "content-type": "application/x-www-form-urlencoded" }, text.length, piecesOf(text, 500), 150),
  ]);
  assert.deepEqual(
    answers.map((answer) => answer.slice(9, 12)),
    ["303", "408", "408", "408", "408"],
  );
  assert.deepEqual(postsOn(await site.get("/00001")), ["first", "Slow"]);
});

test("an endless, broken or abandoned upload stores nothing and leaves no file open", async (t) => {
  const { site } = await startWithPictures(t, { max_picture_mb: 1, enable_maptcha: false });
  const picture = await photo();
  const body = multipartBody({ content: "Typed first", picture: [picture, picture] });
  const endless = [body.subarray(0, -100), ...Array(60).fill(Buffer.alloc(2 ** 20))];
  assert.match(await sendSlowly(site, MULTIPART, 2 ** 30, endless, 10), /^HTTP\/1.1 413.*far too large.*Typed first/s);

  assert.equal((await site.send("/00001", body.subarray(0, -100), MULTIPART)).status, 400);
  assert.equal((await site.send("/00001", body, { "content-type": "multipart/form-data" })).status, 400);
  assert.equal((await sendFiles(site, "/00001", { picture, content: "a".repeat(3 * 2 ** 20) })).status, 413);
  const socket = net.connect(new URL(site.url).port, "127.0.0.1");
  socket.end(
    Buffer.concat([
      Buffer.from(
        `POST /00001 HTTP/1.1\r\nHost: x\r\nContent-Type: ${MULTIPART["content-type"]}\r\nContent-Length: ${body.length}\r\n\r\n`,
      ),
      body.subarray(0, -100),
    ]),
  );
  await once(socket.resume(), "close");

  const openUploads = () => openFiles().filter((file) => file.startsWith(`${site.folder}/private/scratch`));
  // The form that came back keeps its first picture.
  await eventually(() => assert.equal(openUploads().length, 1));
  assert.deepEqual(postsOn(await site.get("/00001")), ["first"]);
});

test("where the decoder cannot run, a post and a preview still give the text and the picture back", async (t) => {
  const { site } = await startWithPictures(t);
  const { execPath } = process;
  process.execPath = "/bin/false";
  t.after(() => Object.assign(process, { execPath }));
  for (const [more, status] of [
    [{}, 503],
    [{ preview: "1" }, 200],
  ]) {
    const page = await upload(site, "/00001", { content: "Kept", picture: await photo(), ...more });
    assert.deepEqual([page.status, page.$("#content").val(), keptOn(page)], [status, "Kept", 1]);
  }
});
