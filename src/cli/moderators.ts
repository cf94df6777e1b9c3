// The commands about the people who may use the desk.
import type { Command } from "commander";
import type { Forum } from "../actions/forum.js";
import {
  addModerator,
  checkModeratorName,
  isOwner,
  removeModerator,
  setOwner,
} from "../actions/moderators/accounts.js";
import { passLink } from "../actions/moderators/passes.js";
import { addCommand, commandLineActor, readPassword } from "./input.js";
import { printLine, printList } from "./output.js";
import { withForum } from "./session.js";

export function addModeratorCommands(program: Command): void {
  const moderator = addCommand(
    program,
    "moderator",
    "Add, remove and list the people who may use the desk",
    "moderator add admin",
  );
  addCommand(
    moderator,
    "add <name>",
    "Add a moderator, or change their password; it is asked for, or read from standard input",
    "moderator add admin",
  )
    .option("--owner", "make them an owner, who also manages settings, moderators and backups")
    .option("--no-password", "for a moderator whom only a trusted proxy signs in")
    .action(async (name: string, options, command) => {
      checkModeratorName(name);
      const password = options.password ? await readPassword() : undefined;
      async function add(forum: Forum): Promise<void> {
        await addModerator(forum, name, password, commandLineActor({}), { owner: options.owner });
        printLine(`${name} is ${isOwner(forum, name) ? "an owner" : "a moderator"}. The desk is at /mod/.`);
        if (!forum.config.use_addresses)
          printLine(
            `Give them this link to bookmark, which strangers' guesses cannot hold up: ${passLink(forum, name)}`,
          );
      }
      await withForum(command, add, "create");
    });
  addCommand(moderator, "remove <name>", "Remove a moderator, who is out at once", "moderator remove admin").action(
    async (name: string, _, command) => {
      await withForum(command, (forum) => removeModerator(forum, name, commandLineActor({})));
      printLine(`${name} is no longer a moderator.`);
    },
  );
  const ownerCommands = [
    ["promote", "Make a moderator an owner, and keep their password", "an owner"],
    ["demote", "Make an owner a plain moderator", "a plain moderator"],
  ] as const;
  for (const [verb, description, outcome] of ownerCommands) {
    addCommand(moderator, `${verb} <name>`, description, `moderator ${verb} admin`).action(
      async (name: string, _, command) => {
        await withForum(command, (forum) => setOwner(forum, name, verb === "promote", commandLineActor({})));
        printLine(`${name} is ${outcome}.`);
      },
    );
  }
  addCommand(
    moderator,
    "link <name>",
    "In a forum without addresses, print a link to the desk that strangers' guesses cannot hold up",
    "moderator link admin",
  ).action((name: string, _, command) => withForum(command, (forum) => printLine(passLink(forum, name))));
  addCommand(moderator, "list", "List the moderators", "moderator list")
    .option("--owners", "only the owners")
    .option("--json", "print JSON")
    .action(({ owners, json }, command) =>
      withForum(command, ({ store }) =>
        printList(
          store.ledgers.moderators.read().flatMap(({ name, owner }) => (owner || !owners ? name : [])),
          json,
          String,
          `There are no ${owners ? "owners" : "moderators"}.`,
        ),
      ),
    );
}
