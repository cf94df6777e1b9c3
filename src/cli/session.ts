// Opens the forum that the command line names.
import type { Command } from "commander";
import { type Forum, openForum } from "../actions/forum.js";
import { syncAtStartup } from "../catalog/sync/sweep.js";
import type { Environment } from "../config/load.js";
import { attempt, Failure } from "../platform/errors.js";
import { createLog, type Log } from "../platform/log.js";
import type { Progress } from "../platform/slices.js";
import { checkFormat, isForum, prepareFolder } from "../store/format.js";
import { type Layout, layoutOf } from "../store/layout.js";
import type { ReleaseLock } from "../store/locks.js";
import { openStore, readConfig, type Store } from "../store/store.js";
import { withProgress } from "./output.js";

const PROGRESS_LOG_MS = { first: 1000, later: 10_000 };

export function layoutFor(command: Command): Layout {
  const { forum } = command.optsWithGlobals<{ forum?: string }>();
  return layoutOf(forum || process.env.ENGAWA_FORUM || "forum");
}

export function existingLayout(command: Command): Layout {
  const layout = layoutFor(command);
  if (isForum(layout)) return layout;
  throw new Failure(`There is no forum in ${layout.root}. Name one with --forum, or start one with "engawa serve".`);
}

export interface SessionOptions {
  layout: Layout;
  environment: Environment;
  role: "server" | "command";
  /** Whether to set up what the folder lacks. A server always does. */
  prepare?: boolean;
  log?: Log;
  now?: () => number;
  /** Aborts the indexing that opening the forum may need. */
  signal?: AbortSignal;
}

export interface Session {
  forum: Forum;
  close(): void;
}

export async function openSession({
  layout,
  environment,
  role,
  prepare,
  log: givenLog,
  now = Date.now,
  signal,
}: SessionOptions): Promise<Session> {
  checkFormat(layout);
  const config = readConfig(layout, environment);
  const log =
    givenLog ??
    (role === "server"
      ? createLog({
          level: config.log_level,
          format: process.stdout.isTTY ? "text" : "json",
          write: (line) => process.stdout.write(line),
        })
      : createLog({ level: "warn", format: "text", write: (line) => process.stderr.write(line) }));
  const store = openStore(layout, config, log, now);
  const isNew = !isForum(layout);
  const identityAsFound = store.folderIdentity();
  if (prepare || role === "server") await prepareFolder(layout, store.disk);

  const release = role === "server" ? takeServerLock(store) : undefined;
  let forum: Forum | undefined;
  function close(): void {
    forum?.indexer.stop();
    forum?.catalog.close();
    release?.();
  }
  try {
    const opened = openForum({ config, store, log, environment, isNew, now });
    forum = opened;
    // Adding a missing forum.json changes the folder's identity, but none of what the catalog was built from.
    if (identityAsFound !== store.folderIdentity() && opened.catalog.fact("folder") === identityAsFound)
      attempt(() => opened.catalog.setFact("folder", store.folderIdentity()));
    await withProgress("Indexing topics", (progress = loggedProgress(log)) =>
      syncAtStartup(opened, role, { progress, signal }),
    );
    return { forum, close };
  } catch (error) {
    close();
    throw error;
  }
}

/** Without a terminal for a progress bar, the log tells why a start takes long. */
function loggedProgress(log: Log): Progress {
  let nextAt = performance.now() + PROGRESS_LOG_MS.first;
  return (done, total) => {
    if (performance.now() < nextAt) return;
    nextAt = performance.now() + PROGRESS_LOG_MS.later;
    log.info("Indexing topics before serving, since the catalog is new or the folder has changed", { done, total });
  };
}

/** Takes the server lock. A read-only forum may have no lock file, and needs none: its servers write nothing. */
function takeServerLock(store: Store): ReleaseLock | undefined {
  const isReadOnly = store.isReadOnly();
  if (isReadOnly && !store.locks.wasServed()) return undefined;
  const { value: release, error } = attempt(store.locks.tryLockServer);
  if (error && isReadOnly) return undefined;
  if (error) throw error;
  if (!release) throw new Failure(`Another server is already running on ${store.layout.root}.`);
  if (!isReadOnly) store.changes.clear();
  return release;
}

/** Runs a command on the open forum. With "create", a missing forum is set up instead of being an error. */
export async function withForum<Result>(
  command: Command,
  work: (forum: Forum) => Result,
  ifMissing?: "create",
): Promise<Awaited<Result>> {
  const layout = ifMissing ? layoutFor(command) : existingLayout(command);
  const session = await openSession({
    layout,
    environment: process.env,
    role: "command",
    prepare: Boolean(ifMissing),
  });
  try {
    return await work(session.forum);
  } finally {
    session.close();
  }
}

/** Commits the catalog and tells a running server that any topic may have changed. For bulk changes. */
export async function announceBulkChange({ store, catalog }: Forum): Promise<void> {
  catalog.commit();
  if (store.isReadOnly()) return;
  await store.changes.announce("everything");
}
