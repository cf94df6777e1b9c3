// Checks a moderator's name and password, in a way that guessing can neither speed up nor use to stall the server.
import { hash, randomUUID } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Moderator } from "../store/ledgers.js";
import { matchesPassword } from "./passwords.js";
import { createRateLimit } from "./rate-limit.js";

const FAILURES_PER_MINUTE = 5;
const MOST_WAITING = 8;

export type SignIn = (name: string, password: string, network: string) => Promise<"right" | "wrong" | "throttled">;

export function createSignIn(moderators: () => Moderator[], now: () => number): SignIn {
  const failures = createRateLimit(FAILURES_PER_MINUTE, now);
  // Browsers send the password with every request. The stored hash is part of the key, so a change takes effect at once.
  const proven = new LRUCache<string, true>({ max: 100 });
  const pepper = randomUUID();
  // Hashing shares a small thread pool with the syncs that posters wait for, so it runs one at a time.
  let line: Promise<unknown> = Promise.resolve();
  let waiting = 0;

  return async (name, password, network) => {
    const stored = moderators().find((moderator) => moderator.name === name)?.password;
    const key = hash("sha256", JSON.stringify([pepper, name, password, stored]));
    // The throttle comes first: otherwise a throttled guesser would still learn when a guess is right.
    if (failures.wait(network) > 0) return "throttled";
    if (proven.has(key)) return "right";
    if (waiting >= MOST_WAITING) return "throttled";

    const forgive = failures.count(network);
    waiting++;
    const check = line.then(() => proven.has(key) || matchesPassword(password, stored)).catch(() => false);
    line = check;
    const isRight = await check;
    waiting--;
    if (!isRight) return "wrong";
    forgive();
    proven.set(key, true);
    return "right";
  };
}
