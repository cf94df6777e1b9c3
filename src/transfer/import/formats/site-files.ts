// Reads the small files that lie beside the threads in an old site's folders.
import { buffer } from "node:stream/consumers";
import { decodeByGuess, decodeFile } from "../../../model/decode.js";
import { attempt } from "../../../platform/errors.js";
import type { SourceFile } from "../files.js";

/** Empty if there is no such file. */
export async function textOfFile(file: SourceFile | undefined): Promise<string> {
  const bytes = file ? await buffer(file.open()) : Buffer.alloc(0);
  return attempt(() => decodeFile(bytes)).value ?? decodeByGuess(bytes);
}

/** Sites of plain files have no private boards of their own, so people put Apache's password before a folder. */
export async function passwordHoldReason(file: SourceFile, foldersAbove: number): Promise<string | undefined> {
  for (let up = 0; up <= foldersAbove; up++) {
    const rules = await textOfFile(file.relativeFile(`${"../".repeat(up)}.htaccess`));
    if (/^[ \t]*Require[ \t]+(?:valid-user|user|group)\b/im.test(rules)) return "its folder had a password";
  }
  return undefined;
}
