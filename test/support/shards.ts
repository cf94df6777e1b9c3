// Deals the test files out to a few processes. A process for each file would spend half of its time loading modules.
import fs from "node:fs";
import path from "node:path";
import { describe } from "node:test";
import { pathToFileURL } from "node:url";

const TESTS = path.join(import.meta.dirname, "..");

/** `shardFile` is one of the files in test/shards, which each take an equal share. */
export function runShard(shardFile) {
  const shards = fs.readdirSync(path.dirname(shardFile)).sort();
  const files = fs.readdirSync(TESTS, { recursive: true }).filter((name) => name.endsWith(".test.ts"));
  for (const [at, file] of files.sort().entries()) {
    if (shards[at % shards.length] === path.basename(shardFile))
      describe(file, () => import(pathToFileURL(path.join(TESTS, file)).href));
  }
}
