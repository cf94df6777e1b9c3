// The command that prints and renews the invitation link.
import type { Command } from "commander";
import { invitationPath, renewInvitation } from "../actions/members.js";
import { Failure } from "../platform/errors.js";
import { statOf } from "../platform/files.js";
import { addCommand, commandLineActor } from "./input.js";
import { printLink } from "./links.js";
import { withForum } from "./session.js";

export function addInviteCommand(program: Command): void {
  addCommand(program, "invite", "Print the invitation link of a members-only forum", "invite --renew")
    .option("--renew", "end the old link, and lock out all who used it")
    .action(({ renew }, command) =>
      withForum(command, async (forum) => {
        // Each process would make up a secret of its own, and so a link of its own.
        if (!statOf(forum.store.layout.place("secret")))
          throw new Failure(
            "This read-only forum has no private/secret, so it has no lasting link. Restore that file.",
          );
        if (renew) await renewInvitation(forum, commandLineActor({}));
        printLink(forum, invitationPath(forum), [
          renew && "The old link has ended. Every member has to open this one.",
          !forum.config.members_only && "members_only is false, so the forum is open without the link.",
        ]);
      }),
    );
}
