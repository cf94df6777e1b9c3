// Prints the one-time link that makes an owner: when a forum without moderators starts, and for `engawa setup`.
import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import { createSetupLink, createStartLink } from "../actions/moderators/joining.js";
import { errorMessage } from "../platform/errors.js";
import { notedServerUrl } from "../store/server-url.js";
import { addCommand, commandLineActor } from "./input.js";
import { linkLines, printLink } from "./links.js";
import { printLine } from "./output.js";
import { withForum } from "./session.js";

const TERMS = "It works once, within 24 hours, and whoever uses it becomes an owner.";

/** Anything but a terminal may be a log that others read, and gets no secret. A failure does not stop the server. */
export async function offerSetup(forum: Forum, serverUrl: string): Promise<void> {
  const { store, log } = forum;
  try {
    if (store.ledgers.moderators.read().length > 0 || store.isReadOnly()) return;
    if (!process.stdout.isTTY)
      return log.info("The forum has no moderator. For a link to set it up in a browser, run: engawa setup");
    const token = await createStartLink(forum);
    if (!token) return;
    const [link, ...notes] = linkLines(forum, `/setup/${token}`, serverUrl);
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
      printLink(forum, `/setup/${await createSetupLink(forum, commandLineActor({}))}`, [
        `${TERMS} Earlier set-up links have ended.`,
        !notedServerUrl(forum.store) && `It needs a server running on ${forum.store.layout.root}: engawa serve`,
      ]);
    }
    return withForum(command, print, "create");
  });
}
