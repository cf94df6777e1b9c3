// Reloads the operator's captcha questions when their file changes, and checks that the theme can show them.
import { type CustomQuestion, parseQuestions } from "../../guards/questions.js";
import { PLACES } from "../../store/layout.js";
import type { Forum } from "../forum.js";
import { reloadingFile } from "./reloading-file.js";

const NONE: CustomQuestion[] = [];

export interface Questions {
  /** The same array until the next change; empty while the captcha asks sums. It does no I/O. */
  current(): CustomQuestion[];
  /** Checks the file and the theme again, and returns the current questions. */
  refresh(): CustomQuestion[];
}

/** `sumOnlyTemplates` names the theme's templates that can print nothing but a sum. */
export function reloadingQuestions(forum: Forum, sumOnlyTemplates: () => string[]): Questions {
  const { config, log } = forum;
  const file = PLACES.questions;
  const readQuestions = reloadingFile(forum, "questions", (text) => {
    const { questions, badLines } = parseQuestions(text);
    for (const { line, why } of badLines)
      log.warn(`A line is skipped: it ${why}. Write one like "Which river runs here? | Thames"`, { file, line });
    return questions;
  });
  let current = NONE;
  let lastObstacle: string | undefined;

  function refresh(): CustomQuestion[] {
    const written = readQuestions();
    const obstacle = written.length > 0 ? whyQuestionsAreUnused(config.enable_maptcha, sumOnlyTemplates()) : undefined;
    if (obstacle && obstacle !== lastObstacle) log.warn(`The questions are not asked: ${obstacle}`, { file });
    lastObstacle = obstacle;
    current = obstacle ? NONE : written;
    return current;
  }
  refresh();
  return { current: () => current, refresh };
}

/** Why the questions cannot be used. A single form with a sum would bypass them, so a forum never mixes the two. */
export function whyQuestionsAreUnused(hasCaptcha: boolean, [template]: string[]): string | undefined {
  if (!hasCaptcha) return "enable_maptcha is false";
  return template && `templates/${template} prints only a sum. Print {{ check.question }} there`;
}
