// Views for the pages of rules and questions: the invalid lines, what saving would overwrite, and the result of a trial.
import type { RuleTestResult } from "../../model/desk-pages.js";
import type { BadLine, RuleFile } from "../../model/line-files.js";
import { excerpt } from "../../model/text.js";
import type { Site } from "../site.js";
import { describeHoldReason } from "./desk.js";

/** Lists are cut short, since someone may have pasted the wrong file. */
const MAX_LINES = 50;
const MAX_LINE_LENGTH = 200;

const truncateLine = (line: string): string => excerpt(line.slice(0, 2 * MAX_LINE_LENGTH), MAX_LINE_LENGTH);

function limitedList<Line>(lines: Line[], show: (line: Line) => unknown): object {
  return { shown: lines.slice(0, MAX_LINES).map(show), more: Math.max(0, lines.length - MAX_LINES) };
}

export const linesView = (lines: string[]): object => limitedList(lines, truncateLine);

export const badLinesView = ({ t }: Site, file: RuleFile, lines: BadLine[]): object =>
  limitedList(lines, ({ line, text, why }) => ({
    number: line,
    text: truncateLine(text),
    why: t(file === "rules" ? why : "questions.bad_line"),
  }));

/** The order of lines does not matter, so lines are compared as sets. */
export function editConflictView(saved: string, typed: string): object {
  const linesOf = (text: string): Set<string> => new Set(text.split("\n").map((line) => line.trim()));
  const [savedLines, typedLines] = [linesOf(saved), linesOf(typed)];
  const onlyIn = (lines: Set<string>, others: Set<string>): string[] =>
    [...lines].filter((line) => line && !others.has(line));
  return {
    lost: linesView(onlyIn(savedLines, typedLines)),
    added: linesView(onlyIn(typedLines, savedLines)),
  };
}

export function trialView(site: Site, { fate, rules, heldFor, filter }: RuleTestResult): object {
  const spamNote = filter.awake ? site.t("spam.passes", { value: filter.score.toFixed(2) }) : site.t("spam.asleep");
  return {
    fate,
    rules: linesView(rules),
    reasons: [...heldFor.map((reason) => describeHoldReason(site, reason)), ...(filter.isSpam ? [] : [spamNote])],
  };
}
