// Stores when the whole forum was last backed up, as an ISO 8601 time.
import { attempt } from "../platform/errors.js";
import { statOf } from "../platform/files.js";
import { openDisk } from "./disk.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

/** In seconds since 1970, by command or download. Undefined if no backup is known. */
export function lastBackupAt({ store: { layout } }: { store: { layout: Layout } }): number | undefined {
  return Date.parse(attempt(() => readText(layout.place("lastBackup"))).value?.trim() ?? "") / 1000 || undefined;
}

/** `time` is in milliseconds. The caller catches a failure, which must not fail the backup. */
export async function recordBackup(layout: Layout, time: number): Promise<void> {
  // Only `chmod a-w` counts as read-only here: the backup service has all but `private/` mounted so.
  if (!((statOf(layout.root)?.mode ?? 0) & 0o200)) return;
  await openDisk(layout).replaceFile(layout.place("lastBackup"), `${new Date(time).toISOString()}\n`);
}
