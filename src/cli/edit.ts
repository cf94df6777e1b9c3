// The command that edits a post or a topic as a moderator.

import path from "node:path";
import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import { type Editable, editAsModerator, requireEditable } from "../actions/moderators/edit.js";
import type { Change } from "../actions/moderators/log.js";
import { presentPost } from "../actions/readers/moves.js";
import { stringsOf } from "../actions/strings.js";
import { decodeFile } from "../model/decode.js";
import { formatItem } from "../model/ids.js";
import { picturesOf } from "../model/pictures.js";
import { isBlank, withLineFeeds } from "../model/text.js";
import { Failure } from "../platform/errors.js";
import { addCommand, parseItemArgument } from "./input.js";
import { addReasonOption } from "./moderate.js";
import { printLine } from "./output.js";
import { withForum } from "./session.js";
import { addTellOptions, type TellOptions, tellingActor } from "./tell.js";

interface EditOptions extends TellOptions {
  author?: string;
  title?: string;
  describe?: string[];
  removePicture?: string[];
  text?: boolean;
  print?: boolean;
}

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A picture is named by either of its files, or their URL. A number would mean the next one when the command is repeated. */
function pictureFileOf({ item, post }: Editable, name: string): string {
  const pictures = picturesOf(post);
  const named = pictures.find(({ file, small }) => [file, small.file].includes(path.basename(name)));
  if (named) return named.file;
  const known = pictures.map(({ file, description }) => (description ? `${file} (${description})` : file));
  throw new Failure(`${formatItem(item)} has no picture "${name}". It has ${known.join(", ") || "none"}.`);
}

function descriptionEntry(current: Editable, given: string): [file: string, description: string] {
  const [name = "", ...text] = given.split("=");
  if (text.length === 0) throw new Failure('Write --describe FILE="The description".');
  return [pictureFileOf(current, name), text.join("=")];
}

/** Standard input is left alone while other things change, since in a script it may hold something else. */
async function readNewText({ author, title, describe, removePicture, text }: EditOptions): Promise<string | undefined> {
  if (!text && (author ?? title ?? describe ?? removePicture) !== undefined) return undefined;
  if (process.stdin.isTTY) process.stderr.write("Type the new text. Ctrl-D ends it, and Ctrl-C changes nothing.\n");
  const content = withLineFeeds(decodeFile(await buffer(process.stdin))).trimEnd();
  if (isBlank(content) && !text) throw new Failure("Standard input is empty. To leave no text at all, add --text.");
  return content;
}

function printText({ values: { content = "" } }: Editable): void {
  // A pipe gets the text unescaped, so that it can be fed back.
  if (process.stdout.isTTY) for (const line of content.split("\n")) printLine(line);
  else process.stdout.write(`${content}\n`);
}

function reportOf([change]: Change[], name: string, hasReadText: boolean): string {
  if (change?.logged.action === "edit") return hasReadText ? `Edited ${name}.` : `Edited ${name}, but not its text.`;
  return `Nothing to change for ${name}.${change ? " The message for its author is stored." : ""}`;
}

async function runEdit(name: string, options: EditOptions, command: Command): Promise<void> {
  const given = parseItemArgument(name);
  if (options.print)
    return withForum(command, async (forum) => printText(requireEditable(forum, presentPost(forum, given))));
  const { author, title, describe = [], removePicture = [] } = options;
  await withForum(command, async (forum) => {
    const item = presentPost(forum, given);
    const current = requireEditable(forum, item);
    const descriptions = Object.fromEntries(describe.map((text) => descriptionEntry(current, text)));
    const removed = removePicture.map((file) => pictureFileOf(current, file));
    const changes: Change[] = [];
    const actor = { ...tellingActor(forum, options), changes };
    // Last, so that nobody types a text for a command that is wrong.
    const form = { author, title, content: await readNewText(options) };
    const outcome = await editAsModerator(forum, item, { form, descriptions, removed }, actor);
    if (!Array.isArray(outcome)) return printLine(reportOf(changes, formatItem(item), form.content !== undefined));
    const { t } = stringsOf(forum, "en");
    throw new Failure(
      outcome.map(({ field, message, values }) => `${field ? `${field}: ` : ""}${t(message, values)}`).join(" "),
    );
  });
}

export function addEditCommand(program: Command): void {
  const description =
    "Replace a text with standard input, or change a name, title or picture. The old words are erased";
  addTellOptions(addReasonOption(addCommand(program, "edit <item>", description, "edit 621/34 < corrected.md")))
    .option("--author <name>", 'the new name; "" for none')
    .option("--title <title>", "the new title of a topic, or subject of an imported reply")
    .option("--describe <file=text>", "the new description of the picture with that file name", collect)
    .option("--remove-picture <file>", "erase the picture with that file name or URL", collect)
    .option("--text", "read the new text too, beside the four options above")
    .option("--print", "print the text as it was typed, and change nothing")
    .action(runEdit);
}
