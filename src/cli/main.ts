// The `engawa` command.
import { runCommand } from "./program.js";

// A reader that has gone away, or a full disk under the log, must stop neither a server nor a half-done command.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

await runCommand(process.argv.slice(2));
