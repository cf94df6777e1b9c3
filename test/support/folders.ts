// Temporary folders, and forums written by hand.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { removeTree } from "../../src/platform/files.js";

const cleanups = new WeakMap();

/** Unlike `t.after`, these run newest first, so that a server stops before its folder goes. */
export function cleanUp(t, step) {
  if (!cleanups.has(t)) {
    cleanups.set(t, []);
    t.after(async () => {
      for (const next of cleanups.get(t).reverse()) await next();
    });
  }
  cleanups.get(t).push(step);
}

export function tempFolder(t) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "engawa-test-")));
  cleanUp(t, () => removeTree(folder));
  return folder;
}

export const pad = (id) => String(id).padStart(5, "0");

export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(
      path.join(root, name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
}

/** The files of a topic. A post is its text, or its fields. */
export function topicFiles(id, topic, posts = []) {
  const timestamp = 1_700_000_000 + id * 1000;
  const files = {
    [`topics/${pad(id)}/topic.json`]: {
      type: "topic",
      timestamp,
      ...(typeof topic === "string" ? { title: topic } : topic),
    },
  };
  for (const [at, post] of posts.entries()) {
    const fields = typeof post === "string" ? { content: post } : { content: `post ${at + 1}`, ...post };
    files[`topics/${pad(id)}/${pad(at + 1)}.json`] = { type: "post", timestamp: timestamp + at, ...fields };
  }
  return files;
}

/** Closing a file releases this process's locks on it. A command would then delete the WAL of a catalog that is in use. */
function contentOf(file) {
  if (file.endsWith(".lock")) return "";
  if (!/\.sqlite(-shm)?$/.test(file)) return fs.readFileSync(file, "latin1");
  return execFileSync("cat", [file], { encoding: "latin1", maxBuffer: 2 ** 28 });
}

/** Every file below a folder, by relative path. */
export function filesIn(root) {
  const names = fs.readdirSync(root, { recursive: true }).sort();
  const files = names.filter((name) => fs.statSync(path.join(root, name), { throwIfNoEntry: false })?.isFile());
  return Object.fromEntries(files.map((name) => [name, contentOf(path.join(root, name))]));
}

export const filesHolding = (root, text) =>
  Object.entries(filesIn(root)).flatMap(([name, content]) => (content.includes(text) ? [name] : []));

export const readJson = (...parts) => JSON.parse(fs.readFileSync(path.join(...parts), "utf8"));

/** Repeats a check until it passes. The limit only ends a test that has failed. */
export async function eventually(check, limitMs = 20_000) {
  for (const start = Date.now(); ; await setTimeout(40)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() - start > limitMs) throw error;
    }
  }
}
