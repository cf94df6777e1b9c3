// Puts an unpacked forum, or single topics of it, in the place of the live ones, which are kept.
import fs from "node:fs";
import path from "node:path";
import { errorCode, Failure } from "../platform/errors.js";
import { handOverLike, makeFolder, namesIn, removeTree, statOf, syncPath } from "../platform/files.js";
import { GITIGNORE } from "./format.js";
import { type Layout, layoutOf, PLACES } from "./layout.js";

/** A fresh name beside the forum folder, and so on its file system. */
export function besideForum(layout: Layout, purpose: string, now: number): string {
  const stem = `${layout.root}.${purpose}-${new Date(now).toISOString().replace(/[-:]|\.\d+/g, "")}`;
  let name = stem;
  for (let count = 2; fs.existsSync(name); count++) name = `${stem}-${count}`;
  return name;
}

/** Gives the place of the old forum, if there was anything in it. */
export async function swapForum(layout: Layout, unpacked: Layout, now: number): Promise<string | undefined> {
  const names = namesIn(layout.root);
  carryGitignore(layout.place("gitignore"), unpacked.place("gitignore"));
  const kept = besideForum(layout, "replaced", now);
  await exchange(layout.root, unpacked.root, kept);
  if (names.some((name) => name !== PLACES.gitignore)) return kept;
  fs.rmSync(kept, { recursive: true, force: true });
  return undefined;
}

/** The live file may be what keeps the forum out of a checkout's git. Only a new forum's gives way to the archive's. */
function carryGitignore(live: string, unpacked: string): void {
  if (!statOf(live)?.isFile()) return;
  if (fs.existsSync(unpacked) && fs.readFileSync(live, "utf8") === GITIGNORE) return;
  removeTree(unpacked);
  fs.copyFileSync(live, unpacked);
  handOverLike(live)(unpacked);
}

/** The caller holds the change lock. Gives the place of the old topics, if there were any. */
export async function swapTopics(
  layout: Layout,
  unpacked: Layout,
  topics: number[],
  now: number,
): Promise<string | undefined> {
  const kept = layoutOf(besideForum(layout, "replaced", now));
  for (const topic of topics)
    await exchange(layout.topicFolder(topic), unpacked.topicFolder(topic), kept.topicFolder(topic));
  return fs.existsSync(kept.root) ? kept.root : undefined;
}

async function exchange(live: string, fresh: string, kept: string): Promise<void> {
  const replaces = fs.existsSync(live);
  if (replaces) {
    makeFolder(path.dirname(kept), handOverLike(live));
    moveFolder(live, kept);
  }
  try {
    moveFolder(fresh, live);
  } catch (error) {
    if (replaces) moveFolder(kept, live);
    throw error;
  }
  await syncPath(path.dirname(live));
}

/** A folder can change its parent only while it is writable, which a locked topic's is not. */
function moveFolder(from: string, to: string): void {
  const mode = statOf(from)?.mode ?? 0;
  let place = from;
  try {
    if (!(mode & 0o200)) fs.chmodSync(from, mode | 0o200);
    fs.renameSync(from, to);
    place = to;
  } catch (error) {
    if (!["EBUSY", "EXDEV"].includes(errorCode(error))) throw error;
    throw new Failure(
      "The forum folder is a mount point, which cannot be swapped. Keep the forum in a folder inside the mount.",
    );
  } finally {
    if (!(mode & 0o200)) fs.chmodSync(place, mode);
  }
}
