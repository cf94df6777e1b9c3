// Pages that are not in the cache, and what a crawler of such pages costs everyone else.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { pad, tempFolder } from "../support/folders.js";
import {
  alternate,
  crawlWith,
  deleteAddedPosts,
  each,
  keptForum,
  median,
  preload,
  quantile,
  range,
  rawPost,
  readyPosts,
  report,
  serve,
  startBare,
  withSuspended,
  wrk,
} from "./tools.js";

const TOPICS = 8000;
const WARM_UP = 3000;
const linkOf = (topic) => `/${pad(topic)}`;

const wide = (t, store) => keptForum(t, store, "wide", Array(TOPICS).fill(50));

async function warmedUpServer(t, place, warmUp = WARM_UP) {
  const server = await serve(t, place);
  await each(range(1, warmUp).map(linkOf), server.time);
  return server;
}

/** BENCH_TEXTS names a JSON array of real posts' texts. They fill a smaller forum, in turn. */
export function cold(t, store) {
  const file = process.env.BENCH_TEXTS;
  if (!file) return coldPages(t, wide(t, store), WARM_UP, 60);
  const texts = JSON.parse(fs.readFileSync(file, "utf8"));
  let count = 0;
  const place = keptForum(t, store, path.basename(file), Array(1100).fill(50), () => texts[count++ % texts.length]);
  return coldPages(t, place, 500, 12);
}

async function coldPages(t, place, warmUp, rounds) {
  const perRound = 50;
  const server = await warmedUpServer(t, place, warmUp);
  const pages = await each(range(1, 200), async (topic) => (await server.get(linkOf(topic))).text);
  const meanLength = pages.join("").length / pages.length;
  const distance = (page) => Math.abs(page.length - meanLength);
  const sample = `${tempFolder(t)}/page.html`;
  fs.writeFileSync(sample, pages.toSorted((a, b) => distance(a) - distance(b))[0]);
  const baseline = await startBare(t, "servePages", place.folder, sample);
  await each(range(1, warmUp).map(linkOf), baseline.time);
  const rateOf = (side, other) => (round) =>
    withSuspended(other, async () => {
      const topics = range(warmUp + 1 + round * perRound, perRound);
      preload(place, topics);
      const times = await each(topics.map(linkOf), side.time);
      return (1000 * perRound) / times.reduce((sum, ms) => sum + ms);
    });
  report(
    `A cold 50-post page (${Math.round(meanLength / 1000)} KB of HTML), against bare Fastify that reads, parses and gzips`,
    ...(await alternate(rounds, rateOf(server, baseline), rateOf(baseline, server))),
    "/s",
  );
}

export async function crawled(t, store) {
  const place = wide(t, store);
  t.after(() => deleteAddedPosts(place, [TOPICS], 50));
  const server = await warmedUpServer(t, place);
  const spaced = (values, measure) => each(values, async (value) => measure(await setTimeout(15, value)));
  const postTimes = (posts) => spaced(posts, (post) => server.timeRaw(rawPost(...post), 303));
  const posts = await readyPosts(server, 1300, () => TOPICS);
  await each(posts.slice(0, 1000), (post) => server.timeRaw(rawPost(...post), 303));
  const quiet = await postTimes(posts.slice(1000, 1100));

  preload(place, range(WARM_UP + 1, TOPICS - WARM_UP));
  const coldTime = median(await each(range(WARM_UP + 1, 200).map(linkOf), server.time));
  const links = range(WARM_UP + 201, TOPICS - WARM_UP - 201).map(linkOf);
  await server.time(linkOf(1));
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
  );
  report("A post beside it, against quiet", median(beside), median(quiet), " ms");
}

export async function tracked(t, store) {
  const server = await serve(t, wide(t, store));
  const url = server.url + pad(1);
  const rateWith = (query) => async () => (await wrk(url, 1, query)).rate;
  report(
    "A warm page with ?utm_source=N, against without",
    ...(await alternate(15, rateWith("?utm_source=%d"), rateWith(""))),
    "/s",
  );
}
