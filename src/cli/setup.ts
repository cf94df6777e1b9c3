// Prints the one-time link that makes an owner: when a forum without moderators starts, and for `engawa setup`.
import os from "node:os";
import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import { createSetupLink, createStartLink } from "../actions/moderators/joining.js";
import { attempt, errorMessage } from "../platform/errors.js";
import { notedServerUrl } from "../store/server-url.js";
import { addCommand, commandLineActor } from "./input.js";
import { printLine } from "./output.js";
import { withForum } from "./session.js";

const ANY_HOST = /^http:\/\/(?:0\.0\.0\.0|\[::\]):/;
const TERMS = "It works once, within 24 hours, and whoever opens it becomes an owner.";

function urlBySettings({ config: { socket, host, port } }: Forum): string {
  return socket || !port ? "" : `http://${host.includes(":") ? `[${host}]` : host}:${port}/`;
}

/** The link, and then what its reader must know if it cannot be opened as it is. */
function linkLines({ config }: Forum, serverUrl: string, token: string): string[] {
  const url = config.base_url || serverUrl;
  if (!/^http/i.test(url))
    return [`/setup/${token}`, "Put the forum's address before it. With base_url set, it is complete."];
  const link = new URL(`setup/${token}`, url.replace(/\/*$/, "/")).href;
  if (!ANY_HOST.test(link)) return [link];
  const interfaces = Object.values(attempt(os.networkInterfaces).value ?? {}).flat();
  const lan = interfaces.find((one) => one?.family === "IPv4" && !one.internal)?.address ?? "this machine's address";
  return [link.replace(ANY_HOST, "http://127.0.0.1:"), `On another device, write ${lan} in place of 127.0.0.1.`];
}

/** Anything but a terminal may be a log that others read, and gets no secret. A failure does not stop the server. */
export async function offerSetup(forum: Forum, serverUrl: string): Promise<void> {
  const { store, log } = forum;
  try {
    if (store.ledgers.moderators.read().length > 0 || store.isReadOnly()) return;
    if (!process.stdout.isTTY)
      return log.info("The forum has no moderator. For a link to set it up in a browser, run: engawa setup");
    const token = await createStartLink(forum);
    if (!token) return;
    const [link, ...notes] = linkLines(forum, serverUrl, token);
    for (const line of ["", "To set up the forum, open this link:", "", `  ${link}`, "", TERMS, ...notes, ""])
      printLine(line);
  } catch (error) {
    log.warn("No set-up link could be made. Try: engawa setup", { cause: errorMessage(error) });
  }
}

export function addSetupCommand(program: Command): void {
  addCommand(
    program,
    "setup",
    "Print a one-time link that makes an owner, also one who lost their password",
    "setup",
  ).action((_, command) => {
    async function print(forum: Forum): Promise<void> {
      const token = await createSetupLink(forum, commandLineActor({}));
      const running = notedServerUrl(forum.store);
      const [link, ...notes] = linkLines(forum, running ?? urlBySettings(forum), token);
      printLine(link);
      // Only the link goes to standard output, for scripts.
      const lines = [...notes, `${TERMS} Earlier set-up links have ended.`];
      if (!running) lines.push(`It needs a server running on ${forum.store.layout.root}: engawa serve`);
      process.stderr.write(`${lines.join("\n")}\n`);
    }
    return withForum(command, print, "create");
  });
}
