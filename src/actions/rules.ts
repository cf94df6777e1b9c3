// Keeps the rules in step with their file.
import { parseRules, type Rule } from "../guards/rules.js";
import { attempt, errorMessage } from "../platform/errors.js";
import { PLACES } from "../store/layout.js";
import { readLines, readText, whenChanged } from "../store/text-file.js";
import type { Forum } from "./forum.js";

export function followRules({ store, log }: Forum): () => Rule[] {
  const file = store.layout.place("rules");
  let current = parseRules("").rules;
  const follow = whenChanged(file, () => {
    try {
      const { rules, badLines } = parseRules(readLines(file).join("\n"));
      if (attempt(() => readText(file)).error)
        log.warn("The rules are not UTF-8, and are read as Windows-1252. Save them as UTF-8", { file: PLACES.rules });
      for (const line of badLines)
        log.warn('A rule is skipped; write one like "hold word casino"', { file: PLACES.rules, line });
      current = rules;
    } catch (error) {
      log.error("The rules cannot be read, so the earlier ones stay", { cause: errorMessage(error) });
    }
    return current;
  });
  follow();
  return follow;
}
