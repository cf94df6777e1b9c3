// How the benchmarks measure: the server on the first core, the load on the second.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { on, once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { catalogFile } from "../../src/catalog/connection.js";
import { openDatabase } from "../../src/platform/sqlite.js";
import { clientOf, solve } from "../support/client.js";
import { filesIn, pad, tempFolder } from "../support/folders.js";
import { ENGAWA, mustRun, placeForum, spawnServer, startProcess } from "../support/forum.js";
import { buildForum, createWriter } from "./forums.js";

export const ON_SERVER_CORE = ["taskset", "-c", "0"];
const BARE = path.join(import.meta.dirname, "bare.js");

export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
export const median = (values) => quantile(values, 0.5);
export const range = (from, count) => Array.from({ length: count }, (_, at) => from + at);

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Each result in turn. */
export async function each(values, work) {
  const results = [];
  for (const value of values) results.push(await work(value));
  return results;
}

/** Takes turns, so that a slow minute falls on both sides, and gives each side's median. */
export async function alternate(rounds, ...sides) {
  const results = await each(range(0, rounds), (round) => each(sides, (side) => side(round)));
  return sides.map((_, at) => median(results.map((round) => round[at])));
}

const figure = (value) => Number(value.toPrecision(3)).toLocaleString("en");

export function report(work, value, baseline, unit) {
  const comparison = baseline ? `${figure(baseline)}${unit} | ${(value / baseline).toFixed(2)}` : " | ";
  console.log(`| ${work} | ${figure(value)}${unit} | ${comparison} |`);
}

export const runOnServerCore = (command, options) =>
  mustRun("taskset", ["-c", "0", ...command], { timeout: 3_000_000, ...options });
/** With as many threads for files as Engawa asks for. */
export const bare = (...args) =>
  runOnServerCore([process.execPath, BARE, ...args], { env: { ...process.env, UV_THREADPOOL_SIZE: "16" } });

/** `job` is one of the servers in bare.js. */
export async function startBare(t, job, ...args) {
  const command = [...ON_SERVER_CORE, process.execPath, BARE, job, ...args.map(String)];
  const started = await startProcess(t, command, {}, /at (http\S+)/);
  return { ...started, ...clientOf(started.match[1]), ...stopwatchFor(started.match[1]) };
}

/** A forum that is built once and kept in `store`. A benchmark that posts to it deletes those posts again. */
export function keptForum(t, store, name, sizes, nextContent) {
  const home = path.join(store, name);
  if (!fs.existsSync(`${home}/built`)) {
    buildForum(`${home}/forum`, sizes, nextContent);
    fs.writeFileSync(`${home}/built`, "");
  }
  return { ...placeForum(t, { home }), isKept: true };
}

/** Deletes what was posted to topics that were built with `size` posts. */
export function deleteAddedPosts({ folder }, topics, size) {
  for (const topic of topics) {
    const place = `${folder}/topics/${pad(topic)}`;
    for (const name of fs.readdirSync(place)) if (Number.parseInt(name, 10) > size) fs.rmSync(`${place}/${name}`);
  }
}

/** Cold means new to Engawa, so files and catalog are brought into the system's cache just before they are needed. */
export function preload({ folder, cache }, topics) {
  execFileSync("cat", fs.readdirSync(cache), { cwd: cache, stdio: "ignore" });
  for (const topic of topics) filesIn(`${folder}/topics/${pad(topic)}`);
}

/** Keeps an idle server's background work from taking the core, and so from slowing its baseline. */
export async function withSuspended({ child }, work) {
  child.kill("SIGSTOP");
  try {
    return await work();
  } finally {
    child.kill("SIGCONT");
  }
}

const rawGet = (link) => `GET ${link} HTTP/1.1\r\nHost: bench\r\nAccept-Encoding: gzip\r\n\r\n`;

export function rawPost(link, fields) {
  const body = String(new URLSearchParams(fields));
  const headers = `Host: bench\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: ${body.length}`;
  return `POST ${link} HTTP/1.1\r\n${headers}\r\n\r\n${body}`;
}

async function exchange(socket, request, status) {
  socket.write(request);
  let left;
  for await (const [chunk] of on(socket, "data")) {
    if (left === undefined) {
      const head = chunk.toString("latin1", 0, chunk.indexOf("\r\n\r\n") + 4);
      assert.ok(head.startsWith(`HTTP/1.1 ${status}`), `${request}\n${head}`);
      left = head.length + Number(/content-length: (\d+)/.exec(head)[1]);
    }
    left -= chunk.length;
    if (left === 0) break;
  }
}

/** Each returns milliseconds from request to last byte. On bare sockets, since Node's client would add half of one. */
function stopwatchFor(url) {
  const idle = [];
  const connect = () => net.connect({ host: "127.0.0.1", port: Number(new URL(url).port), noDelay: true });
  async function timeRaw(request, status) {
    let socket = idle.pop();
    while (socket?.destroyed) socket = idle.pop();
    if (!socket) {
      socket = connect();
      await once(socket, "connect");
    }
    const time = await timed(() => exchange(socket, request, status));
    idle.push(socket);
    return time;
  }
  return {
    timeRaw,
    time: (link) => timeRaw(rawGet(link), 200),
    timeNewConnection: (link) =>
      timed(async () => {
        const socket = connect();
        await exchange(socket, rawGet(link), 200);
        socket.destroy();
      }),
  };
}

/** A kept forum is measured after a restart, with its posts' HTML in the catalog. */
export async function serve(t, place) {
  if (place.isKept && !prerendered.has(place.home)) await prerender(t, place);
  return startOnServerCore(t, place);
}

async function startOnServerCore(t, place) {
  const server = await spawnServer(t, place, [...ON_SERVER_CORE, process.execPath, ENGAWA, "serve"]);
  const agent = new http.Agent({ keepAlive: true, timeout: 30_000 });
  const client = clientOf(server.url, { agent });
  return { ...server, ...client, ...stopwatchFor(server.url) };
}

const prerendered = new Set();

/** Runs a server until it stores no more HTML. Returns how many posts have it, and the seconds that took. */
export async function prerender(t, place) {
  prerendered.add(place.home);
  const server = await startOnServerCore(t, place);
  const db = openDatabase(catalogFile(place.folder, place.cache, {}));
  const count = () => db.row("SELECT coalesce(max(id), 0) FROM rendered_html")[0];
  const start = performance.now();
  let [stored, end] = [count(), start];
  while (performance.now() - end < 8000) {
    await setTimeout(250);
    if (count() !== stored) [stored, end] = [count(), performance.now()];
  }
  db.close();
  await server.stop();
  return { posts: stored, seconds: (end - start) / 1000 };
}

export const memoryOf = ({ child }, field = "VmRSS") =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024;

const LOAD = ["-t1", "-c32", "--latency", "--timeout", "20s", "-H", "Accept-Encoding: gzip"];
const scriptOf = (name) => ["-s", path.join(import.meta.dirname, name)];

function resultsOf(out) {
  assert.doesNotMatch(out, /Non-2xx|Socket errors/);
  const [, p99, unit] = /99%\s+([\d.]+)(\w+)/.exec(out);
  return { rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(out)[1]), p99: p99 * { us: 0.001, ms: 1, s: 1000 }[unit] };
}

/** With `query`, each request is made anew, and has its own number in place of a `%d`. */
export async function wrk(url, seconds = 3, query = undefined) {
  const target = query === undefined ? [String(url)] : [...scriptOf("numbered.lua"), String(url), "--", query];
  return resultsOf(await mustRun("wrk", [...LOAD, `-d${seconds}s`, ...target]));
}

/** Starts 32 connections that ask for each link once. `stop` returns their pages a second. */
export function crawlWith(t, server, links) {
  const file = `${tempFolder(t)}/links`;
  fs.writeFileSync(file, links.join("\n"));
  const child = spawn("wrk", [...LOAD, "-d600s", ...scriptOf("crawl.lua"), server.url, "--", file]);
  const out = text(child.stdout);
  t.after(() => child.kill());
  return {
    isRunning: () => child.exitCode === null,
    async stop() {
      child.kill("SIGINT");
      return resultsOf(await out).rate;
    },
  };
}

const writer = createWriter(99);

/** Forms with solved questions, ready to send. */
export async function readyPosts(server, count, topicOf) {
  return each(range(0, count), async (at) => [
    `/${pad(topicOf(at))}`,
    { content: writer.content(), ...solve(await server.get("/?page=1")) },
  ]);
}

/** Accepted posts a second from 32 clients. wrk ends by itself once it has sent them all. */
export async function postingRate(t, server, count, topicOf) {
  const file = `${tempFolder(t)}/posts`;
  const posts = await readyPosts(server, count + 64, topicOf);
  fs.writeFileSync(file, posts.map(([link, fields]) => `${link} ${new URLSearchParams(fields)}\n`).join(""));
  const out = await mustRun("wrk", [...LOAD, "-d120s", ...scriptOf("post.lua"), server.url, "--", file, String(count)]);
  return Number(/^accepted ([\d.]+)$/m.exec(out)[1]);
}
