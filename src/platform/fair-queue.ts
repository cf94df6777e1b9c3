// Runs jobs a few at a time, round-robin between their owners. An owner has one job running at most.

export interface QueueLimits {
  running: number;
  waitingPerOwner: number;
  waiting: number;
}

/** Resolves with the job's result, or with undefined if too many are waiting. */
export type FairQueue = <Result>(owner: string, job: () => Promise<Result>) => Promise<Result | undefined>;

export function createFairQueue(limits: QueueLimits): FairQueue {
  // The waiting jobs by owner, in round-robin order. An owner stays here while its job runs.
  const lines = new Map<string, ((isAdmitted: boolean) => void)[]>();
  const running = new Set<string>();
  let waiting = 0;

  function startNext(): void {
    for (const [owner, line] of lines) {
      if (running.size >= limits.running) return;
      if (running.has(owner)) continue;
      running.add(owner);
      waiting--;
      line.shift()?.(true);
    }
  }

  /** Refuses the last job of the longest line, if that line is longer than this one would be. */
  function makeRoomFor(line: unknown[]): boolean {
    const longest = [...lines.values()].reduce((a, b) => (b.length > a.length ? b : a), []);
    if (longest.length <= line.length + 1) return false;
    waiting--;
    longest.pop()?.(false);
    return true;
  }

  return async (owner, job) => {
    const line = lines.get(owner) ?? [];
    if (line.length >= limits.waitingPerOwner || (waiting >= limits.waiting && !makeRoomFor(line))) return undefined;
    lines.set(owner, line);
    waiting++;
    const turn = new Promise<boolean>((admit) => line.push(admit));
    startNext();
    if (!(await turn)) return undefined;
    try {
      return await job();
    } finally {
      running.delete(owner);
      lines.delete(owner);
      if (line.length > 0) lines.set(owner, line);
      startNext();
    }
  };
}
