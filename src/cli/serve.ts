// The commands that run a forum: serve, setup, demo, config.
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import v8 from "node:v8";
import type { Command } from "commander";
import { tomlOf } from "../config/load.js";
import { SETTING_TABLE } from "../config/settings.js";
import { errorCode, errorMessage } from "../platform/errors.js";
import { removeTree } from "../platform/files.js";
import { layoutOf } from "../store/layout.js";
import { noteServerUrl } from "../store/server-url.js";
import { readConfig } from "../store/store.js";
import { addCommand } from "./input.js";
import { printLine } from "./output.js";
import { layoutFor, openSession, type Session } from "./session.js";
import { addSetupCommand, offerSetup } from "./setup.js";

/** Aborts on SIGTERM, SIGINT or SIGHUP. As PID 1 of a container, Node ignores any signal that it has no handler for. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(name, () => controller.abort());
  return controller.signal;
}

/** Serves until `signal` aborts, then shuts down gracefully. */
async function serveUntilStopped(
  { forum, close }: Session,
  signal: AbortSignal,
  onStarted: (url: string) => unknown,
): Promise<void> {
  try {
    // On a machine with much memory, V8 lets the heap grow to four times what is in use before it collects.
    v8.setFlagsFromString("--heap-growing-percent=50");
    // Pretenured objects would keep each rendered page alive until a full collection, which slows cold pages.
    v8.setFlagsFromString("--no-allocation-site-pretenuring");
    const { startServer } = await import("../web/server.js");
    const server = await startServer(forum);
    const forgetUrl = noteServerUrl(forum.store, forum.config.base_url || server.url);
    await onStarted(server.url);
    // No durable state is held only in memory, so it is safe to carry on after an uncaught exception.
    process.on("uncaughtException", (error) =>
      forum.log.error(`Unexpected error: ${errorMessage(error)}`, {
        stack: error instanceof Error ? error.stack : undefined,
      }),
    );
    if (!signal.aborted) await once(signal, "abort");
    forgetUrl();
    await server.stop();
    forum.log.info("Engawa has stopped");
  } finally {
    close();
  }
}

export function addServeCommands(program: Command): void {
  addCommand(program, "serve", "Run the forum, and set it up if the folder is new", "serve --forum /srv/forum").action(
    async (_, command) => {
      const layout = layoutFor(command);
      const signal = stopSignal();
      const session = await openSession({ layout, environment: process.env, role: "server", signal }).catch((error) =>
        errorCode(error) === "ABORT_ERR" ? undefined : Promise.reject(error),
      );
      if (!session) return;
      const { log, store } = session.forum;
      await serveUntilStopped(session, signal, (url) => {
        log.info(`Engawa serves ${layout.root}${store.isReadOnly() ? " (read-only)" : ""} at ${url}`);
        return offerSetup(session.forum, url);
      });
    },
  );

  addSetupCommand(program);

  addCommand(program, "demo", "Serve a throwaway forum filled with sample talk", "demo").action(async () => {
    const { DEMO_SETTINGS, fillDemo } = await import("./demo.js");
    const signal = stopSignal();
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), "engawa-demo-"));
    try {
      const environment = {
        ...DEMO_SETTINGS,
        ...process.env,
        ENGAWA_SOCKET: "",
        ENGAWA_CACHE_DIR: path.join(folder, "cache"),
      };
      const session = await openSession({
        layout: layoutOf(path.join(folder, "forum")),
        environment,
        role: "server",
      });
      const { name, password } = await fillDemo(session.forum);
      await serveUntilStopped(session, signal, (url) => {
        printLine(`A demo forum is at ${url}`);
        printLine(`Its desk is at ${url}mod/ (name: ${name}, password: ${password})`);
        printLine("Press Ctrl-C to stop. Nothing is kept.");
      });
    } finally {
      removeTree(folder);
    }
  });

  addCommand(program, "config", "Print the settings in force", "config --json")
    .option("--json", "print JSON")
    .action(({ json }, command) => {
      const entries = Object.entries(readConfig(layoutFor(command), process.env));
      const shown = entries.map(([key, value]) => [key, SETTING_TABLE.get(key)?.secret && value ? "(secret)" : value]);
      if (json) printLine(JSON.stringify(Object.fromEntries(shown)));
      else for (const [key, value] of shown) printLine(`${key} = ${tomlOf(value)}`);
    });
}
