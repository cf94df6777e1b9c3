// The two calls that not every file system has, hard links and fsync on folders, with errors that say so.
import fs from "node:fs";
import { errorCode, Failure } from "../platform/errors.js";
import { syncPath } from "../platform/files.js";

const UNSUPPORTED = ["EPERM", "EINVAL", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EMLINK", "EXDEV", "EBADF", "EISDIR"];

/** The file system lacks something that durable writes need. */
export class UnfitFileSystem extends Failure {}

function unfit(error: unknown, lack: string): unknown {
  if (!UNSUPPORTED.includes(errorCode(error))) return error;
  return new UnfitFileSystem(
    `The forum's file system ${lack} (${errorCode(error)}), so nothing can be posted. Move the forum to a local one, such as ext4.`,
  );
}

export const fsyncFolder = (folder: string): Promise<void> =>
  syncPath(folder).catch((error) => Promise.reject(unfit(error, "cannot fsync folders")));

export function hardLink(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch (error) {
    throw unfit(error, "has no hard links");
  }
}

/** Writers that wait for the same folder share one sync, which always begins after they asked. */
export function sharedSyncs(): (folder: string) => Promise<void> {
  const running = new Map<string, Promise<void>>();
  const queued = new Map<string, Promise<void>>();

  function start(folder: string): Promise<void> {
    queued.delete(folder);
    const sync = fsyncFolder(folder).finally(() => running.delete(folder));
    running.set(folder, sync);
    return sync;
  }

  return (folder) => {
    const waiting = queued.get(folder);
    if (waiting) return waiting;
    const current = running.get(folder);
    if (!current) return start(folder);
    const next = current.catch(() => {}).then(() => start(folder));
    queued.set(folder, next);
    return next;
  };
}
