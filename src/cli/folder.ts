// The commands for the folder as a whole: backup, restore, check, reindex, import, export.
import type { Command } from "commander";
import { countTopics } from "../catalog/queries.js";
import { sweep } from "../catalog/sweep.js";
import { refuseNewerFormat } from "../store/format.js";
import type { Finding } from "../store/inspect.js";
import { addImportCommand } from "./import.js";
import { addCommand, wholeNumber } from "./input.js";
import { complain, counted, say, sayList, withProgress } from "./output.js";
import { existingLayout, layoutFor, tellServer, withForum } from "./session.js";

const moreTopics = (text: string, topics: number[] = []): number[] => [...topics, ...text.split(",").map(wholeNumber)];
const lineOf = ({ file, problem }: Finding): string => `${file}: ${problem}`;

export function addFolderCommands(program: Command): void {
  addCommand(
    program,
    "backup <file>",
    "Write a verified zip of the forum; into a folder, under a dated name",
    "backup /var/backups/engawa/ --keep 14",
  )
    .option("--topic <number>", "only this topic; may be repeated", moreTopics)
    .option("--keep <count>", "give it a dated name, and delete all but this many", wholeNumber)
    .action(async (target: string, { topic: topics = [], keep }, command) => {
      const layout = existingLayout(command);
      refuseNewerFormat(layout);
      const { backUp } = await import("../transfer/backup.js");
      const { file, entries, notes, deleted } = await withProgress("Packing files", (progress) =>
        backUp(layout, target, { topics, keep, now: Date.now(), progress }),
      );
      for (const note of notes) say(lineOf(note));
      say(`Wrote and verified ${file} (${entries} files and folders).`);
      for (const old of deleted) say(`Deleted ${old}.`);
    });

  addCommand(program, "restore <file>", "Restore the forum, or single topics, from a zip", "restore backup.zip --force")
    .option("--topic <number>", "only this topic, which works under a running server; may be repeated", moreTopics)
    .option("--force", "replace what is there, and keep it beside the forum")
    .action(async (file: string, { topic: topics = [], force = false }, command) => {
      const { restore } = await import("../transfer/restore.js");
      const layout = layoutFor(command);
      const result = await withProgress("Unpacking files", (progress) =>
        restore(layout, file, { topics, force, now: Date.now(), progress }),
      );
      for (const finding of result.findings) say(`As in the archive: ${lineOf(finding)}`);
      say(`Restored ${counted(result.topics, "topic")} into ${layout.root}.`);
      if (!result.isWhole && topics.length === 0)
        say("The archive holds only single topics, so the rest of the forum is as it was.");
      if (result.kept) say(`What was there before is in ${result.kept}.`);
    });

  addCommand(program, "check", "Name every damaged, stray or inconsistent file", "check")
    .option("--json", "print JSON")
    .action(async ({ json }, command) => {
      const { checkFileSystem, checkForum } = await import("../transfer/check.js");
      const layout = existingLayout(command);
      const findings = await withProgress("Checking topics", (progress) => checkForum(layout, process.env, progress));
      findings.push(...(await checkFileSystem(layout)));
      sayList(findings, json, lineOf, "The forum is sound.");
      if (findings.length > 0) complain(`${counted(findings.length, "problem")} found.`);
    });

  addCommand(program, "reindex", "Read every file into the catalog again", "reindex").action((_, command) =>
    withForum(command, async (forum) => {
      // Opening has just read every file if there was no catalog.
      if (!forum.catalog.isNew()) {
        forum.catalog.verify();
        await withProgress("Indexing topics", (progress) => sweep(forum, "contents", { progress }));
      }
      await tellServer(forum);
      say(`The catalog lists ${counted(countTopics(forum.catalog), "topic")}.`);
    }),
  );

  addImportCommand(program);

  addCommand(program, "export <folder>", "Write the public forum as static HTML", "export site/").action(
    (folder: string, _, command) =>
      withForum(command, async (forum) => {
        const { exportForum } = await import("../transfer/export.js");
        const pages = await withProgress("Writing topics", (progress) => exportForum(forum, folder, progress));
        say(`Wrote ${counted(pages, "page")}. Open index.html in ${folder}.`);
      }),
  );
}
