// The commands that train, test and inspect the spam filter.
import fs from "node:fs";
import type { Command } from "commander";
import type { z } from "zod";
import { moderate } from "../actions/moderators/log.js";
import { addExamples } from "../actions/spam/examples.js";
import { createSpamFilter, type SpamText } from "../actions/spam/filter.js";
import type { SpamStatus } from "../actions/spam/status.js";
import { type AuthoredText, MIN_EXAMPLES } from "../guards/spam/model.js";
import { parseJson } from "../model/json.js";
import { Failure } from "../platform/errors.js";
import { spamExampleSchema } from "../store/ledgers.js";
import { readText } from "../store/text-file.js";
import { addCommand, commandLineActor } from "./input.js";
import { pluralize, printLine } from "./output.js";
import { withForum } from "./session.js";

const TOO_FEW_EXAMPLES = `The filter says nothing until it has ${MIN_EXAMPLES} examples of each kind, except of near copies of known spam.`;

const toSpamText = ({ text, author = "" }: AuthoredText): SpamText => ({
  title: "",
  author,
  content: text,
  markup: "markdown",
});

function printStatus({ in_use, awake, spam, honest, honest_from_posts, lacks, calls }: SpamStatus): void {
  if (!in_use) printLine('The filter is not in use, since moderation is "off". Set it to "suspect" to hold spam.');
  printLine(awake ? "It is awake." : "It is asleep, and holds only near copies of known spam.");
  printLine(
    `It knows ${spam} spam and ${honest} honest. Of the honest ones, ${honest_from_posts} are posts that stayed public.`,
  );
  if (lacks.spam) printLine(`It needs ${lacks.spam} more spam: reject or remove with --spam.`);
  if (lacks.honest)
    printLine(`It needs ${lacks.honest} more honest: approved posts, or those that stay public while 20 more arrive.`);
  if (calls.total === 0) return;
  printLine(`Of the last ${pluralize(calls.total, "post")} by visitors:`);
  const rows = [
    [calls.caught, "held, and then taken down"],
    [calls.wrongly_held, "held, and then approved"],
    [calls.waiting, "held, and still waiting"],
    [calls.missed, "let through, and then marked as spam"],
    [calls.passed, "let through"],
  ] as const;
  for (const [count, outcome] of rows) printLine(`${String(count).padStart(5)}  ${outcome}`);
}

function readJsonLines<Entry>(file: string, schema: z.ZodType<Entry>): Entry[] {
  if (!fs.existsSync(file)) throw new Failure(`There is no file ${file}.`);
  return readText(file)
    .split("\n")
    .flatMap((line, at) => {
      if (!line.trim()) return [];
      const { value, problem } = parseJson(line, schema);
      if (value) return [value];
      throw new Failure(`${file}, line ${at + 1}: ${problem}. Each line should be like {"text": "...", "spam": true}.`);
    });
}

export function addSpamCommands(program: Command): void {
  const spam = addCommand(program, "spam", "Teach and try the spam filter", "spam train examples.jsonl");

  addCommand(
    spam,
    "train <file>",
    'Learn from JSON Lines of {"text": "...", "spam": true}',
    "spam train examples.jsonl",
  ).action((file: string, _, command) => {
    const examples = readJsonLines(file, spamExampleSchema.omit({ item: true, edit: true }));
    return withForum(
      command,
      async (forum) => {
        await moderate(forum, commandLineActor({}), async (writer) => {
          await addExamples(writer, examples);
          await writer.log("train", pluralize(examples.length, "example"));
        });
        const filter = createSpamFilter(forum);
        const { spam, honest, awake } = await filter.status();
        printLine(
          `Read ${pluralize(examples.length, "example")}. The filter now knows ${spam} spam and ${honest} honest.`,
        );
        if (!awake) return printLine(TOO_FEW_EXAMPLES);
        let misclassified = 0;
        for (const example of examples)
          if ((await filter.tryText(toSpamText(example))).spam !== example.spam) misclassified++;
        if (misclassified > 0) printLine(`It still judges ${misclassified} of them otherwise than the file does.`);
      },
      "create",
    );
  });

  addCommand(
    spam,
    "check <file>",
    'Print {"spam": ..., "score": ...} for each line of such a file',
    "spam check new.jsonl",
  ).action((file: string, _, command) => {
    const lines = readJsonLines(file, spamExampleSchema.pick({ text: true, author: true }));
    return withForum(command, async (forum) => {
      const filter = createSpamFilter(forum);
      if (!(await filter.status()).awake) forum.log.warn(TOO_FEW_EXAMPLES);
      for (const line of lines) {
        const { spam, score } = await filter.tryText(toSpamText(line));
        printLine(JSON.stringify({ spam, score }));
      }
    });
  });

  addCommand(
    spam,
    "status",
    "Say what the filter knows, and how its last hundred calls turned out",
    "spam status --json",
  )
    .option("--json", "print JSON")
    .action(({ json }, command) =>
      withForum(command, async (forum) => {
        const status = await createSpamFilter(forum).status();
        if (json) printLine(JSON.stringify(status));
        else printStatus(status);
      }),
    );
}
