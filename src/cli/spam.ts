// The commands that teach and try the spam filter.
import fs from "node:fs";
import type { Command } from "commander";
import type { z } from "zod";
import { logAction } from "../actions/moderation-log.js";
import { addExamples, followSpamModel } from "../actions/spam.js";
import { withWriter } from "../actions/writer.js";
import { FEWEST_EXAMPLES, hasEnough } from "../guards/spam-model.js";
import { parseJson } from "../model/json.js";
import { Failure } from "../platform/errors.js";
import { exampleSchema } from "../store/ledgers.js";
import { readText } from "../store/text-file.js";
import { actorOf, addCommand } from "./input.js";
import { counted, say } from "./output.js";
import { withForum } from "./session.js";

const TOO_FEW = `The filter says nothing until it has ${FEWEST_EXAMPLES} examples of each kind.`;

function readLines<Entry>(file: string, schema: z.ZodType<Entry>): Entry[] {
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
    const examples = readLines(file, exampleSchema.omit({ item: true, edit: true }));
    return withForum(
      command,
      async (forum) => {
        await withWriter(forum, async (writer) => {
          await addExamples(writer, examples);
          await logAction(writer, actorOf({}), "train", counted(examples.length, "example"));
        });
        const known = forum.store.ledgers.spam.read();
        const spamCount = known.filter((example) => example.spam).length;
        say(
          `Read ${counted(examples.length, "example")}. The filter now knows ${spamCount} spam and ${known.length - spamCount} honest.`,
        );
        if (!hasEnough(known)) say(TOO_FEW);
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
    const lines = readLines(file, exampleSchema.pick({ text: true }));
    return withForum(command, async (forum) => {
      if (!hasEnough(forum.store.ledgers.spam.read())) forum.log.warn(TOO_FEW);
      const model = await followSpamModel(forum)();
      for (const { text } of lines) say(JSON.stringify(model(text)));
    });
  });
}
