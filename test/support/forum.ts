// The real server on a real temporary folder: in this process, or as the real command.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { scryptSync } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import nunjucks from "nunjucks";
import { openSession } from "../../src/cli/session.js";
import { createLog } from "../../src/platform/log.js";
import { layoutOf } from "../../src/store/layout.js";
import { startServer } from "../../src/web/server.js";
import { basic, clientOf } from "./client.js";
import { ENGAWA, run, runEngawa } from "./commands.js";
import { cleanUp, tempFolder, writeFiles } from "./folders.js";

export { ENGAWA, run };
export const PASSWORD = "correct horse";

// Hundreds of forums start in one process, and each would translate the same templates to JavaScript again.
const { compile } = nunjucks.compiler;
const compiled = new Map();
nunjucks.compiler.compile = (source, filters, extensions, name, options) => {
  const key = JSON.stringify([source, name, options]);
  if (!compiled.has(key)) compiled.set(key, compile(source, filters, extensions, name, options));
  return compiled.get(key);
};

async function outputOf(running, command) {
  const { code, out, err } = await running;
  assert.equal(code, 0, `${command.join(" ")}\n${out}${err}`);
  return out;
}

export const mustRun = (program, args, options) => outputOf(run(program, args, options), [program, ...args]);

/** A forum's folder and settings, with the command line for it. Nothing runs yet. */
export function placeForum(t, { settings = {}, files = {}, home = tempFolder(t) } = {}) {
  const folder = path.join(home, "forum");
  const cache = path.join(home, "cache");
  writeFiles(folder, files);
  const all = Object.entries({
    forum: folder,
    cache_dir: cache,
    port: 0,
    posts_per_minute: 0,
    ...settings,
  });
  const given = all
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [`ENGAWA_${key.toUpperCase()}`, String(value)]);
  const env = { PATH: process.env.PATH, HOME: home, ...Object.fromEntries(given) };
  const tryCli = (args, options = {}) => runEngawa(args, { cwd: home, ...options, env: { ...env, ...options.env } });
  return {
    home,
    folder,
    cache,
    env,
    tryCli,
    cli: (...args) => outputOf(tryCli(args), args),
    /** With a hash that is quick to check. The command's own takes a fifth of a second, and so does each sign-in. */
    addModerator(name = "mod", fields = {}) {
      const password = `scrypt:16:1:1:salt:${scryptSync(PASSWORD, "salt", 32, { N: 16, r: 1, p: 1 }).toString("hex")}`;
      fs.mkdirSync(`${folder}/moderation`, { recursive: true });
      fs.appendFileSync(`${folder}/moderation/moderators.jsonl`, `${JSON.stringify({ name, password, ...fields })}\n`);
    },
  };
}

export async function startForum(t, options = {}) {
  const place = placeForum(t, { ...options, settings: { log_level: "debug", ...options.settings } });
  const logged = [];
  const clock = { ahead: 0 };
  const log = createLog({ level: "debug", format: "json", write: (line) => logged.push(line) });
  const session = await openSession({
    layout: layoutOf(place.folder),
    environment: place.env,
    role: "server",
    log,
    now: () => Date.now() + clock.ahead,
  });
  const server = await startServer(session.forum).catch((error) => {
    session.close();
    throw error;
  });
  let stopped;
  const stop = () => (stopped ??= server.stop().then(session.close));
  cleanUp(t, stop);
  return { ...place, ...clientOf(server.url), forum: session.forum, app: server.app, logged, clock, stop };
}

/** Starts a program that ends with the test. `ready` matches what it prints once it is up. */
export async function startProcess(t, [program, ...args], options, ready) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const exited = once(child, "exit");
  const stop = async (signal = "SIGTERM") => {
    child.kill(signal);
    return (await exited)[0];
  };
  cleanUp(t, () => stop(ready ? "SIGKILL" : "SIGTERM"));
  let output = "";
  const match = await new Promise((resolve, reject) => {
    const hear = (chunk) => {
      output += chunk;
      if (ready?.test(output)) resolve(ready.exec(output));
    };
    child.stdout.on("data", hear);
    child.stderr.on("data", hear);
    exited.then(() => reject(new Error(`${program} ended: ${output}`)), reject);
    if (!ready) resolve([]);
  });
  return { child, match, stop, exited, output: () => output };
}

export async function spawnServer(t, place, command = [process.execPath, ENGAWA, "serve"]) {
  const started = await startProcess(t, command, { env: place.env, cwd: place.home }, / at (http:[^\s"]+)/);
  return { ...place, ...started, ...clientOf(started.match[1]) };
}

/** A moderator's browser. */
export function deskOf(site, name = "mod") {
  const client = clientOf(site.url, { headers: basic(name, PASSWORD) });
  const sendOwnForm = (link, fields) => client.send(link, fields, { "sec-fetch-site": "same-origin" });
  return {
    ...client,
    sendOwnForm,
    act: (fields) => sendOwnForm("mod/act", fields),
    /** It answers once the spam filter has learnt all that there is. */
    async tryText(content) {
      const page = await sendOwnForm("mod/rules", { rules: "", content, try: "1" });
      assert.equal(page.status, 200);
      return page;
    },
  };
}
