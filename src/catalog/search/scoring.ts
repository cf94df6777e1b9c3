// Scores how well a text matches a query.
import { hasForms, phraseOf, type Query, type Term } from "../../model/query.js";

const TITLE_SCORE = 3;
/** A reply says less about its topic's title than the opening post does. */
const REPLY_TITLE_SCORE = 1;
const PHRASE_SCORE = 1;
/** More than all else together, so that the words as typed come before their other forms. */
const EXACT_SCORE = 100;
const MAX_COUNTED_REPEATS = 100;
const TYPICAL_WORD_COUNT = 70;

/** From 0 to 1. As in BM25, repeats count for less and less, and for less in a long text. */
const weightOf = (count: number, words: number): number => count / (count + 0.3 + (0.9 * words) / TYPICAL_WORD_COUNT);

/** Finds a term among folded words that have one space between them. They hold no character that needs escaping. */
function patternOf({ words, isPrefix }: Term, forms: string[]): RegExp {
  const endings = [...words.slice(-1), ...forms].join("|");
  return new RegExp(` ${[...words.slice(0, -1), `(?:${endings})`].join(" ")}${isPrefix ? "" : "(?= )"}`, "g");
}

function countIn(text: string, pattern: RegExp): number {
  let count = 0;
  pattern.lastIndex = 0;
  while (count < MAX_COUNTED_REPEATS && pattern.test(text)) count++;
  return count;
}

function wordCount(text: string): number {
  let count = 1;
  for (let at = text.indexOf(" "); at >= 0; at = text.indexOf(" ", at + 1)) count++;
  return count;
}

export function scorerFor(query: Query): (title: string, body: string, isReply: boolean) => number {
  const groups = query.wanted.map((group) =>
    group
      .filter(({ field }) => field !== "author")
      .map((term) => ({
        any: patternOf(term, term.forms),
        exact: hasForms(term) ? patternOf(term, []) : undefined,
        searchesBody: !term.field,
      })),
  );
  const phrase = phraseOf(query);
  // A text that says "more or less" comes before all that have only one of the words, even in their titles.
  const phraseScore = query.wanted.some((group) => group.length > 1) ? EXACT_SCORE : PHRASE_SCORE;
  const phrasePattern = phrase && patternOf(phrase, []);
  return (title, body, isReply) => {
    const [paddedTitle, paddedBody] = [` ${title} `, ` ${body} `];
    const length = wordCount(body);
    const hasPhrase = phrasePattern && countIn(paddedTitle, phrasePattern) + countIn(paddedBody, phrasePattern) > 0;
    const titleScore = isReply ? REPLY_TITLE_SCORE : TITLE_SCORE;
    let score = hasPhrase ? phraseScore : 0;
    for (const terms of groups) {
      let isExact = false;
      for (const { any, exact, searchesBody } of terms) {
        const titleCount = countIn(paddedTitle, any);
        const bodyCount = searchesBody ? countIn(paddedBody, any) : 0;
        score += weightOf(bodyCount, length) + (titleCount > 0 ? titleScore : 0);
        if (exact) isExact ||= countIn(paddedTitle, exact) > 0 || (searchesBody && countIn(paddedBody, exact) > 0);
        else isExact ||= titleCount + bodyCount > 0;
      }
      if (isExact) score += EXACT_SCORE;
    }
    return score;
  };
}
