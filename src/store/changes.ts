// How a command tells a running server which topics it changed: it appends a line each to a file that the server polls.
// The file is in the forum folder because the two may run as different users, with different catalogs.
import fs from "node:fs";
import { parseId } from "../model/ids.js";
import { statOf } from "../platform/files.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";

/** The server polls at most this often, so a request that arrives this long after an announcement sees the change. */
export const CHANGE_POLL_MS = 20;

/** The number of the topic that changed, or "everything". */
export type Change = number | "everything";

export interface Changes {
  announce(change: Change): Promise<void>;
  /** Returns a function that reads the changes announced since its last call. */
  createReader(): () => Change[];
  clear(): void;
}

export function openChanges(layout: Layout, disk: Disk): Changes {
  const file = layout.place("changes");
  const size = (): number => statOf(file)?.size ?? 0;

  return {
    announce: (change) => disk.appendUnsynced(file, String(change)),
    clear: () => fs.rmSync(file, { force: true }),
    createReader(): () => Change[] {
      let offset = size();
      return () => {
        const start = offset;
        offset = size();
        if (offset === start) return [];
        if (offset < start) return ["everything"];
        const lines = fs.readFileSync(file).toString("latin1", start, offset).trim().split("\n");
        return [...new Set(lines)].map((line) => parseId(line) ?? "everything");
      };
    },
  };
}
