// Says how well a text matches a query.
import { hasForms, phraseOf, type Query, type Term } from "../model/query.js";
import { weightOf } from "./tags.js";

const TITLE_SCORE = 3;
const PHRASE_SCORE = 1;
/** More than all else together, so that the words as typed come before their other forms. */
const EXACT_SCORE = 100;
const ENOUGH_REPEATS = 100;

/** Finds a term among folded words that have one space between them. They hold no character that needs escaping. */
function patternOf({ words, isPrefix }: Term, forms: string[]): RegExp {
  const endings = [...words.slice(-1), ...forms].join("|");
  return new RegExp(` ${[...words.slice(0, -1), `(?:${endings})`].join(" ")}${isPrefix ? "" : "(?= )"}`, "g");
}

function countIn(text: string, pattern: RegExp): number {
  let count = 0;
  pattern.lastIndex = 0;
  while (count < ENOUGH_REPEATS && pattern.test(text)) count++;
  return count;
}

function wordCount(text: string): number {
  let count = 1;
  for (let at = text.indexOf(" "); at >= 0; at = text.indexOf(" ", at + 1)) count++;
  return count;
}

export function scorerFor(query: Query): (title: string, body: string) => number {
  const groups = query.wanted.map((group) =>
    group
      .filter(({ field }) => field !== "author")
      .map((term) => ({
        any: patternOf(term, term.forms),
        exact: hasForms(term) ? patternOf(term, []) : undefined,
        inBody: !term.field,
      })),
  );
  const phrase = phraseOf(query);
  const together = phrase && patternOf(phrase, []);
  return (title, body) => {
    const [inTitle, inText] = [` ${title} `, ` ${body} `];
    const length = wordCount(body);
    let score = together && countIn(inTitle, together) + countIn(inText, together) > 0 ? PHRASE_SCORE : 0;
    for (const terms of groups) {
      let isExact = false;
      for (const { any, exact, inBody } of terms) {
        const [titled, count] = [countIn(inTitle, any), inBody ? countIn(inText, any) : 0];
        score += weightOf(count, length) + (titled > 0 ? TITLE_SCORE : 0);
        isExact ||= exact ? countIn(inTitle, exact) > 0 || (inBody && countIn(inText, exact) > 0) : titled + count > 0;
      }
      if (isExact) score += EXACT_SCORE;
    }
    return score;
  };
}
