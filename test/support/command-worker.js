// Runs one `engawa` command after another in this process. Starting Node for each would take ten times as long.
import { Readable } from "node:stream";
import { runCommand } from "../../dist/cli/program.js";

process.on("message", async ({ args, cwd, env, input }) => {
  const printed = { out: "", err: "" };
  process.stdout.write = (text) => Boolean(Object.assign(printed, { out: printed.out + text }));
  process.stderr.write = (text) => Boolean(Object.assign(printed, { err: printed.err + text }));
  const stdin = Readable.from([Buffer.from(input)], { objectMode: false });
  Object.defineProperty(process, "stdin", { value: stdin, configurable: true });
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.chdir(cwd);
  process.exitCode = 0;
  await runCommand(args).catch((error) => {
    printed.err += error.stack;
    process.exitCode = 1;
  });
  process.chdir("/");
  process.send({ code: process.exitCode, ...printed });
});
