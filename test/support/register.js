// Lets tests load TypeScript, and gives them the built program in place of src/. Its threads then need no loader,
// which would cost each a second.
import fs from "node:fs";
import { register } from "node:module";
import path from "node:path";
import { isMainThread } from "node:worker_threads";

const ROOT = path.join(import.meta.dirname, "../..");
const changedAt = (...names) => fs.statSync(path.join(ROOT, ...names), { throwIfNoEntry: false })?.ctimeMs ?? 0;

if (isMainThread) {
  // The build writes this file last.
  const builtAt = changedAt("dist/engawa.js");
  const sources = fs.readdirSync(path.join(ROOT, "src"), { recursive: true });
  if (sources.some((name) => changedAt("src", name) > builtAt))
    throw new Error('The build is older than the source. "npm run test:only FILE" builds first.');
  (await import("tsx/esm/api")).register();
  register("./built-program.js", import.meta.url);
}
