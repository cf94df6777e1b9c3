// The table of commands, and how one of them is run.
import fs from "node:fs";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { Command, CommanderError } from "commander";
import { errorCode, errorMessage, Failure, isDiskFull } from "../platform/errors.js";
import { PROGRAM_ROOT } from "../platform/files.js";
import { CHANGE_POLL_MS } from "../store/changes.js";
import { addAlertCommands } from "./alerts.js";
import { addBackupCommands } from "./backup.js";
import { addCheckCommands } from "./check.js";
import { addEditCommand } from "./edit.js";
import { addEraseCommand } from "./erase.js";
import { addExportCommand } from "./export.js";
import { addImportCommand } from "./import.js";
import { addInviteCommand } from "./invite.js";
import { addModerationCommands } from "./moderate.js";
import { addMoveCommands } from "./move.js";
import { printError } from "./output.js";
import { addPeopleCommands } from "./people.js";
import { addQueueCommands } from "./queue.js";
import { addRuleCommands } from "./rules.js";
import { addServeCommands } from "./serve.js";
import { addSpamCommands } from "./spam.js";

function createProgram(): Command {
  const { version, description } = JSON.parse(fs.readFileSync(path.join(PROGRAM_ROOT, "package.json"), "utf8"));

  const program = new Command("engawa")
    .description(`${description}.\nAn item is a topic (621) or a post (621/34).`)
    .version(version)
    .exitOverride()
    .option("--forum <folder>", "the forum's folder (default: $ENGAWA_FORUM, or ./forum)")
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (command) => `${command.name()} ${command.usage().replace("[options]", "").trim()}`,
    })
    .configureOutput({
      outputError: (text) =>
        printError(
          text
            .replace(/^error: /, "")
            .trim()
            .replaceAll("\n", " "),
        ),
    });

  addServeCommands(program.commandsGroup("Running:"));
  addAlertCommands(program);
  addQueueCommands(program.commandsGroup("Seeing what waits:"));
  addModerationCommands(program.commandsGroup("Moderating:"));
  addMoveCommands(program);
  addEditCommand(program);
  addPeopleCommands(program.commandsGroup("People and spam:"));
  addInviteCommand(program);
  addEraseCommand(program);
  addSpamCommands(program);
  addRuleCommands(program);
  addBackupCommands(program.commandsGroup("The folder:"));
  addCheckCommands(program);
  addImportCommand(program);
  addExportCommand(program);

  return program;
}

/** Prints expected errors and sets `process.exitCode` for them. Throws any others. */
export async function runCommand(args: string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, { from: "user" });
    // Gives a running server time to notice the change, so that it shows the result once the command has exited.
    await setTimeout(CHANGE_POLL_MS);
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode;
    else if (isDiskFull(error) && !(error instanceof Failure))
      printError("The disk is full, so the command could not finish. Free some space, and run it again.");
    // System errors name their cause and file. Anything else is a bug, and is rethrown for its stack trace.
    else if (error instanceof Failure || errorCode(error)) printError(errorMessage(error));
    else throw error;
  }
}
