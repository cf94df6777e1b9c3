// Views for the rules page: the invalid lines, what saving would overwrite, and the result of testing a text.
import type { Trial } from "../../model/desk-pages.js";
import type { BadLine } from "../../model/lines.js";
import { excerpt } from "../../model/text.js";
import type { Site } from "../site.js";
import { sayWhyHeld } from "./desk.js";

/** Lists are cut short, since someone may have pasted the wrong file. */
const MOST_LINES = 50;
const LONGEST_LINE = 200;

const shortened = (line: string): string => excerpt(line.slice(0, 2 * LONGEST_LINE), LONGEST_LINE);

function listOf<Line>(lines: Line[], show: (line: Line) => unknown): object {
  return { shown: lines.slice(0, MOST_LINES).map(show), more: Math.max(0, lines.length - MOST_LINES) };
}

export const badLinesView = ({ t }: Site, lines: BadLine[]): object =>
  listOf(lines, ({ line, text, why }) => ({ number: line, text: shortened(text), why: t(why) }));

/** The order of rules does not matter, so lines are compared as sets. */
export function overwritingView(saved: string, typed: string): object {
  const linesOf = (text: string): Set<string> => new Set(text.split("\n").map((line) => line.trim()));
  const [theirs, own] = [linesOf(saved), linesOf(typed)];
  const onlyIn = (lines: Set<string>, others: Set<string>): string[] =>
    [...lines].filter((line) => line && !others.has(line));
  return { lost: listOf(onlyIn(theirs, own), shortened), added: listOf(onlyIn(own, theirs), shortened) };
}

export function trialView(site: Site, { fate, rules, heldFor, filter }: Trial): object {
  const passes = filter.awake ? site.t("spam.passes", { value: filter.score.toFixed(2) }) : site.t("spam.asleep");
  return {
    fate,
    rules: listOf(rules, shortened),
    reasons: [...heldFor.map((reason) => sayWhyHeld(site, reason)), ...(filter.isSpam ? [] : [passes])],
  };
}
