// npm run bench [NAME...]: prints the figures of docs/performance.md. BENCH_DIR keeps the large forums between runs.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { changes } from "./changes.js";
import { cold, crawled, tracked } from "./crawlers.js";
import { discourse, importing, phpbb } from "./import.js";
import { crawl, fill, hand, postingAtSize, rebuild, search, size, start, streams } from "./million.js";
import { backup, busy, cache, download, idle, long, posting, warm } from "./one-core.js";
import { pictures } from "./pictures.js";
import { soak } from "./soak.js";
import { worst } from "./worst.js";

const BENCHMARKS = {
  warm,
  tracked,
  cold,
  crawled,
  posting,
  busy,
  long,
  changes,
  idle,
  cache,
  backup,
  download,
  rebuild,
  fill,
  start,
  search,
  size,
  postingAtSize,
  streams,
  hand,
  crawl,
  pictures,
  importing,
  phpbb,
  discourse,
  worst,
  soak,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !(name in BENCHMARKS));
if (unknown) throw new Error(`There is no benchmark "${unknown}". There are: ${Object.keys(BENCHMARKS).join(", ")}`);

const store = process.env.BENCH_DIR ?? fs.mkdtempSync(path.join(os.tmpdir(), "engawa-bench-"));
console.log(`${os.cpus().length} cores of ${os.cpus()[0].model}, Node ${process.version}\n`);
console.log("| Work | Measured | Baseline | Ratio |\n| --- | --- | --- | --- |");
execFileSync("taskset", ["-a", "-p", "-c", "1", String(process.pid)]);
try {
  for (const name of names) {
    const endings = [];
    try {
      // The tests' helpers ask no more of a test's context than `after`.
      await BENCHMARKS[name]({ after: (ending) => endings.push(ending) }, store);
    } finally {
      for (const ending of endings) await ending();
    }
  }
} finally {
  if (!process.env.BENCH_DIR) fs.rmSync(store, { recursive: true });
}
