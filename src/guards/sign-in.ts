// Checks a moderator's name and password, in a way that guessing can neither speed up nor use to stall the server.
import { hash, randomUUID } from "node:crypto";
import { LRUCache } from "lru-cache";
import { normalize } from "../model/marks.js";
import type { Moderator } from "../store/ledgers.js";
import { matchesPassword } from "./passwords.js";
import { createRateLimit } from "./rate-limit.js";

const FAILURES_PER_MINUTE = 5;
const MOST_WAITING = 8;

type Result = "right" | "wrong" | "throttled";
export type SignIn = (name: string, password: string, network: string) => Promise<Result>;

/** Keyboards differ in whether they send an accented letter as one code point or two. */
export const hasName = (moderator: Moderator, name: string): boolean =>
  normalize(moderator.name, "NFC") === normalize(name, "NFC");

export function createSignIn(moderators: () => Moderator[], now: () => number): SignIn {
  const failures = createRateLimit(FAILURES_PER_MINUTE, now);
  // Browsers send the password with every request. The stored hash is part of the key, so a change takes effect at once.
  const proven = new LRUCache<string, true>({ max: 100 });
  const pepper = randomUUID();
  // Hashing shares a small thread pool with the syncs that posters wait for, so it runs one at a time.
  let line: Promise<unknown> = Promise.resolve();
  // Parallel requests from one network with the same name and password are one try.
  const waiting = new Map<string, Promise<Result>>();

  async function check(key: string, password: string, stored: string | undefined, network: string): Promise<Result> {
    const forgive = failures.count(network);
    const matching = line.then(() => proven.has(key) || matchesPassword(password, stored)).catch(() => false);
    line = matching;
    if (!(await matching)) return "wrong";
    forgive();
    proven.set(key, true);
    return "right";
  }

  return async (name, password, network) => {
    const stored = moderators().find((moderator) => hasName(moderator, name))?.password;
    const key = hash("sha256", JSON.stringify([pepper, name, password, stored]));
    const tryKey = `${network} ${key}`;
    const underWay = waiting.get(tryKey);
    if (underWay) return underWay;
    // The throttle comes first: otherwise a throttled guesser would still learn when a guess is right.
    if (failures.wait(network) > 0) return "throttled";
    if (proven.has(key)) return "right";
    if (waiting.size >= MOST_WAITING) return "throttled";

    const result = check(key, password, stored, network).finally(() => waiting.delete(tryKey));
    waiting.set(tryKey, result);
    return result;
  };
}
