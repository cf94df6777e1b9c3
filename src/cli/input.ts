// Command-line input: arguments, key presses, passwords.
import os from "node:os";
import readline from "node:readline/promises";
import { Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { type Command, InvalidArgumentError } from "commander";
import type { Actor } from "../actions/moderators/log.js";
import { decodeFile } from "../model/decode.js";
import { type Item, parseId, parseItem } from "../model/ids.js";
import { cleanLine } from "../model/text.js";
import { attempt, Failure } from "../platform/errors.js";

/** Adds a command with the example that its help shows. */
export function addCommand(parent: Command, usage: string, description: string, example: string): Command {
  return parent
    .command(usage)
    .description(description)
    .addHelpText("after", `\nExample:\n  engawa ${example}`)
    .summary(`${description}\ne.g. engawa ${example}`);
}

export function parseItemArgument(text: string): Item {
  const item = parseItem(text);
  if (item) return item;
  throw new Failure(`"${text}" is not an item. Write 621 for a topic, or 621/34 for a post.`);
}

export function parsePositiveInteger(text: string): number {
  const number = parseId(text);
  if (number) return number;
  throw new InvalidArgumentError("It must be a whole number above 0.");
}

export function commandLineActor({ reason = "" }: { reason?: string }): Actor {
  const user = process.env.SUDO_USER ?? attempt(() => os.userInfo().username).value ?? "unknown";
  return { moderator: `${user} (command line)`, reason: cleanLine(reason) };
}

/** Yields key presses without waiting for Enter, or the characters of piped stdin. Ends at Ctrl-C or Ctrl-D. */
export async function* readKeys(): AsyncGenerator<string> {
  const { stdin } = process;
  if (stdin.isTTY) stdin.setRawMode(true);
  try {
    for await (const chunk of stdin.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
      // An arrow key sends an escape sequence, whose letters must not count as verdicts.
      if (chunk.startsWith("\x1b")) continue;
      for (const key of String(chunk)) {
        if (key === "\x03" || key === "\x04") return;
        yield key;
      }
    }
  } finally {
    if (stdin.isTTY) stdin.setRawMode(false);
    stdin.destroy();
  }
}

/** On a terminal, prompts twice without echo. Otherwise reads the first line of stdin. */
export async function readPassword(): Promise<string> {
  if (!process.stdin.isTTY)
    return decodeFile(await buffer(process.stdin))
      .split(/\r?\n/, 1)
      .join("");
  const mutedOutput = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = readline.createInterface({ input: process.stdin, output: mutedOutput, terminal: true });
  const lines = terminal[Symbol.asyncIterator]();
  async function ask(prompt: string): Promise<string> {
    process.stderr.write(prompt);
    const { value, done } = await lines.next();
    process.stderr.write("\n");
    if (done) throw new Failure("No password was given.");
    return value;
  }
  try {
    const password = await ask("Password: ");
    if (password !== (await ask("Again: "))) throw new Failure("The two passwords differ.");
    return password;
  } finally {
    terminal.close();
  }
}
