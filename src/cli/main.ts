// The `engawa` command.
import { runCommand } from "./program.js";

// A write error (EPIPE from a closed pipe, or a full disk under the log) must not stop a server or a half-done command.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

await runCommand(process.argv.slice(2));
