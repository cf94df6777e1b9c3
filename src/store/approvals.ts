// Tracks the approvals in progress in any process, with a marker file each. An approval gets its timestamp before it
// reaches the catalog, so a later post can show up first.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import { namesIn } from "../platform/files.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";

const MARKER = /^approval-(\d+)-/;
/** An older marker was left by a process that was killed. */
const MAX_MARKER_AGE_MS = 60_000;

export interface Approvals {
  track<Result>(work: () => Promise<Result>): Promise<Result>;
  /** When each approval in progress began, in milliseconds. */
  startTimes(): number[];
}

export function openApprovals(layout: Layout, disk: Disk, now: () => number): Approvals {
  return {
    async track(work) {
      const marker = disk.createMarker(`approval-${Math.floor(now())}-${randomUUID()}`);
      try {
        return await work();
      } finally {
        fs.rmSync(marker, { force: true });
      }
    },
    startTimes: () =>
      namesIn(layout.place("scratch"))
        .map((name) => Number(MARKER.exec(name)?.[1]))
        .filter((time) => time > now() - MAX_MARKER_AGE_MS),
  };
}
