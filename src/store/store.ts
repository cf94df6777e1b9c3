// The forum folder, opened: every part of the store behind one object.
import { createHmac, createSecretKey, randomBytes } from "node:crypto";
import { type Environment, loadConfig } from "../config/load.js";
import type { Config } from "../config/settings.js";
import { Failure } from "../platform/errors.js";
import { oncePerIteration } from "../platform/event-loop.js";
import { stampAt, statOf } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import { type Approvals, openApprovals } from "./approvals.js";
import { type Changes, openChanges } from "./changes.js";
import { type Clock, openClock } from "./clock.js";
import { type Disk, openDisk } from "./disk.js";
import { isReadOnly } from "./format.js";
import { type IpAddresses, openIpAddresses } from "./ip-addresses.js";
import { type Items, openItems, type WritableItems } from "./items.js";
import type { Layout } from "./layout.js";
import { type Ledgers, openLedgers, type WritableLedgers } from "./ledgers.js";
import { type Locks, openLocks } from "./locks.js";
import { openPictures, type Pictures } from "./pictures.js";
import { openSessions, type Sessions } from "./sessions.js";
import { cachedUntilChanged, readText } from "./text-file.js";

/** What can be changed only under the change lock. */
export interface WritableStore {
  items: WritableItems;
  ledgers: WritableLedgers;
}

export interface Store {
  layout: Layout;
  disk: Disk;
  locks: Locks;
  clock: Clock;
  items: Items;
  pictures: Pictures;
  ledgers: Ledgers;
  addresses: IpAddresses;
  sessions: Sessions;
  changes: Changes;
  approvals: Approvals;
  /** Runs `work` under the change lock: the only way to change an existing item or a ledger. Not reentrant. */
  change<Result>(work: (writable: WritableStore) => Promise<Result>): Promise<Result>;
  isReadOnly(): boolean;
  /** Changes when the folder is swapped for another, or an archive is unzipped over it. */
  folderIdentity(): string;
  /** When the folder was set up, copied or restored here, in seconds. */
  setUpAt(): number;
  /** HMAC-SHA256 with the forum's secret. Different purposes produce unrelated results. */
  hmac(purpose: string, text: string): Buffer;
}

export function readConfig(layout: Layout, environment: Environment): Config {
  return loadConfig(readText(layout.place("config")), environment);
}

/** Opening neither checks the format nor writes anything: `checkFormat` and `prepareFolder` do. */
export function openStore(layout: Layout, config: Config, log: Log, now: () => number): Store {
  const disk = openDisk(layout);
  const locks = openLocks(layout, disk);
  const clock = openClock(layout, disk, now);
  const parts = {
    layout,
    disk,
    locks,
    clock,
    pictures: openPictures(layout, disk),
    changes: openChanges(layout, disk),
  };
  const writable = {
    items: openItems(parts, log),
    ledgers: openLedgers(layout, disk, log),
  };
  const secret = oncePerIteration(
    cachedUntilChanged(layout.place("secret"), () => createSecretKey(readSecret(layout), "utf8")),
  );
  return {
    ...parts,
    ...writable,
    change: (work) => locks.withChangeLock(() => work(writable)),
    addresses: openIpAddresses(
      layout,
      disk,
      () => (config.use_addresses ? config.address_days : 0),
      now,
      clock.asPast,
      writable.items.namesOf,
    ),
    sessions: openSessions(layout, disk, log),
    approvals: openApprovals(layout, disk, now),
    isReadOnly: () => isReadOnly(layout),
    folderIdentity: () => `${statOf(layout.place("topics"))?.ino} ${stampAt(layout.place("format"))}`,
    // Unlike mtime, ctime is never carried over from an archive or a build that dates everything 1970.
    setUpAt: () => ((statOf(layout.place("format")) ?? statOf(layout.root))?.ctimeMs ?? now()) / 1000,
    hmac: (purpose, text) => createHmac("sha256", secret()).update(`${purpose}\0${text}`).digest(),
  };
}

function readSecret(layout: Layout): string {
  // A read-only forum may never have had a secret, and signs nothing that must last.
  if (!statOf(layout.place("secret"))) return randomBytes(32).toString("hex");
  const secret = readText(layout.place("secret")).trim();
  if (secret.length >= 32) return secret;
  throw new Failure("private/secret is damaged. Restore it from a backup, or delete it, which changes all signatures.");
}
