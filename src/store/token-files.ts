// A folder with one file for each secret token, named by the token's hash. A copy of such a file is not valid.
import fs from "node:fs";
import type { z } from "zod";
import { parseJson } from "../model/json.js";
import { attempt } from "../platform/errors.js";
import { makeFolder, namesIn, statOf } from "../platform/files.js";
import type { Disk } from "./disk.js";
import { fsyncFolder } from "./file-system.js";
import type { Layout } from "./layout.js";
import { readText } from "./text-file.js";

export interface TokenFiles<Entry> {
  ids(): string[];
  find(id: string): Entry | undefined;
  save(id: string, entry: Entry): void;
  delete(id: string): Promise<void>;
}

/**
 * A file names itself by this, so that a copy from an old zip cannot bring back a token that has ended. Unlike ctime,
 * it stays the same when a backup tool links to the file, or `chown -R` passes over it.
 */
function identityOf(file: string): string {
  const stats = statOf(file);
  return `${stats?.ino} ${stats?.birthtimeMs}`;
}

/** `schema` must keep unknown fields, since the file's identity is one. */
export function openTokenFiles<Entry extends Record<string, unknown>>(
  layout: Layout,
  disk: Disk,
  place: "sessions" | "links",
  schema: z.ZodType<Entry>,
): TokenFiles<Entry> {
  const folder = layout.place(place);
  return {
    ids: () => attempt(() => namesIn(folder)).value ?? [],
    find(id): Entry | undefined {
      const file = `${folder}/${id}`;
      const stored = attempt(() => parseJson(readText(file), schema).value).value;
      return stored?.file === identityOf(file) ? stored : undefined;
    },
    save(id, entry): void {
      const file = `${folder}/${id}`;
      makeFolder(layout.place("private"), disk.handOver, 0o700);
      // The file has an identity only once it exists.
      disk.appendNow(file, "");
      disk.appendNow(file, JSON.stringify({ ...entry, file: identityOf(file) }));
    },
    async delete(id): Promise<void> {
      if (!fs.existsSync(`${folder}/${id}`)) return;
      fs.rmSync(`${folder}/${id}`);
      await fsyncFolder(folder);
    },
  };
}
