// The per-network rate limits on posts, refused forms and previews.
import { createRateLimit, type RateLimit } from "../../guards/rate-limit.js";
import type { Problem } from "../../model/forms.js";
import type { Forum } from "../forum.js";
import { peoplePerAddress } from "./shared-address.js";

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
  const limit = (perPerson: () => number): RateLimit =>
    createRateLimit(() => perPerson() * peoplePerAddress(config), now);
  const attemptsPerMinute = (): number =>
    config.posts_per_minute && Math.max(MIN_ATTEMPTS, ATTEMPTS_PER_POST * config.posts_per_minute);
  const attempts = limit(() => attemptsPerMinute() * (config.use_addresses ? 1 : SHARED_ATTEMPTS_FACTOR));
  const previews = limit(attemptsPerMinute);
  return {
    posts: limit(() => config.posts_per_minute),
    attempts,
    // Without addresses, strangers' previews must not use up what posting needs.
    get previews(): RateLimit {
      return config.use_addresses ? attempts : previews;
    },
    signedPreviews: limit(() => attemptsPerMinute() / ATTEMPTS_PER_POST),
  };
}
