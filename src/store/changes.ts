// How a command tells a running server which topics it changed: a line each, in a file that the server follows.
// It goes through the forum folder because the two may run as different users, with different catalogs.
import fs from "node:fs";
import { parseId } from "../model/ids.js";
import { statOf } from "../platform/files.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";

/** A request that comes this long after an announcement finds it taken in. */
export const NOTICE_MS = 20;

export type Change = number | "everything";

export interface Changes {
  announce(change: Change): Promise<void>;
  /** Gives a function that returns the changes announced since it was last called. */
  follow(): () => Change[];
  clear(): void;
}

export function openChanges(layout: Layout, disk: Disk): Changes {
  const file = layout.place("changes");
  const size = (): number => statOf(file)?.size ?? 0;

  return {
    announce: (change) => disk.appendUnsynced(file, String(change)),
    clear: () => fs.rmSync(file, { force: true }),
    follow(): () => Change[] {
      let seen = size();
      return () => {
        const start = seen;
        seen = size();
        if (seen === start) return [];
        if (seen < start) return ["everything"];
        const lines = fs.readFileSync(file).toString("latin1", start, seen).trim().split("\n");
        return [...new Set(lines)].map((line) => parseId(line) ?? "everything");
      };
    },
  };
}
