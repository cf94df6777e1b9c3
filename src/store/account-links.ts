// Stores the one-time links at which someone chooses a moderator's password.
import { z } from "zod";
import type { Store } from "./store.js";
import { openTokenFiles, type TokenFiles } from "./token-files.js";

const linkSchema = z.looseObject({
  /** `start` and `setup` make an owner. A server prints the first, and `engawa setup` the second. */
  kind: z.enum(["start", "setup", "invitation", "password"]),
  /** The owner who made it. */
  by: z.string(),
  /** Whose password it replaces, or the owner's note of whom it invites. */
  about: z.string(),
  expires: z.number(),
  seal: z.string(),
});

export type AccountLink = z.infer<typeof linkSchema>;

export const accountLinksOf = ({ layout, disk }: Store): TokenFiles<AccountLink> =>
  openTokenFiles(layout, disk, "links", linkSchema);
