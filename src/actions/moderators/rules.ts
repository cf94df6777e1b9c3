// Lets a moderator read, try and change the rules.
import { hash } from "node:crypto";
import { brokenRules, holdReasonOf, parseRules, type Rule } from "../../guards/rules.js";
import type { BadLine } from "../../model/line-files.js";
import { withLineFeeds } from "../../model/text.js";
import { type SubmittedText, textEvidenceOf } from "../../render/evidence.js";
import { PLACES } from "../../store/layout.js";
import { readLines } from "../../store/text-file.js";
import type { Forum } from "../forum.js";
import { type Actor, moderate } from "./log.js";

export interface RulesText {
  text: string;
  /** Changes with the text, so that saving can tell whether someone else has saved meanwhile. */
  revision: string;
}

export function readRules({ store }: Forum): RulesText {
  const text = readLines(store.layout.place("rules")).join("\n");
  return { text, revision: hash("sha256", text).slice(0, 24) };
}

export const badRuleLines = (text: string): BadLine[] => parseRules(text).badLines;

/**
 * Writes nothing and returns "changed" if the file is no longer at `revision`, unless it already has this text, as
 * after a double click. Bad lines are saved as they are.
 */
export function saveRules(forum: Forum, typed: string, revision: string, actor: Actor): Promise<"saved" | "changed"> {
  const text = withLineFeeds(typed).replace(/(?<=[^\n])$/, "\n");
  return moderate(forum, actor, async (writer) => {
    const current = readRules(forum);
    if (current.text === text) return "saved";
    if (current.revision !== revision) return "changed";
    await forum.store.disk.replaceFile(forum.store.layout.place("rules"), text);
    await writer.log("edit rules", PLACES.rules);
    return "saved";
  });
}

export interface RuleMatch {
  action: Rule["action"];
  /** The rule as a line of the file, such as `hold word casino`. */
  rule: string;
  /** The rule as an entry of `held_for`, such as `word:casino`. */
  reason: string;
}

/** The rules in `text`, and the default ones, that `sample` would break. It counts as neither repeated nor too fast. */
export function tryRules(text: string, sample: SubmittedText): RuleMatch[] {
  return brokenRules(parseRules(text).rules, { ...textEvidenceOf(sample), copies: 1, seconds: () => Infinity }).map(
    (rule) => ({
      action: rule.action,
      rule: `${rule.action} ${rule.kind} ${rule.written}`.trim(),
      reason: holdReasonOf(rule),
    }),
  );
}
