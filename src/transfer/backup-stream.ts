// Makes a backup for a download. A child process writes and verifies it, so the server's thread and memory are spared.
import { fork } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import type { Forum } from "../actions/forum.js";
import { attempt, Failure } from "../platform/errors.js";
import { openUnlinkedFile } from "../platform/files.js";
import type { WorkerResult } from "./backup-worker.js";

/** An unlinked file, so that no crash leaves a copy of the forum behind. A read-only forum has no scratch folder. */
function openTempFile({ store }: Forum): number {
  const fd = store.isReadOnly() ? undefined : attempt(store.disk.openUnlinkedFile).value;
  return fd ?? openUnlinkedFile();
}

async function writeInChild(forum: Forum, fd: number, signal: AbortSignal): Promise<void> {
  const spoolFd = openTempFile(forum);
  let result: WorkerResult | undefined;
  try {
    const worker = fork(new URL("backup-worker.js", import.meta.url), [forum.store.layout.root], {
      execArgv: [],
      // The zone dates the archive's entries. The rest of the environment may hold passwords.
      env: { TZ: process.env.TZ },
      stdio: ["ignore", "ignore", "ignore", "ipc", fd, spoolFd],
      signal,
      killSignal: "SIGKILL",
    });
    worker.on("message", (message: WorkerResult) => {
      result = message;
    });
    await once(worker, "close");
  } finally {
    fs.close(spoolFd);
  }
  if (!result) throw new Failure("The process that writes the archive was ended, perhaps for lack of memory.");
  if ("message" in result) throw Object.assign(new Failure(result.message), { code: result.code });
  for (const { file, problem } of result.warnings) forum.log.warn(`In the backup, ${file}: ${problem}`);
}

/** Resolves once the whole archive is verified. Its file is freed when the stream ends or is destroyed. */
export async function streamBackup(
  forum: Forum,
  signal: AbortSignal,
): Promise<{ stream: fs.ReadStream; size: number }> {
  const fd = openTempFile(forum);
  try {
    await writeInChild(forum, fd, signal);
    signal.throwIfAborted();
    const { size } = fs.fstatSync(fd);
    return { size, stream: fs.createReadStream("", { fd, start: 0, end: size - 1 }) };
  } catch (error) {
    fs.close(fd);
    throw error;
  }
}
