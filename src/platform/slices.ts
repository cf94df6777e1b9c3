// Runs long synchronous work in short slices, so that requests are served in between.
import { setImmediate } from "node:timers/promises";

/** Work that yields wherever it may be paused. */
export type Steps<Result = void> = Generator<unknown, Result>;

interface Pace {
  sliceMs?: number;
  /** Waits between slices. To stop the work, it rejects. */
  pause?: () => Promise<unknown>;
}

export async function inSlices<Result>(steps: Steps<Result>, pace: Pace = {}): Promise<Result> {
  const { sliceMs = 5, pause = () => setImmediate() } = pace;
  for (;;) {
    const step = runFor(steps, sliceMs);
    if (step.done) return step.value;
    await pause();
  }
}

/** One slice: takes steps until the work is done or the time is up. */
export function runFor<Result>(steps: Steps<Result>, ms: number): IteratorResult<unknown, Result> {
  const end = performance.now() + ms;
  for (;;) {
    const step = steps.next();
    if (step.done || performance.now() >= end) return step;
  }
}

export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export type Progress = (done: number, total?: number) => void;
