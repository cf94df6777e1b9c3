// Whether open files and memory level off under a steady load. SOAK_MINUTES sets its length.
import { setTimeout } from "node:timers/promises";
import { openFiles } from "../support/connections.js";
import { ENGAWA } from "../support/forum.js";
import { RESPONSE_SECONDS, startSoak } from "../support/soak.js";
import { median, memoryOf, ON_SERVER_CORE, range, report } from "./tools.js";

const PERIODS = 10;
/** The last third may be this much above the middle one. The first is for caches to fill. */
const LEVEL = 1.1;

export async function soak(t) {
  const seconds = 60 * Number(process.env.SOAK_MINUTES ?? 10);
  const { server, run } = await startSoak(t, [...ON_SERVER_CORE, process.execPath, ENGAWA, "serve"]);
  const measure = () => ({ files: openFiles(server.child.pid).length, memory: memoryOf(server) });
  const samples = [];
  const sampling = setInterval(() => samples.push(measure()), 250);
  const before = measure();
  const visits = await run(seconds).finally(() => clearInterval(sampling));
  await setTimeout((RESPONSE_SECONDS + 3) * 1000);

  const medianOf = (field, part, parts) =>
    median(
      samples.slice((samples.length * part) / parts, (samples.length * (part + 1)) / parts).map((at) => at[field]),
    );
  report("Visits in the soak", visits, 0, "");
  for (const [field, name, unit] of [
    ["files", "Open files", ""],
    ["memory", "Memory", " MB"],
  ]) {
    const course = range(0, PERIODS).map((period) => Math.round(medianOf(field, period, PERIODS)));
    console.log(`| ${name}, the median of each ${seconds / PERIODS} s | ${course.join(", ")}${unit} | | |`);
    const [last, middle] = [medianOf(field, 2, 3), medianOf(field, 1, 3)];
    report(
      `The last third against the middle one: ${last <= middle * LEVEL ? "level" : "GROWING"}`,
      last,
      middle,
      unit,
    );
  }
  report("Open files after the soak, against before", measure().files, before.files, "");
}
