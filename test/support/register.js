// Lets tests load TypeScript, and gives them the built program in place of src/. Its threads then need no loader,
// which would cost each a second.
import { register } from "node:module";
import { isMainThread } from "node:worker_threads";

if (isMainThread) {
  (await import("tsx/esm/api")).register();
  register("./built-program.js", import.meta.url);
}
