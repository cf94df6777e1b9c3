// Keeps times that lie ahead of the clock from doing harm, without changing them. Either the clock was ahead when they
// were written, or it is behind now, and nothing tells which. So until the clock reaches such a time, it counts as the
// moment when a server first met it. That moment is kept in the folder, so that a rebuilt catalog agrees.
import { z } from "zod";
import { parseJson } from "../model/json.js";
import { attempt } from "../platform/errors.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";
import { cachedUntilChanged, readText } from "./text-file.js";

/** How often a server looks for times ahead, and so how long ago the clock may have been set back. */
export const CLOCK_CHECK_MS = 500;
const TOLERANCE_SECONDS = 60;
const DAY_MS = 86_400_000;
/** A clock that shows a time before Engawa existed is certainly behind, as on a machine that has just booted. */
const EARLIEST_MS = Date.UTC(2026, 0);

const setbackSchema = z.object({ at: z.number(), from: z.number(), until: z.number() });
const fileSchema = z.array(setbackSchema.refine(({ at, from }) => at < from));

/** The times between `from` and `until` were found ahead of the clock when it showed `at`. */
export type Setback = z.infer<typeof setbackSchema>;

/** All times are in seconds. */
export interface Clock {
  /** Later times are ahead. */
  horizon(): number;
  /** Whether it is certainly behind. Then every stored time counts as it is. */
  isBehind(): boolean;
  /**
   * What a stored time counts as. After `watch`, one that is newly found ahead is noted, so never pass a visitor's.
   * What must go after `lifetime` does not start that anew when the clock reaches its time.
   */
  asPast(time: number, lifetime?: number): number;
  setbackOf(time: number): Setback | undefined;
  setbacks(): Setback[];
  watch(): void;
  /** Saves what has been noted, and returns it. */
  save(forgotten: Setback[]): Promise<Setback | undefined>;
  /** Whether a day has passed since the first call, or since the last leap of the clock that a call saw. */
  isSteady(): boolean;
}

export function openClock(layout: Layout, disk: Disk, now: () => number): Clock {
  const file = layout.place("clock");
  const saved = cachedUntilChanged(file, () => attempt(() => parseJson(readText(file), fileSchema).value).value ?? []);
  const horizon = (): number => now() / 1000 + TOLERANCE_SECONDS;
  const setbacks = (): Setback[] => (unsaved ? [...saved(), unsaved] : saved());
  const setbackOf = (time: number, lifetime = 0): Setback | undefined =>
    setbacks().find(
      ({ at, from, until }) => from <= time && time <= until && (time > horizon() || time < at + lifetime),
    );
  const isBehind = (): boolean => now() < EARLIEST_MS;
  let unsaved: Setback | undefined;
  let isWatched = false;
  let steady = { since: 0, offset: 0 };

  function note(time: number): void {
    // From the start of its hour, which names the file of its poster's address.
    const start = Math.max(horizon(), time - (time % 3600));
    const { at, from, until } = unsaved ?? { at: (now() - CLOCK_CHECK_MS) / 1000, from: start, until: time };
    unsaved = { at, from: Math.min(from, start), until: Math.max(until, time) };
  }

  function asPast(time: number, lifetime = 0): number {
    if ((time <= horizon() && !lifetime) || isBehind()) return time;
    if (isWatched && time > horizon() && !setbackOf(time)) note(time);
    const setback = setbackOf(time, lifetime);
    return setback ? asPast(setback.at) : time;
  }

  return {
    horizon,
    isBehind,
    asPast,
    setbackOf,
    setbacks,
    watch(): void {
      isWatched = true;
    },
    async save(forgotten) {
      const noted = unsaved;
      if (noted || forgotten.length > 0)
        await disk.replaceFile(file, `${JSON.stringify(setbacks().filter((kept) => !forgotten.includes(kept)))}\n`);
      if (unsaved === noted) unsaved = undefined;
      return noted;
    },
    isSteady(): boolean {
      const [since, offset] = [performance.now(), now() - performance.now()];
      if (Math.abs(offset - steady.offset) > DAY_MS) steady = { since, offset };
      return since - steady.since > DAY_MS;
    },
  };
}
