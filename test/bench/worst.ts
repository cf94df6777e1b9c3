// The processor time of the costliest requests that have been found, at the default limits and at ten times those.
import assert from "node:assert/strict";
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { basic, solve } from "../support/client.js";
import { topicFiles } from "../support/folders.js";
import { PASSWORD, placeForum } from "../support/forum.js";
import { COSTLY_TEXTS } from "./costly-texts.js";
import { each, median, range, report, serve } from "./tools.js";

const BODY_BYTES = 1_000_000;
const marks = (count) => `a${"\u0301".repeat(count / 2)}${"\u0316".repeat(count / 2)}`;

/** Milliseconds that all threads of a process have run. */
const processorTime = ({ child: { pid } }) =>
  fs
    .readdirSync(`/proc/${pid}/task`)
    .reduce(
      (sum, thread) =>
        sum + Number.parseInt(fs.readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10) / 1e6,
      0,
    );

async function costOf(server, send) {
  const before = processorTime(server);
  const { status } = await send();
  assert.ok(status < 500, `status ${status}`);
  return processorTime(server) - before;
}

/** Each gives the request to measure, after whatever it needs first. */
function oversizedRequests(server) {
  const form = (fields) => async () => () => server.send("/00001", fields);
  const get = (link, headers) => async () => () => server.get(link, headers);
  return {
    "marks in a passphrase": form({ content: "c", passphrase: marks(120_000) }),
    "marks in a message": form({ content: marks(120_000) }),
    "a body of quotation marks": form(`content=${'"'.repeat(BODY_BYTES)}`),
    "a body of control characters": form(`content=${"\x01".repeat(BODY_BYTES)}`),
    "a body of line ends": form(`content=a${"\r".repeat(BODY_BYTES)}`),
    "a body of broken escapes": form(`content=${"%FF".repeat(BODY_BYTES / 3)}`),
    "a body of accented letters": form(`content=${"éa".repeat(BODY_BYTES / 9)}`),
    "a body of a thousand fields": form(`content=${"%FF".repeat(300)}&`.repeat(1000)),
    "a title of diamonds": form(`preview=1&content=c&title=${"◆\t".repeat(BODY_BYTES / 9)}`),
    "marks in a search": get(`/search?q=${marks(2400)}`),
    "marks in a post's number": get(`/00001?reply=${marks(2400)}`),
    "a long Accept-Encoding": get("/", { "accept-encoding": `${", ".repeat(7000)}x` }),
    "a long X-Forwarded-For": async () => () =>
      server.send("/00001", "content=c", { "x-forwarded-for": "127.0.0.1,".repeat(1400) }),
  };
}

function textRequests(server, name, content) {
  const withQuestion = async (fields) => ({ ...fields, ...solve(await server.get("/")) });
  /** `request` gets the number and private link of a new topic that opens with the text. */
  const onceStored = (request) => async () => {
    const link = await server.post("/", { title: "Costly", content });
    return request(/\d+/.exec(link)[0], link);
  };
  return {
    [`preview of ${name}`]: async () => () => server.send("/00001", { content, preview: "1" }),
    [`post of ${name}`]: async () => {
      const fields = await withQuestion({ title: "Costly", content });
      return () => server.send("/", fields);
    },
    [`page of ${name}`]: onceStored((id) => () => server.get(`/${id}`)),
    [`quote of ${name}`]: onceStored((id) => () => server.get(`/${id}?reply=1&quote=1`)),
    [`deletion of ${name}`]: onceStored((_, link) => () => server.send(link.replace("/status/", "/delete/"), {})),
    [`desk's page of ${name}`]: onceStored((id) => () => server.get(`/mod/item/${id}`, basic("mod", PASSWORD))),
  };
}

async function worstOf(server, requests, tries) {
  const costs = await each(Object.entries(requests), async ([name, prepare]) => [
    name,
    median(await each(range(0, tries), async () => costOf(server, await prepare()))),
  ]);
  costs.sort((a, b) => b[1] - a[1]);
  if (process.env.BENCH_DETAILS)
    console.log(
      costs
        .slice(0, 12)
        .map(([name, ms]) => `${ms.toFixed(0)} ms ${name}`)
        .join("\n"),
    );
  return costs[0];
}

async function worstRequest(t, factor) {
  const limits = { max_content: 20_000 * factor, max_title: 200 * factor, max_author: 60 * factor };
  const place = placeForum(t, {
    files: { ...topicFiles(1, "T", ["a"]), "moderation/rules.txt": "refuse word casino\nrefuse domain spam.example" },
    settings: { ...limits, trusted_proxies: "127.0.0.1" },
  });
  place.addModerator();
  const server = await serve(t, place);
  const requests = oversizedRequests(server);
  for (const [name, text] of Object.entries(COSTLY_TEXTS)) {
    const content = text(limits.max_content - 100);
    if ((await server.send("/00001", { content, preview: "1" })).status === 200)
      Object.assign(requests, textRequests(server, name, content));
    else requests[`refusal of ${name}`] = async () => () => server.send("/00001", { content });
  }
  return worstOf(server, requests, factor === 1 ? 3 : 1);
}

/** A page holds fifty posts, so it can cost fifty times what one does. It is made in slices. */
async function worstPage(t) {
  const results = [];
  for (const [name, text] of Object.entries(COSTLY_TEXTS)) {
    const posts = range(0, 50).fill(text(19_900));
    const files = { ...topicFiles(1, "T", ["a"]), ...topicFiles(2, name, posts), ...topicFiles(3, name, posts) };
    const server = await serve(t, placeForum(t, { files }));
    await server.get("/00001");
    for (const link of ["/00002/feed.atom", "/00002", "/api/topics/00003"])
      results.push({ name: `${link} of ${name}`, ...(await besideReader(server, link)) });
    await server.stop();
  }
  const ranked = ["cost", "wait"].map((key) => results.toSorted((a, b) => b[key] - a[key]));
  if (process.env.BENCH_DETAILS) for (const list of ranked) console.table(list.slice(0, 10));
  return ranked.map(([first]) => first);
}

/** What `link` costs, and the longest that a reader of a warm page waits meanwhile. */
async function besideReader(server, link) {
  const waits = [];
  let isDone = false;
  const page = costOf(server, () => server.time(link).then(() => ({ status: 200 }))).finally(() => {
    isDone = true;
  });
  while (!isDone) waits.push(await setTimeout(5).then(() => server.time("/00001")));
  return { cost: await page, wait: Math.max(...waits) };
}

export async function worst(t) {
  const [name, cost] = await worstRequest(t, 1);
  report(`Worst request at the default limits (${name})`, cost, undefined, " ms");
  const [costliest, slowest] = await worstPage(t);
  report(`Worst cold page of 50 posts at the limit (${costliest.name})`, costliest.cost, undefined, " ms");
  report(`Longest wait of a reader beside such a page (${slowest.name})`, slowest.wait, undefined, " ms");
  const [largeName, largeCost] = await worstRequest(t, 10);
  report(`Worst request at ten times the limits (${largeName})`, largeCost, undefined, " ms");
}
