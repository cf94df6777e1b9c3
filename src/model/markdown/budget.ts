// Bounds the work of parsing. It counts steps, not time, so that a text reads the same on every machine and every day.
import type { Env } from "markdown-it";

/** A step is about the work of making one token. */
const MAX_STEPS = 12_000;
const CHARACTERS_PER_STEP = 24;

/** What a link costs to normalize, render and sanitize. */
export const STEPS_PER_LINK = 8;

export class TooComplex extends Error {}

/** Each sign that HTML escapes is paid for at once: the sanitizer takes entities one at a time. */
export function newEnv(text: string, allowance = 1): Env {
  const env = { stepsLeft: MAX_STEPS * allowance };
  spend(env, (text.length - text.replace(/[&<>"']+/g, "").length) * 0.7);
  return env;
}

export function spend(env: Env, steps: number): void {
  const stepsLeft = Number(env.stepsLeft) - steps;
  env.stepsLeft = stepsLeft;
  if (stepsLeft < 0) throw new TooComplex();
}

/** For text that is read again or repeated. */
export const spendOnText = (env: Env, characters: number): void => spend(env, characters / CHARACTERS_PER_STEP);
