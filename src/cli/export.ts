// The command that writes the forum as static HTML.
import type { Command } from "commander";
import { addCommand } from "./input.js";
import { pluralize, printLine, withProgress } from "./output.js";
import { withForum } from "./session.js";

export function addExportCommand(program: Command): void {
  addCommand(program, "export <folder>", "Write the public forum as static HTML", "export site/").action(
    (folder: string, _, command) =>
      withForum(command, async (forum) => {
        const { exportForum } = await import("../transfer/export.js");
        const pages = await withProgress("Writing topics", (progress) => exportForum(forum, folder, progress));
        printLine(`Wrote ${pluralize(pages, "page")}. Open index.html in ${folder}.`);
        if (forum.config.members_only)
          printLine(
            "This forum is for members only, but the export is not protected: whoever gets its files can read it.",
          );
      }),
  );
}
