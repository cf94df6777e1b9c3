// The commands backup and restore.
import type { Command } from "commander";
import { checkFormatAllowingDamage } from "../store/format.js";
import { formatFinding } from "./check.js";
import { addCommand, parsePositiveInteger } from "./input.js";
import { pluralize, printLine, withProgress } from "./output.js";
import { existingLayout, layoutFor } from "./session.js";

const collectTopics = (text: string, topics: number[] = []): number[] => [
  ...topics,
  ...text.split(",").map(parsePositiveInteger),
];

export function addBackupCommands(program: Command): void {
  addCommand(
    program,
    "backup <file>",
    "Write a verified zip of the forum; into a folder, under a dated name",
    "backup /var/backups/engawa/ --keep 14",
  )
    .option("--topic <number>", "only this topic; may be repeated", collectTopics)
    .option("--keep <count>", "give it a dated name, and delete all but this many", parsePositiveInteger)
    .action(async (target: string, { topic: topics = [], keep }, command) => {
      const layout = existingLayout(command);
      checkFormatAllowingDamage(layout);
      const { backUp } = await import("../transfer/backup.js");
      const { file, entries, warnings, deleted } = await withProgress("Packing files", (progress) =>
        backUp(layout, target, { topics, keep, now: Date.now(), progress }),
      );
      for (const warning of warnings) printLine(formatFinding(warning));
      printLine(`Wrote and verified ${file} (${entries} files and folders).`);
      for (const old of deleted) printLine(`Deleted ${old}.`);
    });

  addCommand(program, "restore <file>", "Restore the forum, or single topics, from a zip", "restore backup.zip --force")
    .option("--topic <number>", "only this topic, which works under a running server; may be repeated", collectTopics)
    .option("--force", "replace what is there, and keep it beside the forum")
    .action(async (file: string, { topic: topics = [], force = false }, command) => {
      const { restore } = await import("../transfer/restore.js");
      const layout = layoutFor(command);
      const result = await withProgress("Unpacking files", (progress) =>
        restore(layout, file, { topics, force, now: Date.now(), progress }),
      );
      for (const finding of result.findings) printLine(`As in the archive: ${formatFinding(finding)}`);
      printLine(`Restored ${pluralize(result.topics, "topic")} into ${layout.root}.`);
      if (!result.isWhole && topics.length === 0)
        printLine("The archive holds only single topics, so the rest of the forum is as it was.");
      if (result.replacedMovedTo) printLine(`What was there before is in ${result.replacedMovedTo}.`);
    });
}
