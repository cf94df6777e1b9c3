// The forum's locks: the server lock, held while a server runs; the import lock, held for a whole import; and the
// change lock, under which every process writes.
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { Failure } from "../platform/errors.js";
import { statOf } from "../platform/files.js";
import type { Disk } from "./disk.js";
import { type FileLock, tryLock } from "./file-lock.js";
import type { Layout } from "./layout.js";

const LOCK_TIMEOUT_MS = 20_000;
const RETRY_MS = 2;
/** After waiting this long for the lock, assume that its holder is stuck, and retry less often. */
const STUCK = { afterMs: 1000, retryMs: 50 };
/** After holding the change lock this long in total, a process pauses for `GAP_MS`, so that others can take it. */
const MAX_HOLD_MS = 20;
const GAP_MS = 3 * RETRY_MS;
/** How often a server checks that its lock file is still the one that it locked. */
export const SERVER_LOCK_CHECK_MS = 100;
/** How long a running server is given to lock a replaced file again. */
const RENEWAL_GRACE_MS = 5 * SERVER_LOCK_CHECK_MS;

export type ReleaseLock = () => void;

export interface Locks {
  /** Takes the server lock. Returns undefined if another process holds it. */
  tryLockServer(): ReleaseLock | undefined;
  /** Locks the file again if it was replaced, as by `unzip -o`. Returns false if another process locked it first. */
  renewServerLock(): boolean;
  /** Whether a server has ever run on this folder, or on the one that it is a copy of. */
  wasServed(): boolean;
  /** Takes the import lock, waiting as long as another import runs. Calls `onWait` once if it has to wait. */
  lockImport(onWait: () => void): Promise<ReleaseLock>;
  /** Runs `change` under the change lock, which all processes share. Not reentrant. */
  withChangeLock<Result>(change: () => Promise<Result>): Promise<Result>;
  /** Runs a synchronous step under the change lock. All waiting steps run under one acquisition of it. */
  withChangeLockBatched<Result>(step: () => Result): Promise<Result>;
  /** Resolves when the changes that this process has queued so far are done. */
  whenIdle(): Promise<unknown>;
}

export function openLocks(layout: Layout, { handOver }: Disk): Locks {
  const [serverFile, changeFile] = [layout.place("serverLock"), layout.place("changeLock")];
  let serverLock: FileLock | undefined;
  let lastChange: Promise<unknown> = Promise.resolve();
  let waitingSteps: { run(): void; reject(error: unknown): void }[] = [];
  let [heldMs, releasedAt] = [0, 0];
  const forumExists = (): boolean => Boolean(statOf(layout.place("private")) ?? statOf(layout.place("format")));

  /** The timeout counts from `requestedAt`, so that the timeouts of queued changes do not add up. */
  async function takeChangeLock(requestedAt: number): Promise<FileLock> {
    if (performance.now() - releasedAt > GAP_MS) heldMs = 0;
    if (heldMs > MAX_HOLD_MS) {
      await setTimeout(GAP_MS);
      heldMs = 0;
    }
    for (const start = performance.now(); ; ) {
      const lock = tryLock(changeFile, handOver);
      if (lock) return lock;
      if (performance.now() - requestedAt > LOCK_TIMEOUT_MS)
        throw new Failure("Another process has been changing the forum for too long. Try again.");
      await setTimeout(performance.now() - start > STUCK.afterMs ? STUCK.retryMs : RETRY_MS);
    }
  }

  function withChangeLock<Result>(change: () => Promise<Result>): Promise<Result> {
    const requestedAt = performance.now();
    const result = lastChange
      .then(() => takeChangeLock(requestedAt))
      .then(async (lock) => {
        const start = performance.now();
        try {
          return await change();
        } finally {
          lock.release();
          releasedAt = performance.now();
          heldMs += releasedAt - start;
        }
      });
    lastChange = result.catch(() => {});
    return result;
  }

  function runWaitingSteps(): void {
    const steps = waitingSteps;
    withChangeLock(async () => {
      waitingSteps = [];
      for (const { run } of steps) run();
    }).catch((error) => {
      if (waitingSteps === steps) waitingSteps = [];
      for (const { reject } of steps) reject(error);
    });
  }

  return {
    withChangeLock,
    wasServed: () => fs.existsSync(serverFile),
    whenIdle: () => lastChange,
    withChangeLockBatched: (step) =>
      new Promise((resolve, reject) => {
        function run(): void {
          try {
            resolve(step());
          } catch (error) {
            reject(error);
          }
        }
        if (waitingSteps.push({ run, reject }) === 1) runWaitingSteps();
      }),
    async lockImport(onWait): Promise<ReleaseLock> {
      for (let tries = 0; ; tries++) {
        const lock = tryLock(layout.place("importLock"), handOver);
        if (lock) return lock.release;
        if (tries === 0) onWait();
        await setTimeout(STUCK.retryMs);
      }
    },
    tryLockServer(): ReleaseLock | undefined {
      waitForServerToRelock(serverFile);
      serverLock = tryLock(serverFile, handOver);
      if (!serverLock) return undefined;
      return () => {
        serverLock?.release();
        serverLock = undefined;
      };
    },
    renewServerLock(): boolean {
      // Locking creates the file and its folders, which must not bring back a forum that was deleted or moved away.
      if (!serverLock || serverLock.isSameFile() || !forumExists()) return true;
      const renewed = tryLock(serverFile, handOver);
      if (!renewed) return false;
      serverLock.release();
      serverLock = renewed;
      return true;
    },
  };
}

/** A freshly unpacked lock file may have replaced one that a running server holds. Gives that server time to relock. */
function waitForServerToRelock(file: string): void {
  const stats = statOf(file);
  // Archivers restore mtime, whereas a file that a server created has the same mtime and ctime.
  if (!stats || Math.abs(stats.ctimeMs - stats.mtimeMs) < 10) return;
  const waitMs = RENEWAL_GRACE_MS - Math.max(0, Date.now() - stats.ctimeMs);
  // A blocking sleep, which is harmless before a process has begun its work.
  if (waitMs > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
}
