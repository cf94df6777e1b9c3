// Keeps the rules in step with their file.
import { parseRules, type Rule } from "../guards/rules.js";
import { errorMessage } from "../platform/errors.js";
import { PLACES } from "../store/layout.js";
import { readText, whenChanged } from "../store/text-file.js";
import type { Forum } from "./forum.js";

export function followRules({ store, log }: Forum): () => Rule[] {
  const file = store.layout.place("rules");
  let current = parseRules("").rules;
  const follow = whenChanged(file, () => {
    try {
      const { rules, badLines } = parseRules(readText(file));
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
