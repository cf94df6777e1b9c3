// Reloads a file that moderators edit by hand whenever it changes while the server runs.
import type { RuleFile } from "../../model/line-files.js";
import { attempt, errorMessage } from "../../platform/errors.js";
import { PLACES } from "../../store/layout.js";
import { cachedUntilChanged, readLines, readText } from "../../store/text-file.js";
import type { Forum } from "../forum.js";

/** Returns a getter for the parsed file, which parses it again after a change. A missing file counts as empty. */
export function reloadingFile<Value>(
  { store, log }: Forum,
  name: RuleFile,
  parse: (text: string) => Value,
): () => Value {
  const file = store.layout.place(name);
  let current = parse("");
  const follow = cachedUntilChanged(file, () => {
    try {
      current = parse(readLines(file).join("\n"));
      if (attempt(() => readText(file)).error)
        log.warn(`The ${name} are not UTF-8, and are read as Windows-1252. Save them as UTF-8`, { file: PLACES[name] });
    } catch (error) {
      log.error(`The ${name} cannot be read, so the earlier ones stay`, { cause: errorMessage(error) });
    }
    return current;
  });
  follow();
  return follow;
}
