// The commands that go through every file: check and reindex.
import type { Command } from "commander";
import { countTopics } from "../catalog/queries.js";
import { sweep } from "../catalog/sync/sweep.js";
import type { Finding } from "../store/inspect.js";
import { addCommand } from "./input.js";
import { pluralize, printError, printLine, printList, withProgress } from "./output.js";
import { announceBulkChange, existingLayout, withForum } from "./session.js";

export const formatFinding = ({ file, problem }: Finding): string => `${file}: ${problem}`;

export function addCheckCommands(program: Command): void {
  addCommand(program, "check", "Name every damaged, stray or inconsistent file", "check")
    .option("--json", "print JSON")
    .action(async ({ json }, command) => {
      const { checkFileSystem, checkForum, checkSettings, confirmFindings } = await import("../transfer/check.js");
      const layout = existingLayout(command);
      const found = await withProgress("Checking topics", (progress) => checkForum(layout, process.env, progress));
      const findings = await confirmFindings(layout, found);
      findings.push(...(await checkFileSystem(layout)), ...checkSettings(layout, process.env));
      const problems = findings.filter(({ problem }) => !problem.startsWith("warning"));
      printList(findings, json, formatFinding, "The forum is sound.");
      if (problems.length > 0) printError(`${pluralize(problems.length, "problem")} found.`);
      else if (findings.length > 0 && !json) printLine("Otherwise the forum is sound.");
    });

  addCommand(program, "reindex", "Read every file into the catalog again", "reindex").action((_, command) =>
    withForum(command, async (forum) => {
      // If there was no catalog, opening the forum has just indexed every file.
      if (!forum.catalog.isNew()) {
        forum.catalog.replaceIfCorrupt();
        await withProgress("Indexing topics", (progress) => sweep(forum, "contents", { progress }));
      }
      await announceBulkChange(forum);
      printLine(`The catalog lists ${pluralize(countTopics(forum.catalog), "topic")}.`);
    }),
  );
}
