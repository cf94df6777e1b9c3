// Pages that are not in the cache, and what a crawler of such pages costs everyone else.
import assert from "node:assert/strict";
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { filesIn, pad, tempFolder } from "../support/folders.js";
import {
  alternate,
  crawlWith,
  each,
  keptForum,
  median,
  quantile,
  range,
  rawPost,
  readyPosts,
  report,
  serve,
  startBare,
  wrk,
} from "./tools.js";

const TOPICS = 8000;
const WARM_UP = 1000;
const wide = (t, store) => keptForum(t, store, "wide", Array(TOPICS).fill(50));
const linkOf = (topic) => `/${pad(topic)}`;

/** Cold means new to Engawa, so the files are first brought into the system's cache. */
function preload({ folder }, topics) {
  for (const topic of topics) filesIn(`${folder}/topics/${pad(topic)}`);
}

async function warmedUpServer(t, place) {
  const server = await serve(t, place);
  await each(range(1, WARM_UP).map(linkOf), server.time);
  return server;
}

export async function cold(t, store) {
  const place = wide(t, store);
  const [rounds, perRound] = [30, 50];
  preload(place, range(1, WARM_UP + rounds * perRound));
  const server = await warmedUpServer(t, place);
  const pages = await each(range(1, 51), async (topic) => (await server.get(linkOf(topic))).text);
  const sample = `${tempFolder(t)}/page.html`;
  fs.writeFileSync(sample, pages.toSorted((a, b) => a.length - b.length)[25]);
  const baseline = await startBare(t, "servePages", place.folder, sample);
  await each(range(1, WARM_UP).map(linkOf), baseline.time);
  const sides = [server, baseline].map(({ time }) => async (round) => {
    const times = await each(range(WARM_UP + 1 + round * perRound, perRound).map(linkOf), time);
    return (1000 * perRound) / times.reduce((sum, ms) => sum + ms);
  });
  report(
    "A cold 50-post page, against bare Fastify that reads, parses and gzips",
    ...(await alternate(rounds, ...sides)),
    "/s",
    ">= 0.5",
  );
}

export async function crawled(t, store) {
  const place = wide(t, store);
  preload(place, range(1, TOPICS));
  // Posts go to topics that no other benchmark reads, and are deleted again.
  const server = await warmedUpServer(t, place);
  const coldTime = median(await each(range(WARM_UP + 1, 200).map(linkOf), server.time));
  const spaced = (values, measure) => each(values, async (value) => measure(await setTimeout(15, value)));
  const postTimes = (posts) => spaced(posts, (post) => server.timeRaw(rawPost(...post), 303));
  const posts = await readyPosts(server, 1300, () => TOPICS);
  t.after(() => {
    for (const post of range(51, posts.length))
      fs.rmSync(`${place.folder}/topics/${pad(TOPICS)}/${pad(post)}.json`, { force: true });
  });
  await each(posts.slice(0, 1000), (post) => server.timeRaw(rawPost(...post), 303));
  const quiet = await postTimes(posts.slice(1000, 1100));

  const links = range(WARM_UP + 201, TOPICS - WARM_UP - 201).map(linkOf);
  const crawler = crawlWith(t, server, [...links, ...links.map((link) => `${link}?view=flat`)]);
  await setTimeout(500);
  const waits = await spaced(range(0, 200), () => server.timeNewConnection(linkOf(1)));
  const beside = await postTimes(posts.slice(1100, 1200));
  assert.ok(crawler.isRunning(), "The crawler ran out of pages");
  const rate = await crawler.stop();
  quiet.push(...(await postTimes(posts.slice(1200))));

  report("Cold pages that a crawler of 32 connections gets", rate, undefined, "/s");
  report(
    "A new reader's wait for a warm page beside it, 90th percentile, against a cold page",
    quantile(waits, 0.9),
    coldTime,
    " ms",
    "<= 12",
  );
  report("A post beside it, against quiet", median(beside), median(quiet), " ms", "<= 5");
}

export async function tracked(t, store) {
  const server = await serve(t, wide(t, store));
  const url = server.url + pad(1);
  const rateWith = (query) => async () => (await wrk(url, 1, query)).rate;
  report(
    "A warm page with ?utm_source=N, against without",
    ...(await alternate(15, rateWith("?utm_source=%d"), rateWith(""))),
    "/s",
    ">= 0.8",
  );
}
