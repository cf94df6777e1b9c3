// Restores a forum, or single topics, from a zip archive: unpack into a staging folder, check, then swap.
import fs from "node:fs";
import path from "node:path";
import { padId, parsePaddedId } from "../model/ids.js";
import { Failure } from "../platform/errors.js";
import { handOverLike, makeFolder, namesIn, realPathOf, removeTree, statOf } from "../platform/files.js";
import type { Progress } from "../platform/slices.js";
import { openChanges } from "../store/changes.js";
import { openDisk } from "../store/disk.js";
import { checkFormat, checkFormatAllowingDamage, isForum, prepareFolder } from "../store/format.js";
import type { Finding } from "../store/inspect.js";
import { type Layout, layoutOf, PLACES } from "../store/layout.js";
import { openLocks, type ReleaseLock } from "../store/locks.js";
import { swapForum, swapTopics, unusedSiblingPath } from "../store/swap.js";
import { checkForum } from "./check.js";
import { inspectArchive, unpackArchive, wrapRestoreErrors } from "./unpack.js";

export interface RestoreOptions {
  topics: number[];
  force: boolean;
  now: number;
  progress?: Progress;
}

export interface RestoreResult {
  topics: number;
  /** False if the rest of the forum was left as it is. */
  isWhole: boolean;
  /** The folder to which the replaced forum or topics were moved. */
  replacedMovedTo: string | undefined;
  /** Problems that the forum already had when it was archived. They do not stop the restore. */
  findings: Finding[];
}

const topicIdsIn = (layout: Layout): number[] =>
  namesIn(layout.place("topics")).flatMap((name) => parsePaddedId(name) ?? []);

export async function restore(givenLayout: Layout, file: string, options: RestoreOptions): Promise<RestoreResult> {
  const layout = layoutOf(realPathOf(givenLayout.root));
  const info = await inspectArchive(file);
  const isWhole = options.topics.length === 0 && !info.isTopicsOnly;
  const folders = options.topics.map((topic) => `${PLACES.topics}/${padId(topic)}/`);
  const isWanted = (name: string): boolean =>
    folders.length === 0 || name === PLACES.format || folders.some((folder) => `${name}/`.startsWith(folder));

  const release = isWhole ? lockForFullRestore(layout, options.force) : undefined;
  const handOver = handOverLike(layout.root);
  const staging = layoutOf(unusedSiblingPath(layout, "restoring", options.now));
  try {
    makeFolder(staging.root, handOver);
    const { bavail, bsize } = fs.statfsSync(staging.root);
    if (folders.length === 0 && info.bytes > bavail * bsize)
      throw new Failure(`There is no room to unpack ${file} in ${path.dirname(layout.root)}.`);
    await unpackArchive(file, staging.root, { info, isWanted, handOver, progress: options.progress });
    const findings = await wrapRestoreErrors(file, async () => {
      const found = checkForum(staging, {});
      return isWhole ? [...found, ...(await prepareRestoredFolder(staging))] : found;
    });
    const topics = topicIdsIn(staging);
    const replacedMovedTo = await (isWhole
      ? swapForum(layout, staging, options.now)
      : restoreTopics(layout, staging, topics, options));
    return { topics: topics.length, isWhole, findings, replacedMovedTo };
  } finally {
    release?.();
    removeTree(staging.root);
  }
}

/** Creates what the folder lacks. A file where a folder belongs was archived that way, so it is only reported. */
async function prepareRestoredFolder(layout: Layout): Promise<Finding[]> {
  const misplaced = (["private", "topics"] as const).filter((name) => statOf(layout.place(name))?.isFile());
  if (misplaced.length === 0) await prepareFolder(layout, openDisk(layout));
  return misplaced.map((name) => ({ file: PLACES[name], problem: "damaged: it should be a folder" }));
}

/** Throws if the forum must not be replaced. Takes the server lock, so that no server starts during the restore. */
function lockForFullRestore(layout: Layout, force: boolean): ReleaseLock | undefined {
  checkFormatAllowingDamage(layout);
  // A folder that no server has ever run on has no lock file, and none is created.
  const locks = openLocks(layout, openDisk(layout));
  const wasServed = locks.wasServed();
  const release = wasServed ? locks.tryLockServer() : undefined;
  if (wasServed && !release)
    throw new Failure("A server is running on this forum. Stop it first, or restore single topics with --topic.");
  const holdsOtherThings =
    !isForum(layout) && namesIn(layout.root).some((name) => !name.startsWith(".") && name !== PLACES.config);
  if (force || (topicIdsIn(layout).length === 0 && !holdsOtherThings)) return release;
  release?.();
  throw new Failure(
    `${layout.root} already holds ${holdsOtherThings ? "other files" : "topics"}. Add --force to replace all of it with the archive; the old folder is kept beside it. To keep the other topics, use --topic.`,
  );
}

async function restoreTopics(
  layout: Layout,
  staging: Layout,
  topics: number[],
  options: RestoreOptions,
): Promise<string | undefined> {
  const missing = options.topics.find((topic) => !topics.includes(topic));
  if (missing) throw new Failure(`The archive holds no topic ${missing}.`);
  const existing = topics.find((topic) => fs.existsSync(layout.topicFolder(topic)));
  if (existing && !options.force)
    throw new Failure(
      `Topic ${existing} already exists. Add --force to replace it; the old one is kept beside the forum.`,
    );
  checkFormat(layout);
  const disk = openDisk(layout);
  await prepareFolder(layout, disk);
  const replacedMovedTo = await openLocks(layout, disk).withChangeLock(() =>
    swapTopics(layout, staging, topics, options.now),
  );
  for (const topic of topics) await openChanges(layout, disk).announce(topic);
  return replacedMovedTo;
}
