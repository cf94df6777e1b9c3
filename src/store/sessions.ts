// Stores moderators' sessions, one file each, so that signing out is deleting a file and works on a full disk.
import fs from "node:fs";
import { z } from "zod";
import { parseJson } from "../model/json.js";
import { attempt, errorMessage } from "../platform/errors.js";
import { makeFolder, namesIn } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import type { Disk } from "./disk.js";
import { fsyncFolder } from "./file-system.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

const session = z.object({ moderator: z.string(), expires: z.number(), seal: z.string() });

export type Session = z.infer<typeof session>;

export interface Sessions {
  ids(): string[];
  find(id: string): Session | undefined;
  /** On a full or read-only disk, the session lasts only as long as this process. */
  save(id: string, session: Session): Promise<void>;
  delete(id: string): Promise<void>;
}

export function openSessions(layout: Layout, disk: Disk, log: Log): Sessions {
  const folder = layout.place("sessions");
  const unsaved = new Map<string, Session>();
  return {
    ids: () => [...unsaved.keys(), ...(attempt(() => namesIn(folder)).value ?? [])],
    find: (id) => unsaved.get(id) ?? attempt(() => parseJson(readText(`${folder}/${id}`), session).value).value,
    async save(id, entry): Promise<void> {
      try {
        makeFolder(layout.place("private"), disk.handOver, 0o700);
        await disk.replaceFile(`${folder}/${id}`, `${JSON.stringify(entry)}\n`);
      } catch (error) {
        log.warn("A sign-in cannot be stored, and ends with the next restart", { cause: errorMessage(error) });
        unsaved.set(id, entry);
      }
    },
    async delete(id): Promise<void> {
      unsaved.delete(id);
      if (!fs.existsSync(`${folder}/${id}`)) return;
      fs.rmSync(`${folder}/${id}`);
      await fsyncFolder(folder);
    },
  };
}
