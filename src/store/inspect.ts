// Looks through the topics for damaged, stray and inconsistent files.
import { padId, parsePaddedId } from "../model/ids.js";
import { homeOf } from "../model/moves.js";
import { isPictureFile, type PictureVersion, pictureVersionsOf } from "../model/pictures.js";
import { parentOf } from "../model/records.js";
import { errorCode } from "../platform/errors.js";
import { namesIn, statOf } from "../platform/files.js";
import type { Progress } from "../platform/slices.js";
import type { Items } from "./items.js";
import { fileNameOf, type Layout, PLACES, postOfFileName, TOPIC_FILE } from "./layout.js";

export interface Finding {
  file: string;
  problem: string;
}

const TOP_LEVEL_NAMES = new Set<string>([...Object.values(PLACES), "lost+found"]);

export function* inspectFolder(layout: Layout, items: Items, progress?: Progress): Generator<Finding> {
  for (const name of namesIn(layout.root)) {
    if (!name.startsWith(".") && !TOP_LEVEL_NAMES.has(name))
      yield { file: name, problem: "stray: Engawa does not use it" };
  }
  const names = namesIn(layout.place("topics"));
  for (const [at, name] of names.entries()) {
    const file = `${PLACES.topics}/${name}`;
    const topic = parsePaddedId(name);
    if (topic && statOf(layout.topicFolder(topic))?.isDirectory()) yield* inspectTopic(layout, items, topic);
    else yield { file, problem: "stray: a topic is a folder with a name like 00621" };
    progress?.(at + 1, names.length);
  }
}

export function* inspectTopic(layout: Layout, items: Items, topic: number): Generator<Finding> {
  const folder = `${PLACES.topics}/${padId(topic)}`;
  let names: string[];
  try {
    names = namesIn(layout.topicFolder(topic));
  } catch (error) {
    return yield { file: folder, problem: `damaged: it cannot be read (${errorCode(error)})` };
  }
  const { problem } = items.loadTopic(topic);
  if (problem) yield { file: `${folder}/${TOPIC_FILE}`, problem: `damaged: ${problem}` };

  const parents = new Map<number, number>();
  const referenced: PictureVersion[] = [];
  let isEveryPostRead = true;
  for (const name of names.filter((name) => !isPictureFile(name))) {
    const file = `${folder}/${name}`;
    const post = postOfFileName(name);
    if (post === undefined) yield { file, problem: "stray: a post has a name like 00034.json" };
    if (!post) continue;
    const { value, problem } = items.loadFile({ topic, post });
    const parent = value ? parentOf(value) : 0;
    parents.set(post, parent);
    referenced.push(...pictureVersionsOf(value));
    isEveryPostRead &&= value !== undefined;
    if (!value) yield { file, problem: `damaged: ${problem}` };
    else if (!value.stored_at && value.response_to && !(parent && items.stamp({ topic, post: parent }))) {
      yield { file, problem: "inconsistent: it answers a post that is not there" };
    } else if (value.stored_at && !items.stamp(homeOf({ topic, post }, value))) {
      yield { file, problem: `inconsistent: it was moved here, but its text in ${value.stored_at} is missing` };
    }
  }
  for (const { file: name, bytes } of referenced) {
    const [file, size] = [`${folder}/${name}`, statOf(`${layout.topicFolder(topic)}/${name}`)?.size];
    if (size === undefined) yield { file, problem: "inconsistent: a post names this picture, but it is missing" };
    else if (size !== bytes) yield { file, problem: `damaged: it has ${size} bytes, and was stored with ${bytes}` };
  }
  // A picture that seems unreferenced may belong to a damaged post.
  const referencedFiles = new Set(referenced.map(({ file }) => file));
  for (const name of isEveryPostRead ? names.filter(isPictureFile) : []) {
    if (!referencedFiles.has(name)) yield { file: `${folder}/${name}`, problem: "stray: no post names this picture" };
  }
  for (const post of cyclesIn(parents)) {
    yield {
      file: `${folder}/${fileNameOf(post)}`,
      problem: "inconsistent: it answers itself, or one of its own replies",
    };
  }
}

/** Yields one post of each cycle of replies. */
function* cyclesIn(parents: Map<number, number>): Generator<number> {
  const reachedFrom = new Map<number, number>();
  for (const start of parents.keys()) {
    let post = start;
    for (; post && !reachedFrom.has(post); post = parents.get(post) ?? 0) reachedFrom.set(post, start);
    if (reachedFrom.get(post) === start) yield post;
  }
}
