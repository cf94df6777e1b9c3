// Checks a moderator's name and password, with limits against brute force and against guesses that stall the server.
import { hash, randomUUID } from "node:crypto";
import { setTimeout as wait } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { normalize } from "../model/marks.js";
import { createFairQueue } from "../platform/fair-queue.js";
import type { Moderator } from "../store/ledgers.js";
import { matchesPassword } from "./passwords.js";
import { createRateLimit } from "./rate-limit.js";

const FAILURES_PER_MINUTE = 5;
const MAX_WAITING = 8;
const UNIDENTIFIED_QUEUE_LIMITS = { running: 1, waitingPerOwner: 20, waiting: 30 };
const PAUSE_AFTER_FAILURE_MS = 1000;

export type SignInResult = "right" | "wrong" | "throttled";

export interface SignIn {
  /** `source` is a network, or whatever else tells one client from another. Each may fail a few times a minute. */
  checkFrom(source: string, name: string, password: string): Promise<SignInResult>;
  /**
   * For an attempt that cannot be told from a guesser's. Refusing these after a few failures would lock out the
   * moderators too, so they wait in one fair queue, which each further failure delays. Names take turns.
   */
  checkQueued(name: string, password: string, hasLeft: () => boolean): Promise<SignInResult>;
}

/** Keyboards differ in whether they send an accented letter as one code point or two. */
export const hasName = (moderator: Moderator, name: string): boolean =>
  normalize(moderator.name, "NFC") === normalize(name, "NFC");

export function createSignIn(
  moderators: () => Moderator[],
  now: () => number,
  pauseMs = PAUSE_AFTER_FAILURE_MS,
): SignIn {
  const failures = createRateLimit(FAILURES_PER_MINUTE, now);
  // Browsers send the password with every request, so successes are cached. The stored hash is part of the cache key,
  // so a new password takes effect at once.
  const verified = new LRUCache<string, true>({ max: 100 });
  const pepper = randomUUID();
  // scrypt shares libuv's small thread pool with the fsyncs that posters wait for, so hashes run one at a time.
  let hashing: Promise<unknown> = Promise.resolve();
  // Parallel requests from one source with the same name and password count as one attempt.
  const waiting = new Map<string, Promise<SignInResult>>();
  const enqueue = createFairQueue(UNIDENTIFIED_QUEUE_LIMITS);

  function attemptOf(name: string, password: string): { key: string; isRight(): Promise<boolean> } {
    const stored = moderators().find((moderator) => hasName(moderator, name))?.password;
    const key = hash("sha256", JSON.stringify([pepper, name, password, stored]));
    async function isRight(): Promise<boolean> {
      const matching = hashing.then(() => verified.has(key) || matchesPassword(password, stored)).catch(() => false);
      hashing = matching;
      if (!(await matching)) return false;
      verified.set(key, true);
      return true;
    }
    return { key, isRight };
  }

  async function check(source: string, isRight: () => Promise<boolean>): Promise<SignInResult> {
    const refund = failures.count(source);
    if (!(await isRight())) return "wrong";
    refund();
    return "right";
  }

  return {
    async checkFrom(source, name, password): Promise<SignInResult> {
      const { key, isRight } = attemptOf(name, password);
      const attemptKey = `${source} ${key}`;
      const inFlight = waiting.get(attemptKey);
      if (inFlight) return inFlight;
      // The throttle comes first: otherwise a throttled guesser would still learn when a guess is right.
      if (failures.secondsToWait(source) > 0) return "throttled";
      if (verified.has(key)) return "right";
      if (waiting.size >= MAX_WAITING) return "throttled";

      const result = check(source, isRight).finally(() => waiting.delete(attemptKey));
      waiting.set(attemptKey, result);
      return result;
    },
    async checkQueued(name, password, hasLeft): Promise<SignInResult> {
      // A cached password waits like any other, or a quick response would tell a guesser that it is right.
      const result = await enqueue(normalize(name, "NFC"), async (): Promise<SignInResult> => {
        if (hasLeft()) return "throttled";
        if (await attemptOf(name, password).isRight()) return "right";
        if (failures.secondsToWait("strangers") > 0) await wait(pauseMs);
        else failures.count("strangers");
        return "wrong";
      });
      return result ?? "throttled";
    },
  };
}
