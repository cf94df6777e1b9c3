// The chores of a running server: forgetting what is due, and knowing whether it can still write.
import { isInForce } from "../guards/bans.js";
import { errorMessage, isDiskFull } from "../platform/errors.js";
import type { Forum } from "./forum.js";

export type Health = "ok" | "read-only" | "disk-full" | "cannot-write";

const HEALTH_LIFE_MS = 1000;

/** Deletes old addresses, ended bans, and what killed processes left unfinished. */
export async function forgetWhatIsDue({ store, indexer, log, now }: Forum): Promise<void> {
  if (store.isReadOnly()) return;
  try {
    // A theme may print addresses, so pages that were made with them go too.
    if (store.addresses.expire()) indexer.announce("everything");
    store.disk.clearScratch();
    const { bans } = store.ledgers;
    if (!bans.read().every((ban) => isInForce(ban, now())))
      await bans.update((known) => known.filter((ban) => isInForce(ban, now())));
  } catch (error) {
    log.error("Old addresses and bans could not be deleted", { cause: errorMessage(error) });
  }
}

/** Tries a real write, though at most once a second however often it is asked. */
export function createHealthCheck({ store }: Forum): () => Promise<Health> {
  let last: { time: number; health: Promise<Health> } | undefined;
  const probe = (): Promise<Health> =>
    store.disk
      .createFile("probe\n", () => undefined)
      .then(
        () => "ok",
        (error) => (isDiskFull(error) ? "disk-full" : "cannot-write"),
      );
  return async () => {
    if (store.isReadOnly()) return "read-only";
    if (!last || performance.now() - last.time > HEALTH_LIFE_MS) last = { time: performance.now(), health: probe() };
    return last.health;
  };
}
