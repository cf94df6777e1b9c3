// Lets a moderator read, try and change the rules and the captcha's questions.
import { hash } from "node:crypto";
import { foldAnswer, parseQuestions } from "../../guards/questions.js";
import { brokenRules, holdReasonOf, parseRules, type Rule } from "../../guards/rules.js";
import type { BadLine, RuleFile } from "../../model/line-files.js";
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

export function readRules({ store }: Forum, file: RuleFile = "rules"): RulesText {
  const text = readLines(store.layout.place(file)).join("\n");
  return { text, revision: hash("sha256", text).slice(0, 24) };
}

export const badRuleLines = (text: string, file: RuleFile = "rules"): BadLine[] =>
  (file === "rules" ? parseRules : parseQuestions)(text).badLines;

/**
 * Writes nothing and returns "changed" if the file is no longer at `revision`, unless it already has this text, as
 * after a double click. Without a revision, it replaces whatever is there. Bad lines are saved as they are.
 */
export function saveRules(
  forum: Forum,
  typed: string,
  revision: string | undefined,
  actor: Actor,
  file: RuleFile = "rules",
): Promise<"saved" | "changed"> {
  const text = withLineFeeds(typed).replace(/(?<=[^\n])$/, "\n");
  return moderate(forum, actor, async (writer) => {
    const current = readRules(forum, file);
    if (current.text === text) return "saved";
    if (revision !== undefined && current.revision !== revision) return "changed";
    await forum.store.disk.replaceFile(forum.store.layout.place(file), text);
    await writer.log(`edit ${file}`, PLACES[file]);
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

/** The questions in `text`; with `answer`, only those that accept it. */
export function questionsIn(text: string, answer?: string): string[] {
  const folded = answer === undefined ? undefined : foldAnswer(answer);
  return parseQuestions(text)
    .questions.filter(({ answers }) => folded === undefined || answers.includes(folded))
    .map((question) => question.text);
}
