// Walks the forum folder for a backup, while others may be writing in it.
import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import { padId } from "../model/ids.js";
import { errorCode, Failure, unlessMissing } from "../platform/errors.js";
import type { Finding } from "./inspect.js";
import { type Layout, NOT_BACKED_UP, PLACES } from "./layout.js";

export interface Walked {
  /** The path below the forum folder; empty for the folder itself. */
  name: string;
  stats: fs.Stats;
  /** Missing for a folder. */
  bytes: Buffer | undefined;
}

type Note = (finding: Finding) => void;

/** Leaves room for a count below the 255 bytes that file systems allow. */
const LONGEST_ESCAPED_NAME = 240;

/**
 * With `topics`, only those and forum.json. Links are followed, as zip follows them.
 * `note` hears of every file that is left out or given another name.
 */
export function* walkForum(layout: Layout, topics: number[], note: Note): Generator<Walked> {
  const starts = topics.length > 0 ? [PLACES.format, ...topics.map((id) => `${PLACES.topics}/${padId(id)}`)] : [""];
  for (const start of starts) yield* walk(`${layout.root}/${start}`, start, note);
}

/** `file` is a Buffer where some part of the path is not UTF-8. */
function* walk(file: string | Buffer, name: string, note: Note): Generator<Walked> {
  if (NOT_BACKED_UP.includes(name)) return;
  const stats = readOrFail(name, () => fs.statSync(file));
  if (stats?.isFile()) {
    const bytes = readOrFail(name, () => fs.readFileSync(file));
    if (bytes) yield { name, stats, bytes };
  } else if (stats?.isDirectory()) {
    yield { name, stats, bytes: undefined };
    for (const [onDisk, inArchive] of readOrFail(name, () => childrenOf(file)) ?? []) {
      const inner = name ? `${name}/${inArchive}` : inArchive;
      if (typeof onDisk !== "string")
        note({ file: inner, problem: "kept under this name, since its own is not UTF-8" });
      yield* walk(joined(file, onDisk), inner, note);
    }
  } else if (stats) {
    note({ file: name, problem: "left out, since it is neither a file nor a folder" });
  } else if (readOrFail(name, () => fs.lstatSync(file))?.isSymbolicLink()) {
    note({ file: name, problem: "left out, since it is a link that leads nowhere" });
  }
}

const joined = (folder: string | Buffer, name: string | Buffer): string | Buffer =>
  typeof folder === "string" && typeof name === "string"
    ? `${folder}/${name}`
    : Buffer.concat([folder, "/", name].map((part) => Buffer.from(part)));

/** A name that is not UTF-8 could not be unpacked on every system, so it is percent-encoded. */
function childrenOf(folder: string | Buffer): [onDisk: string | Buffer, inArchive: string][] {
  const names = fs.readdirSync(folder);
  if (!names.some((name) => name.includes("\ufffd"))) return names.map((name) => [name, name]);
  const taken = new Set(names);
  return fs.readdirSync(folder, "buffer").map((bytes) => {
    if (isUtf8(bytes)) return [bytes.toString(), bytes.toString()];
    const escaped = bytes
      .toString("latin1")
      .replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
      .slice(-LONGEST_ESCAPED_NAME);
    let name = escaped;
    for (let count = 2; taken.has(name); count++) name = `${count}-${escaped}`;
    taken.add(name);
    return [bytes, name];
  });
}

/** What has vanished is passed over. What cannot be read must not go missing from a backup in silence. */
function readOrFail<Value>(name: string, read: () => Value): Value | undefined {
  try {
    return unlessMissing(read);
  } catch (error) {
    throw new Failure(`${name} cannot be read (${errorCode(error)}), so no backup was made.`);
  }
}
