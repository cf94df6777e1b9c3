// What one core carries, on small forums.
import assert from "node:assert/strict";
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { request } from "../support/client.js";
import { pad, tempFolder, writeFiles } from "../support/folders.js";
import { ENGAWA, placeForum } from "../support/forum.js";
import { freePort } from "../support/ports.js";
import { cacheSite, proxyFolder, startNginx } from "../support/proxies.js";
import { buildForum, wordOfRank } from "./forums.js";
import {
  alternate,
  bare,
  each,
  keptForum,
  median,
  memoryOf,
  ON_SERVER_CORE,
  postingRate,
  range,
  readyPosts,
  report,
  runOnServerCore,
  serve,
  startBare,
  timed,
  wrk,
} from "./tools.js";

function freshForum(t, sizes, settings) {
  const place = placeForum(t, { settings });
  buildForum(place.folder, sizes);
  return place;
}
const fifties = (count) => Array(count).fill(50);
const rate = async (url, seconds = 1) => (await wrk(url, seconds)).rate;

export async function warm(t) {
  const server = await serve(t, freshForum(t, fifties(200)));
  for (const [name, link] of [
    ["topic page", "00001"],
    ["topic list", ""],
  ]) {
    const { bytes } = await server.get(link);
    const baseline = await startBare(t, "serve", bytes.length);
    const rates = await alternate(
      15,
      () => rate(server.url + link),
      () => rate(baseline.url),
    );
    report(`Warm ${name} (${(bytes.length / 1000).toFixed(1)} KB), against bare Fastify`, ...rates, "/s", ">= 0.6");
  }
}

export async function reply(t) {
  const server = await serve(t, freshForum(t, fifties(600)));
  const times = await each(range(1, 600), async (topic) => {
    const first = await server.time(`/${pad(topic)}`);
    await server.post(`/${pad(topic)}`, { content: "A short reply.", response_to: "1" });
    return [first, await server.time(`/${pad(topic)}`)];
  });
  const [first, again] = [0, 1].map((at) => median(times.slice(300).map((pair) => pair[at])));
  report("First rendering of a page, against the same just after a reply", first, again, " ms", ">= 3");
}

export async function posting(t) {
  const server = await serve(t, freshForum(t, fifties(200)));
  await postingRate(t, server, 10_000, (at) => 1 + (at % 200));
  const create = async (writers, folders) =>
    Number(await bare("create", tempFolder(t), String(writers), String(folders)));
  for (const [name, topics] of [
    ["one topic", 1],
    ["200 topics", 200],
  ]) {
    const [posts, inTurn, atOnce] = await alternate(
      7,
      () => postingRate(t, server, 4000, (at) => 1 + (at % topics)),
      () => create(1, topics),
      () => create(32, topics),
    );
    report(`Posts into ${name}, against bare durable files made in turn`, posts, inTurn, "/s", ">= 0.5");
    report(`Posts into ${name}, against bare durable files made 32 at once`, posts, atOnce, "/s", ">= 0.5");
  }
}

export async function busy(t) {
  const server = await serve(t, freshForum(t, fifties(200)));
  const tails = [];
  async function underLoad() {
    const posts = await readyPosts(server, 250, (at) => 2 + (at % 199));
    const writes = posts.map(async (post, at) =>
      assert.equal((await server.send(...(await setTimeout(at * 20, post)))).status, 303),
    );
    const searches = range(0, 50).map(async (at) =>
      server.time(`/search?q=${wordOfRank(await setTimeout(at * 100, 50 + at * 37))}`),
    );
    const [{ rate, p99 }] = await Promise.all([wrk(`${server.url}00001`, 5), ...writes, ...searches]);
    tails.push(p99);
    return rate;
  }
  report(
    "Reading beside 50 posts and 10 searches a second, against quiet",
    ...(await alternate(9, underLoad, () => rate(`${server.url}00001`, 5))),
    "/s",
    ">= 0.7",
  );
  report("Its 99th percentile", median(tails), undefined, " ms");
}

export async function long(t, store) {
  const server = await serve(t, keptForum(t, store, "long", [...Array(15).fill(10_000), ...fifties(315)]));
  await each(range(31, 300), (topic) => server.time(`/${pad(topic)}`));
  const times = await alternate(
    15,
    (at) => server.time(`/${pad(at + 1)}?page=100`),
    (at) => server.time(`/${pad(at + 16)}`),
  );
  report("Cold page of a 10,000-post topic, against a 50-post topic", ...times, " ms", "<= 2");
}

export async function idle(t) {
  const servers = [await serve(t, placeForum(t)), await startBare(t, "serve", 1000)];
  for (const server of servers) await server.get("/");
  // V8 gives back the memory of the start only after some idle time.
  await setTimeout(40_000);
  report("Memory when idle, against bare Fastify", ...servers.map((server) => memoryOf(server)), " MB", "<= 1.5");
}

export async function cache(t) {
  const origin = await serve(t, freshForum(t, fifties(1), { shared_cache_seconds: 30 }));
  const [folder, port, filePort] = [proxyFolder(t), await freePort(), await freePort()];
  writeFiles(folder, { "www/00001": (await origin.get("/00001")).bytes });
  const files = `server { listen 127.0.0.1:${filePort}; access_log off; root ${folder}/www; }`;
  await startNginx(t, folder, port, cacheSite(folder, port, origin.url) + files, ON_SERVER_CORE);
  await request(`http://127.0.0.1:${port}/00001`, { headers: { "accept-encoding": "gzip" } });
  const rates = await alternate(15, ...[port, filePort].map((at) => () => rate(`http://127.0.0.1:${at}/00001`)));
  report("A page from the nginx cache, against nginx sending it as a file", ...rates, "/s", ">= 0.9");
}

export async function backup(t, store) {
  const { home, env } = keptForum(t, store, "medium", Array(10_000).fill(10));
  const out = tempFolder(t);
  const commands = [
    [process.execPath, ENGAWA, "backup", `${out}/b.zip`],
    ["zip", "-qr", `${out}/b.zip`, "forum"],
  ];
  const sides = commands.map((command) => async () => {
    fs.rmSync(`${out}/b.zip`, { force: true });
    return (await timed(() => runOnServerCore(command, { cwd: home, env }))) / 1000;
  });
  report("`engawa backup` of 100,000 posts, against `zip -r`", ...(await alternate(3, ...sides)), " s", "<= 2");
}
