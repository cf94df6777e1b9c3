// Keeps the operator's questions in step with their file, and says whether the theme lets them be asked.
import { type OwnQuestion, parseQuestions } from "../../guards/questions.js";
import { PLACES } from "../../store/layout.js";
import type { Forum } from "../forum.js";
import { followFile } from "./follow-file.js";

const NONE: OwnQuestion[] = [];

export interface Questions {
  /** The same array until the next change; empty while the sum is asked. It does not look at the disk. */
  current(): OwnQuestion[];
  /** Looks at the file and the theme again, and gives what is then current. */
  refresh(): OwnQuestion[];
}

/** `sumOnlyTemplates` names the theme's templates that can print nothing but a sum. */
export function followQuestions(forum: Forum, sumOnlyTemplates: () => string[]): Questions {
  const { config, log } = forum;
  const file = PLACES.questions;
  const follow = followFile(forum, "questions", (text) => {
    const { questions, badLines } = parseQuestions(text);
    for (const { line, why } of badLines)
      log.warn(`A line is skipped: it ${why}. Write one like "Which river runs here? | Thames"`, { file, line });
    return questions;
  });
  let current = NONE;
  let lastObstacle: string | undefined;

  function refresh(): OwnQuestion[] {
    const written = follow();
    const obstacle = written.length > 0 ? whyUnasked(config.enable_maptcha, sumOnlyTemplates()) : undefined;
    if (obstacle && obstacle !== lastObstacle) log.warn(`The questions are not asked: ${obstacle}`, { file });
    lastObstacle = obstacle;
    current = obstacle ? NONE : written;
    return current;
  }
  refresh();
  return { current: () => current, refresh };
}

/** One form with a sum would be a way round the questions, so the whole forum asks either them or sums. */
export function whyUnasked(hasCaptcha: boolean, [template]: string[]): string | undefined {
  if (!hasCaptcha) return "enable_maptcha is false";
  return template && `templates/${template} prints only a sum. Print {{ check.question }} there`;
}
