// The per-network rate limits on posts, refused forms and previews.
import { createRateLimit, type RateLimit } from "../../guards/rate-limit.js";
import type { Problem } from "../../model/forms.js";
import type { Forum } from "../forum.js";

/** Previews and refused forms that a network may have in a minute, for each post that it may have. */
const ATTEMPTS_PER_POST = 10;
const MIN_ATTEMPTS = 60;
/** Where all visitors count as one, refused forms stop everybody's posts, so only a flood may reach their limit. */
const SHARED_ATTEMPTS_FACTOR = 20;

export interface PostingLimits {
  posts: RateLimit;
  /** Counts submitted forms. Those that are not refused are refunded. */
  attempts: RateLimit;
  /** The same limit as `attempts`, unless the forum uses no addresses. */
  previews: RateLimit;
  /** Previews with a passphrase. Each shows a signature without a captcha, and so tests a guess at someone's. */
  signedPreviews: RateLimit;
}

/** A 429 if there are `seconds` left to wait, and otherwise no problem. */
export const rateLimitProblems = (seconds: number): Problem[] =>
  seconds > 0 ? [{ status: 429, message: "problem.too_fast", values: { count: seconds } }] : [];

export function createPostingLimits({ config, now }: Forum): PostingLimits {
  const { posts_per_minute, use_addresses } = config;
  const posts = createRateLimit(posts_per_minute, now);
  const attemptsPerMinute = posts_per_minute && Math.max(MIN_ATTEMPTS, ATTEMPTS_PER_POST * posts_per_minute);
  const attempts = createRateLimit(attemptsPerMinute * (use_addresses ? 1 : SHARED_ATTEMPTS_FACTOR), now);
  // Without addresses, strangers' previews must not use up what posting needs.
  const previews = use_addresses ? attempts : createRateLimit(attemptsPerMinute, now);
  return { posts, attempts, previews, signedPreviews: createRateLimit(attemptsPerMinute / ATTEMPTS_PER_POST, now) };
}
