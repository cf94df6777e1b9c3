import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { request } from "../support/client.js";
import { pad, tempFolder, writeFiles } from "../support/folders.js";
import { ENGAWA, mustRun, PASSWORD, placeForum } from "../support/forum.js";
import { freePort } from "../support/ports.js";
import { cacheSite, proxyFolder, startNginx } from "../support/proxies.js";
import { buildForum } from "./forums.js";
import {
  alternate,
  bare,
  each,
  keptForum,
  median,
  memoryOf,
  ON_SERVER_CORE,
  postingRate,
  quantile,
  range,
  rawPost,
  readyPosts,
  report,
  runOnServerCore,
  serve,
  startBare,
  timed,
  withSuspended,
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
    report(`Warm ${name} (${(bytes.length / 1000).toFixed(1)} KB), against bare Fastify`, ...rates, "/s");
  }
}

export async function posting(t) {
  const create = async (writers, folders) =>
    Number(await bare("create", tempFolder(t), String(writers), String(folders)));
  for (const [name, topics, settings] of [
    ["one topic", 1],
    ["200 topics", 200],
    ["the moderation queue", 200, { moderation: "all", max_queue: 100_000 }],
  ]) {
    const server = await serve(t, freshForum(t, fifties(200), settings));
    const postsRate = (count) => postingRate(t, server, count, (at) => 1 + (at % topics));
    await postsRate(4000);
    const [posts, inTurn, atOnce] = await alternate(
      5,
      () => postsRate(2000),
      ...[1, 32].map((writers) => () => withSuspended(server, () => create(writers, topics))),
    );
    await server.stop();
    report(`Posts into ${name}, against bare durable files made in turn`, posts, inTurn, "/s");
    report(`Posts into ${name}, against bare durable files made 32 at once`, posts, atOnce, "/s");
  }
}

/** Each post goes to the topic that is being read, and so makes that page and the list stale. */
export async function busy(t) {
  const server = await serve(t, freshForum(t, fifties(200)));
  async function rateBesidePosts(link, topic) {
    const posts = await readyPosts(server, 250, () => topic);
    const writes = posts.map(async (post, at) => server.timeRaw(rawPost(...(await setTimeout(at * 20, post))), 303));
    return (await Promise.all([rate(server.url + link, 5), ...writes]))[0];
  }
  for (const [name, firstTopic, linkOf] of [
    ["The list", 1, () => ""],
    ["The topic being written to", 101, pad],
  ]) {
    await rateBesidePosts(linkOf(firstTopic + 99), firstTopic + 99);
    const rates = await alternate(
      7,
      (round) => rateBesidePosts(linkOf(firstTopic + round), firstTopic + round),
      (round) => rate(server.url + linkOf(firstTopic + round), 5),
    );
    report(`${name} while 50 posts a second arrive, against quiet`, ...rates, "/s");
  }
}

export async function long(t, store) {
  const server = await serve(t, keptForum(t, store, "long", [...Array(15).fill(10_000), ...fifties(315)]));
  await each(range(31, 300), (topic) => server.time(`/${pad(topic)}`));
  const times = await alternate(
    15,
    (at) => server.time(`/${pad(at + 1)}?page=100`),
    (at) => server.time(`/${pad(at + 16)}`),
  );
  report("Cold page of a 10,000-post topic, against a 50-post topic", ...times, " ms");
}

export async function idle(t) {
  const servers = [await serve(t, placeForum(t)), await startBare(t, "serve", 1000)];
  for (const server of servers) await server.get("/");
  // V8 gives back the memory of the start only after some idle time.
  await setTimeout(40_000);
  report("Memory when idle, against bare Fastify", ...servers.map((server) => memoryOf(server)), " MB");
}

export async function cache(t) {
  const origin = await serve(t, freshForum(t, fifties(1), { shared_cache_seconds: 30 }));
  const [folder, port, filePort] = [proxyFolder(t), await freePort(), await freePort()];
  writeFiles(folder, { "www/00001": (await origin.get("/00001")).bytes });
  const files = `server { listen 127.0.0.1:${filePort}; access_log off; root ${folder}/www; }`;
  await startNginx(t, folder, port, cacheSite(folder, port, origin.url) + files, ON_SERVER_CORE);
  await request(`http://127.0.0.1:${port}/00001`, { headers: { "accept-encoding": "gzip" } });
  const rates = await alternate(15, ...[port, filePort].map((at) => () => rate(`http://127.0.0.1:${at}/00001`)));
  report("A page from the nginx cache, against nginx sending it as a file", ...rates, "/s");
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
  report("`engawa backup` of 100,000 posts, against `zip -r`", ...(await alternate(3, ...sides)), " s");
}

export async function download(t, store) {
  const place = keptForum(t, store, "download", Array(3000).fill(10));
  place.addModerator("owner", { owner: true });
  const server = await serve(t, place);
  const curl = ["-fsu", `owner:${PASSWORD}`, "-o", `${tempFolder(t)}/b.zip`, `${server.url}mod/backup.zip`];
  async function p99During(work) {
    const times = [];
    let isDone = false;
    const working = work.finally(() => (isDone = true));
    while (!isDone) times.push(await setTimeout(5).then(() => timed(() => server.get(pad(1)))));
    await working;
    return quantile(times, 0.99);
  }
  const seconds = [];
  const fetchBackup = async () => seconds.push((await timed(() => mustRun("curl", curl))) / 1000);
  const times = await alternate(
    5,
    () => p99During(fetchBackup()),
    () => p99During(setTimeout(2000)),
  );
  report("A reader's p99 during the download of 30,000 posts, against none", ...times, " ms");
  report("That download", median(seconds), undefined, " s");
}
