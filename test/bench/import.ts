// The time and memory of importing a mailing list and the dumps of two forums, each at two sizes.
import assert from "node:assert/strict";
import fs from "node:fs";
import { ENGAWA, placeForum, startProcess } from "../support/forum.js";
import { mail, replyTo } from "../support/imports.js";
import { writeDump as writeDiscourse } from "./discourse-dump.js";
import { createWriter } from "./forums.js";
import { writeDump as writePhpbb } from "./phpbb-dump.js";
import { each, memoryOf, range, report } from "./tools.js";

/** Threads of five, in which each mail quotes the one before. */
function writeList(file, count) {
  const writer = createWriter(7);
  let last = "";
  for (const at of range(0, count)) {
    const first = at - (at % 5);
    const references = range(first, at - first).map((id) => `<${id}@x>`);
    const headers = { From: `u${at % 9000} at lists.example (User ${at % 9000})`, Subject: `Topic ${first}` };
    const own = writer.content();
    const answer = at > first && replyTo(at - 1, { References: references.join(" ") });
    fs.appendFileSync(
      file,
      mail(at, 1 + Math.floor(at / 300), { ...headers, ...answer }, `${own}\n\n${last.replace(/^/gm, "> ")}`),
    );
    last = own;
  }
}

/** User and system time so far, in milliseconds. /proc counts it in hundredths of a second. */
function processorTimeOf({ child }) {
  const fields = fs.readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ").at(-1).split(" ");
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

async function importOf(t, write, count) {
  const place = placeForum(t);
  await write(`${place.home}/list`, count);
  const running = await startProcess(t, [process.execPath, ENGAWA, "import", "list"], {
    cwd: place.home,
    env: place.env,
  });
  let latest = { each: 0, peak: 0 };
  const watch = setInterval(() => {
    if (!/VmHWM/.test(fs.readFileSync(`/proc/${running.child.pid}/status`, "utf8"))) return;
    latest = { each: processorTimeOf(running) / count, peak: memoryOf(running, "VmHWM") };
  }, 200);
  await running.exited.finally(() => clearInterval(watch));
  assert.match(running.output(), new RegExp(`${count.toLocaleString("en")} posts`));
  return latest;
}

const benchmarkOf = (what, write, sizes) => async (t) => {
  const [small, large] = await each(sizes, (count) => importOf(t, write, count));
  const [few, many] = sizes.map((count) => count.toLocaleString("en"));
  report(`Importing ${what} among ${many}, against among ${few}`, large.each, small.each, " ms of CPU");
  report("Peak memory of those imports", large.peak, small.peak, " MB");
};

export const importing = benchmarkOf("a mail", writeList, [20_000, 200_000]);
export const phpbb = benchmarkOf("a post of phpBB", writePhpbb, [50_000, 1_000_000]);
export const discourse = benchmarkOf("a post of Discourse", writeDiscourse, [50_000, 1_000_000]);
