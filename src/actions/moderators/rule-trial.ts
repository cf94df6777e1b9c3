// A dry run of a text against the spam filter and against rules that need not be saved yet.
import type { RuleTestResult } from "../../model/desk-pages.js";
import type { Forum } from "../forum.js";
import type { SpamFilter } from "../spam/filter.js";
import { tryRules } from "./rules.js";

/** Treats the text as a first post by an untrusted visitor. Nothing is stored, counted or learnt. */
export async function tryText(
  { config }: Forum,
  spamFilter: SpamFilter,
  rules: string,
  content: string,
): Promise<RuleTestResult> {
  const text = { title: "", author: "", content, markup: config.markup };
  const matches = tryRules(rules, text);
  const { awake, score, reasons } = await spamFilter.tryText(text);
  const heldFor = config.moderation === "all" ? ["all", ...reasons] : reasons;
  const isHeld = config.moderation !== "off" && matches.length + heldFor.length > 0;
  const unlessRefused = isHeld ? "hold" : "publish";
  return {
    fate: matches.some(({ action }) => action === "refuse") ? "refuse" : unlessRefused,
    rules: matches.map(({ rule }) => rule),
    heldFor,
    filter: { awake, score, isSpam: reasons.length > 0 },
  };
}
