// Stores when the whole forum was last backed up, as an ISO 8601 time.
import { attempt } from "../platform/errors.js";
import { openDisk } from "./disk.js";
import { isReadOnly } from "./format.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

/** In seconds since 1970, by command or download. Undefined if no backup is known. */
export function lastBackupAt({ store: { layout } }: { store: { layout: Layout } }): number | undefined {
  return Date.parse(attempt(() => readText(layout.place("lastBackup"))).value?.trim() ?? "") / 1000 || undefined;
}

/** `time` is in milliseconds. The caller catches a failure, which must not fail the backup. */
export async function recordBackup(layout: Layout, time: number): Promise<void> {
  if (isReadOnly(layout)) return;
  await openDisk(layout).replaceFile(layout.place("lastBackup"), `${new Date(time).toISOString()}\n`);
}
