// The forum's logo: one PNG among its static files, so that backups and exports take it along.
import fs from "node:fs";
import { ignoreMissing } from "../platform/errors.js";
import { syncPath } from "../platform/files.js";
import type { Disk } from "./disk.js";
import type { Layout } from "./layout.js";

/** Not logo.png, which a theme may have for its own use. */
export const LOGO = "engawa-logo.png";

const fileOf = (layout: Layout): string => `${layout.place("static")}/${LOGO}`;

export const readLogo = (layout: Layout): Buffer | undefined => ignoreMissing(() => fs.readFileSync(fileOf(layout)));

/** Without `png`, deletes it. */
export async function writeLogo(layout: Layout, disk: Disk, png: Buffer | undefined): Promise<void> {
  if (png) return disk.replaceFile(fileOf(layout), png);
  fs.rmSync(fileOf(layout), { force: true });
  await syncPath(layout.place("static"));
}
