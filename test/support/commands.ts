// Runs `engawa` commands in processes of their own, which are used again. ENGAWA_TEST_COLD=1 starts a new one for each.
import { execFile, fork } from "node:child_process";
import path from "node:path";
import { PROGRAM_ROOT } from "../../src/platform/files.js";

export const ENGAWA = path.join(PROGRAM_ROOT, "bin/engawa.cjs");
const idleWorkers = [];

/** Gives the exit code and what was printed, whatever they are. */
export function run(program, args, { input = "", ...options } = {}) {
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { maxBuffer: 2 ** 28, timeout: 300_000, ...options }, (error, out, err) =>
      error?.code === "ENOENT" ? reject(error) : resolve({ code: error ? (error.code ?? 1) : 0, out, err }),
    );
    child.stdin.on("error", () => {}).end(input);
  });
}

export function runEngawa(args, options) {
  const { cwd, env, input = "", ...processOptions } = options;
  const needsOwnProcess = args.includes("serve") || Object.keys(processOptions).length > 0;
  if (needsOwnProcess || process.env.ENGAWA_TEST_COLD) return run(process.execPath, [ENGAWA, ...args], options);

  const worker =
    idleWorkers.pop() ??
    fork(path.join(import.meta.dirname, "command-worker.js"), {
      execArgv: [],
      env: {},
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
  return new Promise((resolve, reject) => {
    const died = (code, signal) => reject(new Error(`engawa ${args.join(" ")} ended with ${code ?? signal}`));
    worker.ref();
    worker.channel.ref();
    worker.once("exit", died).once("message", (result) => {
      worker.off("exit", died).unref();
      worker.channel.unref();
      idleWorkers.push(worker);
      resolve(result);
    });
    worker.send({ args, cwd, env, input });
  });
}
