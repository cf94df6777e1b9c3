// An open forum: its settings, its folder and its catalog.
import { openCatalog } from "../catalog/catalog.js";
import { catalogFile } from "../catalog/connection.js";
import { createThreads } from "../catalog/outline.js";
import { createIndexer } from "../catalog/sync/indexer.js";
import type { IndexedForum } from "../catalog/sync/sweep.js";
import type { Environment } from "../config/load.js";
import type { Config } from "../config/settings.js";
import { type Board, boardsOf } from "../model/boards.js";
import type { Thread } from "../model/thread.js";
import type { Log } from "../platform/log.js";
import type { Store } from "../store/store.js";
import { followSettings, type LiveSettings } from "./settings/live.js";

export interface Forum extends IndexedForum {
  /** One object for as long as the forum is open. Its `LIVE_KEYS` change in place. */
  config: Config;
  settings: LiveSettings;
  boards: Board[];
  /** Milliseconds since 1970. */
  now(): number;
  thread(topic: number): Thread;
  /** The new items that have a timestamp, and are not in the catalog yet. */
  beingStored: Set<{ timestamp: number }>;
}

export interface ForumParts {
  config: Config;
  store: Store;
  log: Log;
  environment: Environment;
  /** A forum that was just set up must not inherit the used numbers of one that stood in its place. */
  isNew: boolean;
  now(): number;
}

/** The caller brings the catalog up to date before asking anything, and closes it. */
export function openForum({ config, store, log, environment, isNew, now }: ForumParts): Forum {
  const catalog = openCatalog(
    catalogFile(store.layout.root, config.cache_dir, environment),
    isNew,
    store.disk.handOver,
    log,
  );
  const indexer = createIndexer(store, catalog, log);
  const forum: Forum = {
    config,
    settings: followSettings({ config, store, log }, environment),
    store,
    catalog,
    indexer,
    log,
    now,
    boards: boardsOf(config),
    thread: createThreads(catalog),
    beingStored: new Set(),
  };
  forum.settings.onChange(() => {
    forum.boards = boardsOf(config);
  });
  return forum;
}
