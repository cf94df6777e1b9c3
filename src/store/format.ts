// Recognises a forum folder and its format, and sets up a new one.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { z } from "zod";
import { defaultConfigFile } from "../config/load.js";
import { parseJson } from "../model/json.js";
import { attempt, errorMessage, Failure } from "../platform/errors.js";
import { isWritable, makeFolder, statOf } from "../platform/files.js";
import { DEFAULT_RULES_FILE } from "./default-rules.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

const FORMAT = 1;
export const GITIGNORE = `# Posters' addresses, unfinished writes, and the secret behind signatures and private links.
# Keep a copy of private/secret somewhere safe: without it, every signature changes.
/private/
# Banned addresses, and the hashes of the moderators' passwords.
/moderation/bans.jsonl
/moderation/moderators.jsonl
`;
const formatSchema = z.object({ format: z.int().min(1) });

export function isForum(layout: Layout): boolean {
  return fs.existsSync(layout.place("format")) || fs.existsSync(layout.place("topics"));
}

export function isReadOnly(layout: Layout): boolean {
  const topics = layout.place("topics");
  return !isWritable(layout.root) || (!isWritable(topics) && fs.existsSync(topics));
}

/** Throws if this program could misread the folder. A folder without forum.json is format 1. */
export function checkFormat(layout: Layout): void {
  const { problem } = checkFormatAllowingDamage(layout);
  if (problem) throw new Failure(`forum.json cannot be used: ${problem}. It should hold {"format": ${FORMAT}}.`);
}

/** Throws only for a newer format. Damage to forum.json is returned, for the commands that find and repair damage. */
export function checkFormatAllowingDamage(layout: Layout): { problem?: string } {
  const file = layout.place("format");
  if (!fs.existsSync(file)) return {};
  const { value: text, error } = attempt(() => readText(file));
  if (text === undefined) return { problem: errorMessage(error) };
  const { value, problem } = parseJson(text, formatSchema);
  if (value && value.format > FORMAT) {
    throw new Failure(`This forum has format ${value.format}, and this Engawa knows only ${FORMAT}. Update Engawa.`);
  }
  return { problem };
}

/** Adds whatever a working forum needs and the folder lacks. A read-only folder is left as it is. */
export async function prepareFolder(layout: Layout, disk: Disk): Promise<void> {
  makeFolder(layout.root, disk.handOver);
  if (!statOf(layout.root)?.isDirectory()) throw new Failure(`${layout.root} is a file, not a forum folder.`);
  if (isReadOnly(layout)) return;

  async function createIfMissing(file: string, text: string, mode?: number): Promise<void> {
    const names = [file];
    if (!fs.existsSync(file)) await disk.createFile(text, () => names.pop(), { mode });
  }

  if (!isForum(layout)) {
    await createIfMissing(layout.place("config"), defaultConfigFile());
    await createIfMissing(layout.place("gitignore"), GITIGNORE);
    makeFolder(layout.place("moderation"), disk.handOver);
    await createIfMissing(layout.place("rules"), DEFAULT_RULES_FILE);
  }
  for (const name of ["topics", "moderation"] as const) makeFolder(layout.place(name), disk.handOver);
  await createIfMissing(layout.place("format"), `{"format": ${FORMAT}}\n`);
  await createIfMissing(layout.place("secret"), `${randomBytes(32).toString("hex")}\n`, 0o600);
  // Some ways of copying a folder lose its permissions.
  if ((statOf(layout.place("private"))?.mode ?? 0) & 0o077) fs.chmodSync(layout.place("private"), 0o700);
}
