// Replaces the live forum, or single topics of it, with unpacked ones. The old ones are moved aside, not deleted.
import fs from "node:fs";
import path from "node:path";
import { errorCode, Failure } from "../platform/errors.js";
import { handOverLike, makeFolder, namesIn, removeTree, statOf, syncPath } from "../platform/files.js";
import { GITIGNORE } from "./format.js";
import { type Layout, layoutOf, PLACES } from "./layout.js";

/** Returns an unused path beside the forum folder, and so on the same file system. */
export function unusedSiblingPath(layout: Layout, purpose: string, now: number): string {
  const stem = `${layout.root}.${purpose}-${new Date(now).toISOString().replace(/[-:]|\.\d+/g, "")}`;
  let name = stem;
  for (let count = 2; fs.existsSync(name); count++) name = `${stem}-${count}`;
  return name;
}

/** Returns the path to which the old forum was moved, or undefined if it held nothing but a .gitignore. */
export async function swapForum(layout: Layout, unpacked: Layout, now: number): Promise<string | undefined> {
  const names = namesIn(layout.root);
  preserveGitignore(layout.place("gitignore"), unpacked.place("gitignore"));
  const aside = unusedSiblingPath(layout, "replaced", now);
  await replaceFolder(layout.root, unpacked.root, aside);
  if (names.some((name) => name !== PLACES.gitignore)) return aside;
  fs.rmSync(aside, { recursive: true, force: true });
  return undefined;
}

/**
 * The live .gitignore may be what keeps the forum out of an enclosing git repository, so it is preserved. The archive's
 * wins only if the live one is the unchanged default.
 */
function preserveGitignore(live: string, unpacked: string): void {
  if (!statOf(live)?.isFile()) return;
  if (fs.existsSync(unpacked) && fs.readFileSync(live, "utf8") === GITIGNORE) return;
  removeTree(unpacked);
  fs.copyFileSync(live, unpacked);
  handOverLike(live)(unpacked);
}

/** The caller holds the change lock. Returns the path to which the old topics were moved, if there were any. */
export async function swapTopics(
  layout: Layout,
  unpacked: Layout,
  topics: number[],
  now: number,
): Promise<string | undefined> {
  const aside = layoutOf(unusedSiblingPath(layout, "replaced", now));
  for (const topic of topics)
    await replaceFolder(layout.topicFolder(topic), unpacked.topicFolder(topic), aside.topicFolder(topic));
  return fs.existsSync(aside.root) ? aside.root : undefined;
}

async function replaceFolder(live: string, replacement: string, aside: string): Promise<void> {
  const liveExists = fs.existsSync(live);
  if (liveExists) {
    makeFolder(path.dirname(aside), handOverLike(live));
    moveFolder(live, aside);
  }
  try {
    moveFolder(replacement, live);
  } catch (error) {
    if (liveExists) moveFolder(aside, live);
    throw error;
  }
  await syncPath(path.dirname(live));
}

/** rename() can move a folder to another parent only if it is writable, which a write-protected topic's is not. */
function moveFolder(from: string, to: string): void {
  const mode = statOf(from)?.mode ?? 0;
  let currentPath = from;
  try {
    if (!(mode & 0o200)) fs.chmodSync(from, mode | 0o200);
    fs.renameSync(from, to);
    currentPath = to;
  } catch (error) {
    if (!["EBUSY", "EXDEV"].includes(errorCode(error))) throw error;
    throw new Failure(
      "The forum folder is a mount point, which cannot be swapped. Keep the forum in a folder inside the mount.",
    );
  } finally {
    if (!(mode & 0o200)) fs.chmodSync(currentPath, mode);
  }
}
