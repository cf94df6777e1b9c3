// Tells commands where the running server is found. Its environment, or port 0, may differ from their settings.
import fs from "node:fs";
import { attempt } from "../platform/errors.js";
import type { Store } from "./store.js";
import { readText } from "./text-file.js";

/** Returns the function that takes the note back. A disk that refuses it must not stop the server. */
export function noteServerUrl({ layout, disk, folderIdentity, isReadOnly }: Store, url: string): () => void {
  const file = layout.place("serverUrl");
  const forget = (): void => void attempt(() => fs.rmSync(file));
  if (isReadOnly()) return () => {};
  forget();
  attempt(() => disk.appendNow(file, `${url}\n${folderIdentity()}`));
  return forget;
}

/** Undefined in a copy of the folder, which that server does not serve. */
export function notedServerUrl({ layout, folderIdentity }: Store): string | undefined {
  const [url, identity] = readText(layout.place("serverUrl")).split("\n");
  return identity === folderIdentity() ? url : undefined;
}
