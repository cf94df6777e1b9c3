// Deals the test files out to a few processes. A process for each file would spend half of its time loading modules.
import fs from "node:fs";
import path from "node:path";
import { describe } from "node:test";
import { pathToFileURL } from "node:url";

const TESTS = path.join(import.meta.dirname, "..");
/** How many usual files each slow one counts as. */
const WEIGHTS = {
  "catalog/sync/truth": 7,
  "faults/surroundings": 7,
  "cli/commands": 5,
  "pictures/keeping": 4,
  "pictures/posting": 4,
  "actions/stored-html": 5,
  "transfer/import/comments-and-mbox": 3,
  "web/moderators/topic": 2,
  "web/moderators/moves": 3,
  "pictures/encoding": 2,
  "guards/spam": 2,
  "actions/alerts/mail": 2,
  "actions/alerts/webhook": 2,
  "web/authors/private-link": 2,
  "store/folder": 2,
  "transfer/import/archives": 2,
};
const weightOf = (file) => WEIGHTS[file.replace(".test.ts", "")] ?? 1;

/** `shardFile` is one of the files in test/shards. Each test file, slowest first, goes to the shard that has least. */
export function runShard(shardFile) {
  const shards = fs
    .readdirSync(path.dirname(shardFile))
    .sort()
    .map((name) => ({ name, weight: 0 }));
  const files = fs.readdirSync(TESTS, { recursive: true }).filter((name) => name.endsWith(".test.ts"));
  for (const file of files.sort().sort((a, b) => weightOf(b) - weightOf(a))) {
    const lightest = shards.reduce((a, b) => (b.weight < a.weight ? b : a));
    lightest.weight += weightOf(file);
    if (lightest.name === path.basename(shardFile))
      describe(file, () => import(pathToFileURL(path.join(TESTS, file)).href));
  }
}
