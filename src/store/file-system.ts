// Hard links and fsync on folders: two calls that not every file system supports, with errors that say so.
import fs from "node:fs";
import { errorCode, Failure } from "../platform/errors.js";
import { syncPath } from "../platform/files.js";

const UNSUPPORTED_CODES = ["EPERM", "EINVAL", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EMLINK", "EXDEV", "EBADF", "EISDIR"];

/** The file system lacks something that durable writes need. */
export class UnsupportedFileSystem extends Failure {}

function explainIfUnsupported(error: unknown, limitation: string): unknown {
  if (!UNSUPPORTED_CODES.includes(errorCode(error))) return error;
  return new UnsupportedFileSystem(
    `The forum's file system ${limitation} (${errorCode(error)}), so nothing can be posted. Move the forum to a local one, such as ext4.`,
  );
}

export const fsyncFolder = (folder: string): Promise<void> =>
  syncPath(folder).catch((error) => Promise.reject(explainIfUnsupported(error, "cannot fsync folders")));

export function hardLink(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch (error) {
    throw explainIfUnsupported(error, "has no hard links");
  }
}

/**
 * Returns an `fsyncFolder` whose concurrent callers share one fsync per folder, which always begins after their call.
 */
export function createSharedFsync(): (folder: string) => Promise<void> {
  const running = new Map<string, Promise<void>>();
  const queued = new Map<string, Promise<void>>();

  function start(folder: string): Promise<void> {
    queued.delete(folder);
    const fsync = fsyncFolder(folder).finally(() => running.delete(folder));
    running.set(folder, fsync);
    return fsync;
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
