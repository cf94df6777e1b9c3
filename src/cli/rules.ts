// The commands that show, replace and try the rules and the captcha's questions.
import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import { badRuleLines, questionsIn, readRules, saveRules } from "../actions/moderators/rules.js";
import { decodeFile } from "../model/decode.js";
import type { RuleFile } from "../model/line-files.js";
import { Failure } from "../platform/errors.js";
import { addCommand, commandLineActor } from "./input.js";
import { addReasonOption } from "./moderate.js";
import { printError, printLine } from "./output.js";
import { withForum } from "./session.js";

const EXAMPLE_LINES = { rules: "hold word casino", questions: "Which river runs here? | Avon" };

function addFileCommands(program: Command, file: RuleFile, what: string): Command {
  const group = addCommand(program, file, `Show and change ${what}`, `${file} list`);
  addCommand(group, "list", `Print ${what}, as their file has them`, `${file} list > ${file}.txt`).action(
    (_, command) =>
      withForum(command, (forum) => {
        const { text } = readRules(forum, file);
        // Escaping is for terminals: it would spoil a copy that is edited and given to `set`.
        if (process.stdout.isTTY) for (const line of text.trimEnd().split("\n")) printLine(line);
        else process.stdout.write(text);
      }),
  );
  addReasonOption(addCommand(group, "set", `Replace ${what} with standard input`, `${file} set < ${file}.txt`)).action(
    async (options, command) => {
      if (process.stdin.isTTY)
        printLine(`Type all the ${file}, one on each line, and then Ctrl-D. Ctrl-C changes nothing.`);
      const text = decodeFile(await buffer(process.stdin));
      // A pipe from a command that failed must not empty the file.
      if (!text) throw new Failure(`Standard input is empty. To have no ${file}, give one empty line.`);
      const badLines = badRuleLines(text, file);
      for (const { line, text } of badLines.slice(0, 20))
        printError(`Line ${line} cannot be understood: ${text.slice(0, 200)}`);
      if (badLines.length > 0) throw new Failure(`Nothing was saved. Write lines like "${EXAMPLE_LINES[file]}".`);
      await withForum(command, (forum) => saveRules(forum, text, undefined, commandLineActor(options), file));
      printLine(`Saved the ${file}.`);
    },
  );
  return group;
}

export function addRuleCommands(program: Command): void {
  addFileCommands(program, "rules", "the rules for posts");
  const questions = addFileCommands(program, "questions", "the captcha's questions");
  addCommand(questions, "try <answer>", "Print the questions that accept an answer", 'questions try "the Avon"').action(
    (answer: string, _, command) =>
      withForum(command, (forum) => {
        const accepting = questionsIn(readRules(forum, "questions").text, answer);
        if (accepting.length === 0) throw new Failure("No question accepts that answer.");
        for (const question of accepting) printLine(question);
      }),
  );
}
