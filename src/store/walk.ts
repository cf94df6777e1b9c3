// Walks the forum folder for a backup, while others may be writing in it.
import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import path from "node:path";
import { padId, parsePaddedId, topicItem } from "../model/ids.js";
import { parseJson } from "../model/json.js";
import { isPictureFile, pictureVersionsOf } from "../model/pictures.js";
import { postSchema, topicSchema } from "../model/records.js";
import { errorCode, Failure, ignoreMissing } from "../platform/errors.js";
import { namesIn, stampAt, stampOf } from "../platform/files.js";
import type { Finding } from "./inspect.js";
import { type Layout, NOT_BACKED_UP, PLACES, postOfFileName } from "./layout.js";
import { readRecord } from "./record-file.js";

export interface WalkEntry {
  /** The path below the forum folder; empty for the folder itself. */
  name: string;
  stats: fs.Stats;
  /** Missing for a folder. */
  bytes: Buffer | undefined;
}

type FindingListener = (finding: Finding) => void;

/** Leaves room for a numeric prefix within the 255 bytes that file systems allow. */
const MAX_ESCAPED_NAME_LENGTH = 240;
const TOPICS = `${PLACES.topics}/`;

/**
 * If `topics` is not empty, walks only those and forum.json. Symlinks are followed, as zip follows them.
 * `onFinding` is called for every file that is missing, left out or renamed.
 */
export function* walkForum(layout: Layout, topics: number[], onFinding: FindingListener): Generator<WalkEntry> {
  /** `file` is a Buffer where some part of the path is not UTF-8. */
  function* walk(file: string | Buffer, name: string): Generator<WalkEntry> {
    if (NOT_BACKED_UP.includes(name)) return;
    const stats = readOrFail(name, () => fs.statSync(file));
    if (stats?.isFile()) {
      const bytes = readOrFail(name, () => fs.readFileSync(file));
      if (bytes) yield { name, stats, bytes };
    } else if (stats?.isDirectory()) {
      yield { name, stats, bytes: undefined };
      yield* walkChildren(file, name);
    } else if (stats) {
      onFinding({ file: name, problem: "left out, since it is neither a file nor a folder" });
    } else if (readOrFail(name, () => fs.lstatSync(file))?.isSymbolicLink()) {
      onFinding({ file: name, problem: "left out, since it is a link that leads nowhere" });
    }
  }

  function* walkChildren(folder: string | Buffer, name: string): Generator<WalkEntry> {
    const topic = name.startsWith(TOPICS) ? parsePaddedId(name.slice(TOPICS.length)) : undefined;
    const [pictures, taken] = [new Set<string>(), new Set<string>()];
    for (const [onDisk, inArchive] of readOrFail(name, () => childrenOf(folder)) ?? []) {
      const inner = name ? `${name}/${inArchive}` : inArchive;
      if (typeof onDisk !== "string")
        onFinding({ file: inner, problem: "kept under this name, since its own is not UTF-8" });
      if (topic && isPictureFile(inArchive)) pictures.add(inner);
      else if (topic && postOfFileName(inArchive)) yield* postWithPictures(inner, taken);
      else yield* walk(joinPath(folder, onDisk), inner);
    }
    // No post names the rest. One with a marker is being added or erased; another may belong to a damaged post.
    for (const picture of pictures) if (!taken.has(picture) && !hasMarker(picture)) yield* read(picture);
  }

  const read = (name: string): WalkEntry[] => [...walk(`${layout.root}/${name}`, name)];
  const hasMarker = (picture: string): boolean =>
    namesIn(layout.place("scratch")).some((marker) => marker.endsWith(path.basename(picture)));

  /** A post is rewritten before its pictures are deleted, so if one is gone, the post is read again. */
  function postWithPictures(name: string, taken: Set<string>): WalkEntry[] {
    const entries = read(name);
    const [post] = entries;
    if (!post?.bytes?.includes('"pictures"')) return entries;
    const versions = pictureVersionsOf(parseJson(post.bytes.toString(), postSchema).value);
    const named = new Set(versions.map(({ file }) => `${path.dirname(name)}/${file}`));
    const wanted = [...named].filter((picture) => !taken.has(picture));
    const pictures = wanted.flatMap(read);
    const missing = wanted.filter((picture) => !pictures.some((entry) => entry.name === picture));
    if (missing.length > 0 && stampAt(`${layout.root}/${name}`) !== stampOf(post.stats))
      return postWithPictures(name, taken);
    for (const file of missing) onFinding({ file, problem: "a post names this picture, but it is missing" });
    for (const picture of named) taken.add(picture);
    return [post, ...pictures];
  }

  const starts =
    topics.length > 0
      ? [PLACES.format, ...withHomesOfMovedPosts(layout, topics).map((id) => TOPICS + padId(id))]
      : [""];
  for (const start of starts) yield* walk(`${layout.root}/${start}`, start);
}

/** The text of a post that was moved into a topic is in the folder of the topic where it was written. */
function withHomesOfMovedPosts(layout: Layout, topics: number[]): number[] {
  const all = new Set(topics);
  for (const topic of all) {
    const { value } = readRecord(layout.file(topicItem(topic)), topicSchema);
    for (const { from } of value?.moves ?? []) all.add(parsePaddedId(from) ?? topic);
  }
  return [...all];
}

const joinPath = (folder: string | Buffer, name: string | Buffer): string | Buffer =>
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
      .slice(-MAX_ESCAPED_NAME_LENGTH);
    let name = escaped;
    for (let count = 2; taken.has(name); count++) name = `${count}-${escaped}`;
    taken.add(name);
    return [bytes, name];
  });
}

/**
 * A file that has vanished is skipped. One that cannot be read throws, so that a backup is never silently incomplete.
 */
function readOrFail<Value>(name: string, read: () => Value): Value | undefined {
  try {
    return ignoreMissing(read);
  } catch (error) {
    throw new Failure(`${name} cannot be read (${errorCode(error)}), so no backup was made.`);
  }
}
