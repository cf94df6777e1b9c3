// The command that prints and renews the invitation link.
import { isIPv6 } from "node:net";
import type { Command } from "commander";
import { invitationLink, renewInvitation } from "../actions/members.js";
import { serverLinks } from "../render/links.js";
import { addCommand, commandLineActor } from "./input.js";
import { printLine } from "./output.js";
import { withForum } from "./session.js";

/** On stderr, so that a script gets the link alone. */
const printNote = (line: string): unknown => process.stderr.write(`${line}\n`);

export function addInviteCommand(program: Command): void {
  addCommand(program, "invite", "Print the invitation link of a members-only forum", "invite --renew")
    .option("--renew", "end the old link, and lock out all who used it")
    .action(({ renew }, command) =>
      withForum(command, async (forum) => {
        const { members_only, base_url, host, port } = forum.config;
        const { origin, base } = serverLinks(base_url).published;
        if (renew) await renewInvitation(forum, commandLineActor({}));
        printLine(
          invitationLink(forum, origin ? origin + base : `http://${isIPv6(host) ? `[${host}]` : host}:${port}`),
        );
        if (renew) printNote("The old link has ended. Every member has to open this one.");
        if (!origin) printNote("base_url is not set. Put the address that members use before /join/.");
        if (!members_only) printNote("members_only is false here, so the forum is open without the link.");
      }),
    );
}
