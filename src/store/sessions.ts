// Stores moderators' sessions, one file each, so that signing out is deleting a file and works on a full disk.
import fs from "node:fs";
import { z } from "zod";
import { parseJson } from "../model/json.js";
import { attempt, errorMessage } from "../platform/errors.js";
import { makeFolder, namesIn, statOf } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import type { Disk } from "./disk.js";
import { fsyncFolder } from "./file-system.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

const sessionFile = z.object({ moderator: z.string(), expires: z.number(), seal: z.string(), file: z.string() });

export type Session = Omit<z.infer<typeof sessionFile>, "file">;

export interface Sessions {
  ids(): string[];
  find(id: string): Session | undefined;
  /** On a full or read-only disk, this and `delete` last only as long as the process. */
  save(id: string, session: Session): void;
  delete(id: string): Promise<void>;
}

/**
 * A file names itself by this, so that a copy from an old zip cannot bring back a session that has ended. Unlike ctime,
 * it stays the same when a backup tool links to the file, or `chown -R` passes over it.
 */
function identityOf(file: string): string {
  const stats = statOf(file);
  return `${stats?.ino} ${stats?.birthtimeMs}`;
}

function readSession(file: string): Session | undefined {
  const stored = attempt(() => parseJson(readText(file), sessionFile).value).value;
  return stored?.file === identityOf(file) ? stored : undefined;
}

export function openSessions(layout: Layout, disk: Disk, log: Log): Sessions {
  const folder = layout.place("sessions");
  /** What the disk has refused. Undefined stands for a deletion. */
  const unsaved = new Map<string, Session | undefined>();
  return {
    ids: () => [...unsaved.keys(), ...(attempt(() => namesIn(folder)).value ?? [])],
    find: (id) => (unsaved.has(id) ? unsaved.get(id) : readSession(`${folder}/${id}`)),
    save(id, entry): void {
      const file = `${folder}/${id}`;
      const { error } = attempt(() => {
        makeFolder(layout.place("private"), disk.handOver, 0o700);
        // The file has an identity only once it exists.
        disk.appendNow(file, "");
        disk.appendNow(file, JSON.stringify({ ...entry, file: identityOf(file) }));
      });
      if (readSession(file)) return;
      log.warn("A sign-in cannot be stored, and ends with the next restart", { cause: errorMessage(error) });
      unsaved.set(id, entry);
    },
    async delete(id): Promise<void> {
      unsaved.delete(id);
      if (!fs.existsSync(`${folder}/${id}`)) return;
      try {
        fs.rmSync(`${folder}/${id}`);
        await fsyncFolder(folder);
      } catch (error) {
        log.warn("A sign-out cannot be stored, and holds until the next restart", { cause: errorMessage(error) });
        unsaved.set(id, undefined);
      }
    },
  };
}
