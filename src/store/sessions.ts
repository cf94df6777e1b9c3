// Stores moderators' sessions, one file each, so that signing out is deleting a file and works on a full disk.
import { z } from "zod";
import { attempt, errorMessage } from "../platform/errors.js";
import type { Log } from "../platform/log.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";
import { openTokenFiles, type TokenFiles } from "./token-files.js";

const sessionSchema = z.looseObject({ moderator: z.string(), expires: z.number(), seal: z.string() });

export type Session = z.infer<typeof sessionSchema>;
export type Sessions = TokenFiles<Session>;

/** On a full or read-only disk, `save` and `delete` last only as long as the process. */
export function openSessions(layout: Layout, disk: Disk, log: Log): Sessions {
  const files = openTokenFiles(layout, disk, "sessions", sessionSchema);
  /** What the disk has refused. Undefined stands for a deletion. */
  const unsaved = new Map<string, Session | undefined>();
  return {
    ids: () => [...unsaved.keys(), ...files.ids()],
    find: (id) => (unsaved.has(id) ? unsaved.get(id) : files.find(id)),
    save(id, entry): void {
      const { error } = attempt(() => files.save(id, entry));
      if (files.find(id)) return;
      log.warn("A sign-in cannot be stored, and ends with the next restart", { cause: errorMessage(error) });
      unsaved.set(id, entry);
    },
    async delete(id): Promise<void> {
      unsaved.delete(id);
      await files.delete(id).catch((error) => {
        log.warn("A sign-out cannot be stored, and holds until the next restart", { cause: errorMessage(error) });
        unsaved.set(id, undefined);
      });
    },
  };
}
