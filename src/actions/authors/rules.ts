// Loads the moderators' rules, reloads them when their file changes, and warns of those that cannot work.
import type { Config } from "../../config/settings.js";
import { parseRules, type Rule } from "../../guards/rules.js";
import { PLACES } from "../../store/layout.js";
import type { Forum } from "../forum.js";
import { reloadingFile } from "./reloading-file.js";

/** Why a `seconds` rule cannot work with these settings. Only the captcha token records when a form was served. */
export function secondsRuleWarning({ enable_maptcha, shared_cache_seconds }: Config): string | undefined {
  if (!enable_maptcha) return "does nothing while enable_maptcha is false";
  return shared_cache_seconds > 0 ? "misses the forms on pages that shared caches keep" : undefined;
}

export function reloadingRules(forum: Forum): () => Rule[] {
  const { config, log } = forum;
  return reloadingFile(forum, "rules", (text) => {
    const { rules, badLines } = parseRules(text);
    for (const { line } of badLines)
      log.warn('A rule is skipped; write one like "hold word casino"', { file: PLACES.rules, line });
    const why = rules.some(({ kind }) => kind === "seconds") && secondsRuleWarning(config);
    if (why) log.warn(`The rule on seconds ${why}`, { file: PLACES.rules });
    return rules;
  });
}
