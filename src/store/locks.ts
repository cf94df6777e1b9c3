// The forum's locks: one that a server holds while it runs, one for a whole import, and one under which every process writes.
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { Failure } from "../platform/errors.js";
import { statOf } from "../platform/files.js";
import type { Disk } from "./disk.js";
import { type FileLock, tryLock } from "./file-lock.js";
import type { Layout } from "./layout.js";

const PATIENCE_MS = 20_000;
const RETRY_MS = 2;
/** A holder that leaves no gap for this long is stuck, and is tried less often. */
const STUCK = { afterMs: 1000, retryMs: 50 };
/** After this much time under the change lock, a process leaves a gap in which others can take it. */
const LONGEST_TURN_MS = 20;
const GAP_MS = 3 * RETRY_MS;
/** How often a server checks that its lock file is still the one that it locked. */
export const SERVER_LOCK_CHECK_MS = 100;
const RENEWAL_MS = 5 * SERVER_LOCK_CHECK_MS;

export type Release = () => void;

export interface Locks {
  /** Takes the lock that a server holds while it runs. Undefined if another process has it. */
  claimServer(): Release | undefined;
  /** Locks the file again if it was replaced, as `unzip -o` does. False if another process was quicker. */
  renewServerClaim(): boolean;
  /** Whether a server has ever run on this folder, or on the one that it is a copy of. */
  wasServed(): boolean;
  /** Waits for as long as another import runs. `onWait` is called once if it has to. */
  claimImport(onWait: () => void): Promise<Release>;
  /** Runs a change while no other runs, in any process. Changes must not nest. */
  exclusively<Result>(change: () => Promise<Result>): Promise<Result>;
  /** The same for a synchronous step. The steps that are waiting share one taking of the lock. */
  briefly<Result>(step: () => Result): Promise<Result>;
  /** Resolves when this process's changes so far are done. */
  idle(): Promise<unknown>;
}

export function openLocks(layout: Layout, { handOver }: Disk): Locks {
  const [serverFile, changeFile] = [layout.place("serverLock"), layout.place("changeLock")];
  let serverLock: FileLock | undefined;
  let lastChange: Promise<unknown> = Promise.resolve();
  let waitingSteps: { run(): void; fail(error: unknown): void }[] = [];
  let [turnMs, releasedAt] = [0, 0];
  const isInForum = (): boolean => Boolean(statOf(layout.place("private")) ?? statOf(layout.place("format")));

  /** Patience counts from `askedAt`, so that the waits of queued changes do not add up. */
  async function takeChangeLock(askedAt: number): Promise<FileLock> {
    if (performance.now() - releasedAt > GAP_MS) turnMs = 0;
    if (turnMs > LONGEST_TURN_MS) turnMs = await setTimeout(GAP_MS, 0);
    for (const start = performance.now(); ; ) {
      const lock = tryLock(changeFile, handOver);
      if (lock) return lock;
      if (performance.now() - askedAt > PATIENCE_MS)
        throw new Failure("Another process has been changing the forum for too long. Try again.");
      await setTimeout(performance.now() - start > STUCK.afterMs ? STUCK.retryMs : RETRY_MS);
    }
  }

  function exclusively<Result>(change: () => Promise<Result>): Promise<Result> {
    const askedAt = performance.now();
    const result = lastChange
      .then(() => takeChangeLock(askedAt))
      .then(async (lock) => {
        const start = performance.now();
        try {
          return await change();
        } finally {
          lock.release();
          releasedAt = performance.now();
          turnMs += releasedAt - start;
        }
      });
    lastChange = result.catch(() => {});
    return result;
  }

  function runWaitingSteps(): void {
    const steps = waitingSteps;
    exclusively(async () => {
      waitingSteps = [];
      for (const { run } of steps) run();
    }).catch((error) => {
      if (waitingSteps === steps) waitingSteps = [];
      for (const { fail } of steps) fail(error);
    });
  }

  return {
    exclusively,
    wasServed: () => fs.existsSync(serverFile),
    idle: () => lastChange,
    briefly: (step) =>
      new Promise((resolve, fail) => {
        function run(): void {
          try {
            resolve(step());
          } catch (error) {
            fail(error);
          }
        }
        if (waitingSteps.push({ run, fail }) === 1) runWaitingSteps();
      }),
    async claimImport(onWait): Promise<Release> {
      for (let tries = 0; ; tries++) {
        const lock = tryLock(layout.place("importLock"), handOver);
        if (lock) return lock.release;
        if (tries === 0) onWait();
        await setTimeout(STUCK.retryMs);
      }
    },
    claimServer(): Release | undefined {
      letRunningServerRenew(serverFile);
      serverLock = tryLock(serverFile, handOver);
      if (!serverLock) return undefined;
      return () => {
        serverLock?.release();
        serverLock = undefined;
      };
    },
    renewServerClaim(): boolean {
      // A forum that has been deleted or moved away must not be made anew for the sake of a lock.
      if (!serverLock || serverLock.isInPlace() || !isInForum()) return true;
      const renewed = tryLock(serverFile, handOver);
      if (!renewed) return false;
      serverLock.release();
      serverLock = renewed;
      return true;
    },
  };
}

/** A lock file that has only just appeared may have replaced one that a running server holds. */
function letRunningServerRenew(file: string): void {
  const stats = statOf(file);
  // Archivers restore the modification time, whereas a file that a server made has both times alike.
  if (!stats || Math.abs(stats.ctimeMs - stats.mtimeMs) < 10) return;
  const waitMs = RENEWAL_MS - Math.max(0, Date.now() - stats.ctimeMs);
  // A blocking sleep, which is harmless before a process has begun its work.
  if (waitMs > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
}
