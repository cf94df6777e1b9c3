// How things change with size: 1,000,000 posts in 100,000 topics, against 10,000 in 1,000.
import assert from "node:assert/strict";
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { catalogFile } from "../../src/catalog/connection.js";
import { solve } from "../support/client.js";
import { pad } from "../support/folders.js";
import { ENGAWA, placeForum } from "../support/forum.js";
import { seededRandom } from "../support/random.js";
import { OLD_BOARD, OLD_SIGNATURE, wordOfRank } from "./forums.js";
import {
  alternate,
  bare,
  deleteAddedPosts,
  each,
  keptForum,
  median,
  memoryOf,
  postingRate,
  preload,
  prerender,
  quantile,
  range,
  rawPost,
  readyPosts,
  report,
  runOnServerCore,
  serve,
  timed,
  withSuspended,
  wrk,
} from "./tools.js";

const TOPICS = 100_000;
const large = (t, store) => keptForum(t, store, "large", Array(TOPICS).fill(10));

const medium = (t, store) => keptForum(t, store, "medium", Array(TOPICS / 10).fill(10));

export async function rebuild(t, store) {
  for (const [name, rounds, place] of [
    ["100,000", 5, medium(t, store)],
    ["1,000,000", 1, large(t, store)],
  ]) {
    // This read brings the files into the system's cache for both sides.
    await bare("read", place.folder);
    const [reading, indexing] = await alternate(
      rounds,
      () => timed(() => bare("read", place.folder)),
      () => {
        fs.rmSync(place.cache, { recursive: true, force: true });
        return timed(() => runOnServerCore([process.execPath, ENGAWA, "reindex"], { env: place.env }));
      },
    );
    report(
      `Rebuilding the catalog of ${name} posts, against reading and parsing`,
      indexing / 1000,
      reading / 1000,
      " s",
    );
  }
}

export async function fill(t, store) {
  const place = large(t, store);
  const megabytes = () => fs.statSync(catalogFile(place.folder, place.cache, {})).size / 1e6;
  fs.rmSync(place.cache, { recursive: true, force: true });
  const indexing = await timed(() => runOnServerCore([process.execPath, ENGAWA, "reindex"], { env: place.env }));
  const without = megabytes();
  const { posts, seconds } = await prerender(t, place);
  assert.equal(posts, TOPICS * 10);
  report("Storing the HTML of 1,000,000 posts, against indexing them", seconds, indexing / 1000, " s");
  report("Their catalog with the HTML, against without", megabytes(), without, " MB");
}

export async function start(t, store) {
  const sides = [large(t, store), placeForum(t)].map((place) => async () => {
    let server;
    const time = await timed(async () => {
      server = await serve(t, place);
      await server.get("/");
    });
    await server.stop();
    return time;
  });
  report("Start to first page at 1,000,000 posts, against an empty forum", ...(await alternate(7, ...sides)), " ms");
}

const small = (t, store) => keptForum(t, store, "small", Array(1000).fill(10));

/** The rate of a page that has just been made stale, by a post to the first topic. The posts are deleted again. */
async function rateAfterPost(server, link) {
  const posts = await readyPosts(server, 20, () => 1);
  const times = await each(posts, async (post) => {
    await server.timeRaw(rawPost(...post), 303);
    return server.time(link);
  });
  await restore(server, [1]);
  return 1000 / median(times);
}

/** Takes a forum back to its size. Reading a topic makes the server notice. */
async function restore(server, topics) {
  deleteAddedPosts(server, topics, 10);
  await each(topics, (topic) => server.time(`/${pad(topic)}`));
}

/** Returns a function that takes a rate on the large and on the small forum, and reports the two. */
async function comparisonBySize(t, store) {
  const forums = [
    { ...(await serve(t, large(t, store))), step: 100 },
    { ...(await serve(t, small(t, store))), step: 1 },
  ];
  return async (work, rounds, measure) => {
    const sides = forums.map((forum, at) => (round) => withSuspended(forums[1 - at], () => measure(forum, round)));
    report(`${work} at 1,000,000 posts, against 10,000`, ...(await alternate(rounds, ...sides)), "/s");
  };
}

export async function size(t, store) {
  const compare = await comparisonBySize(t, store);
  await compare("Cold topic pages", 9, async (forum, round) => {
    const topics = range(1 + round * 100, 100).map((at) => at * forum.step);
    preload(forum, topics);
    return 1000 / median(await each(topics, (topic) => forum.time(`/${pad(topic)}`)));
  });
  await compare("The list's last page, after a post,", 21, (forum) => rateAfterPost(forum, "/?page=last"));
  await compare("The list's middle page, after a post,", 21, (forum) =>
    rateAfterPost(forum, `/?page=${forum.step * 10}`),
  );
  await compare("A warm page", 15, async (forum) => (await wrk(`${forum.url}00501`, 1)).rate);
}

export async function postingAtSize(t, store) {
  const compare = await comparisonBySize(t, store);
  await compare("Posting", 7, async (forum) => {
    const topics = range(1, 100).map((at) => at * 10 * forum.step);
    const rate = await postingRate(t, forum, 1000, (at) => topics[at % topics.length]);
    await restore(forum, topics);
    return rate;
  });
}

export async function streams(t, store) {
  const servers = await each([large(t, store), small(t, store)], (place) =>
    serve(t, { ...place, env: { ...place.env, ENGAWA_BOARDS: OLD_BOARD } }),
  );
  for (const [name, link] of [
    ["New posts", "/recent"],
    ["New posts, far back", "/recent?before=1500500000-0-0"],
    ["New posts of a board", `/recent?board=${OLD_BOARD}`],
    ["The feed of new posts", "/recent.atom"],
    ["A signature's posts", `/by/${OLD_SIGNATURE}`],
    ["The feed of a signature's replies", `/by/${OLD_SIGNATURE}/replies.atom`],
    ["The feed of a post's replies", "/00001/00001/feed.atom"],
  ]) {
    const rates = await alternate(9, ...servers.map((server) => () => rateAfterPost(server, link)));
    report(`${name}, after a post, at 1,000,000 posts, against 10,000`, ...rates, "/s");
  }
}

/** The costliest queries found so far: long phrases, prefixes and exclusions of the commonest words. */
const COSTLY_QUERIES = [
  '"the of and the of and the of and"',
  `"${"the ".repeat(20)}" `.repeat(2),
  `verunbe verunbe "${"the ".repeat(38)}"`,
  "what what what what what what what the -what",
  '"the of" "of and" "and to" "to a" "a in"',
  "the of and to a in I it is that for you",
  "a* b* c* d* e* f* g* h* i* k* l* m*",
  '"the a the of c"*',
  "the -the",
  "the of and to",
  "water garden question thanks year work know time think way long little",
];

export async function search(t, store) {
  const place = large(t, store);
  const server = await serve(t, { ...place, env: { ...place.env, ENGAWA_TRUSTED_PROXIES: "127.0.0.1" } });
  const random = seededRandom(4);
  const word = () => wordOfRank(Math.floor(30 * 600 ** random()));
  const linkTo = (query) => `/search?q=${encodeURIComponent(query)}`;
  const shapes = [
    ...Array(3).fill(() => linkTo(word())),
    ...Array(3).fill(() => linkTo(`${word()} ${word()}`)),
    () => linkTo(`the ${word()} ${word()}`),
    () => linkTo(`what is the ${word()} for ${word()}`),
    () => linkTo(`"${word()} ${word()}"`),
    () => linkTo(`${word()} OR ${word()}`),
    () => linkTo(`${word()} -${word()}`),
    () => linkTo(`${word().slice(0, 5)}*`),
    () => linkTo(`title:${word()}`),
    () => linkTo("天気"),
    () => `${linkTo(word())}&topic=${1 + Math.floor(random() * TOPICS)}`,
    () => `${linkTo(word())}&page=2`,
  ];
  const usualTimes = (count) => each(range(0, count), (at) => server.time(shapes[at % shapes.length]()));
  const medianTime = async (query) => median(await each(Array(9).fill(linkTo(query)), server.time));

  const times = (await usualTimes(900)).slice(100);
  report("Search at 1,000,000 posts, median", median(times), undefined, " ms");
  report("Search at 1,000,000 posts, 95th percentile", quantile(times, 0.95), undefined, " ms");
  for (const [name, names] of [
    ["a word of a title and one of a reply", ["topic", pad(5)]],
    ["a word from each of three replies", [3, 5, 7].map((post) => pad(post))],
  ]) {
    const taken = await each(range(1, 200), (at) => {
      const words = names.map((file) => {
        const { title, content } = JSON.parse(fs.readFileSync(`${place.folder}/topics/${pad(at * 499)}/${file}.json`));
        return (title ?? content).match(/\w{6,}/)?.[0] ?? word();
      });
      return server.time(linkTo(words.join(" ")));
    });
    report(`Search for ${name}, 95th percentile`, quantile(taken, 0.95), undefined, " ms");
  }
  report("Search for the commonest word", await medianTime("the"), undefined, " ms");
  report("The costliest search", Math.max(...(await each(COSTLY_QUERIES, medianTime))), undefined, " ms");

  let isFlooding = true;
  const flood = range(0, 32).map(async (lane) => {
    const link = linkTo(COSTLY_QUERIES[lane % COSTLY_QUERIES.length]);
    while (isFlooding) await server.get(link, { "x-forwarded-for": "192.0.2.1" });
  });
  const beside = (await usualTimes(250)).slice(50);
  isFlooding = false;
  await Promise.all(flood);
  report(
    "Search beside one visitor's 32 costliest at once, 95th percentile, against quiet",
    quantile(beside, 0.95),
    quantile(times, 0.95),
    " ms",
  );
}

/** Each change comes just after a sweep has passed the topic. By the third, both sweeps have, which is the worst case. */
export async function hand(t, store) {
  for (const [work, place, save] of [
    ["A file replaced by hand reaches search, at 1,000,000 posts", large(t, store), "draft"],
    ["A file overwritten in place reaches search, at 100,000 posts", medium(t, store), "00002.json"],
  ]) {
    const server = await serve(t, place);
    const topic = `${place.folder}/topics/00007`;
    const times = await each([1, 2, 3], () => {
      const content = `changed${Date.now()}`;
      fs.writeFileSync(`${topic}/${save}`, JSON.stringify({ timestamp: 1_500_000_000, content }));
      if (save === "draft") fs.renameSync(`${topic}/draft`, `${topic}/00002.json`);
      return timed(async () => {
        while (!(await server.get(`/search?q=${content}`)).text.includes("<mark>")) await setTimeout(500);
      });
    });
    await server.stop();
    report(work, Math.max(...times) / 1000, undefined, " s");
  }
}

export async function crawl(t, store) {
  const server = await serve(t, large(t, store));
  const inParallel = (values, work) =>
    Promise.all(
      range(0, 4).map((lane) =>
        each(
          values.filter((_, at) => at % 4 === lane),
          work,
        ),
      ),
    );
  await inParallel(
    [...range(1, TOPICS / 50).map((page) => `/?page=${page}`), ...range(1, TOPICS).map((topic) => `/${pad(topic)}`)],
    server.time,
  );
  await wrk(server.url, 20);
  await inParallel(
    range(0, 30_000),
    async () => void (await server.send("/", { title: "T", ...solve(await server.get("/00001")), answer: "0" })),
  );
  report("Peak memory over a crawl of every page and a flood of captchas", memoryOf(server, "VmHWM"), undefined, " MB");
}
