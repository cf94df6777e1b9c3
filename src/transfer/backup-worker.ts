// The child process that writes a backup for a download, into the two files that it inherits.
import os from "node:os";
import { attempt, errorCode, errorMessage } from "../platform/errors.js";
import type { Finding } from "../store/inspect.js";
import { layoutOf } from "../store/layout.js";
import { writeArchive } from "./backup.js";

export type WorkerResult = { warnings: Finding[] } | { message: string; code: string };

const [ARCHIVE_FD, SPOOL_FD] = [4, 5];

attempt(() => os.setPriority(os.constants.priority.PRIORITY_BELOW_NORMAL));
const result: WorkerResult = await writeArchive(layoutOf(process.argv[2] ?? ""), ARCHIVE_FD, SPOOL_FD, []).catch(
  (error) => ({ message: errorMessage(error), code: errorCode(error) }),
);
process.send?.(result, () => process.exit());
