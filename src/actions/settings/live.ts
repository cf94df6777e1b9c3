// Keeps the settings in force in step with config.toml, whoever writes it.
import { isDeepStrictEqual } from "node:util";
import {
  contradictionIn,
  type Environment,
  type Fault,
  incompleteMailIn,
  isFixed,
  parseSettings,
} from "../../config/load.js";
import { type Config, isLive, SETTING_KEYS, type SettingKey } from "../../config/settings.js";
import { attempt, errorMessage } from "../../platform/errors.js";
import { stampAt } from "../../platform/files.js";
import { readText } from "../../store/text-file.js";
import type { Forum } from "../forum.js";
import { stringsOf } from "../strings.js";

/** Their defaults would show, publish, store or delete what the operator did not want to. */
const PROTECTIVE_KEYS: SettingKey[] = ["members_only", "moderation", "use_addresses", "address_days"];
/** A file that still ends in the same characters has not been cut short. */
const ENDING_LENGTH = 40;

export interface LiveSettings {
  /** Whether an environment variable sets it. */
  isFixed(key: SettingKey): boolean;
  /** What would follow if the file had this text. Throws if it is not TOML. */
  review(toml: string): Review;
  /** Applies the file now. */
  reload(): void;
  /** For a timer. A change applies once two calls have found the same stamp, since an editor may be halfway. */
  poll(): void;
  /** What the file says, and is not in force, with the reasons. */
  unapplied(): string[];
  /** `listener` runs in the same step as a change of `forum.config`. */
  onChange(listener: () => void): void;
}

export interface Review {
  /** The settings that would be in force. */
  next: Config;
  faults: Fault[];
  /** Missing from a file that may be incomplete, and therefore left as they are. */
  kept: SettingKey[];
  needRestart: SettingKey[];
}

export function followSettings(forum: Pick<Forum, "config" | "store" | "log">, environment: Environment): LiveSettings {
  const { config, store, log } = forum;
  const path = store.layout.place("config");
  const listeners: (() => void)[] = [];
  const endingOf = (toml = ""): string => toml.trimEnd().slice(-ENDING_LENGTH);
  const firstEnding = endingOf(attempt(() => readText(path)).value);
  /** How the file ended when it last had the key. */
  const endings = new Map(PROTECTIVE_KEYS.map((key) => [key, firstEnding]));
  let [seen, applied] = ["unread", "unread"];
  let unapplied: string[] = [];

  function review(toml: string): Review {
    const { config: written, file, faults } = parseSettings(toml, environment);
    const { error } = attempt(() => written.language === config.language || stringsOf(forum, written.language));
    if (error) faults.push({ key: "language", message: errorMessage(error) });
    // A misspelt key, or one that has slipped into a table, looks like a missing one.
    const hasFaults = faults.length > 0;
    const isCommentedOut = (key: SettingKey): boolean =>
      new RegExp(`^[ \\t]*#[# \\t]*${key} *= *["']?${config[key]}\\b`, "m").test(toml);
    const isDoubted = (key: SettingKey): boolean =>
      hasFaults || (endings.has(key) && endings.get(key) !== endingOf(toml) && !isCommentedOut(key));
    const mail = incompleteMailIn(written);
    if (mail) faults.push({ key: "smtp_url", message: mail });
    const differing = SETTING_KEYS.filter(
      (key) => !isDeepStrictEqual(written[key], config[key]) && !faults.some((fault) => fault.key === key),
    );
    const kept = differing.filter((key) => !(key in file) && isDoubted(key));
    const changed = differing.filter((key) => !kept.includes(key));
    const next = { ...config, ...Object.fromEntries(changed.filter(isLive).map((key) => [key, written[key]])) };
    // Both the running server and its next start must be free of contradictions.
    const contradiction = contradictionIn(next) ?? contradictionIn(written);
    if (contradiction) faults.push(contradiction);
    if (contradictionIn(next)) next.members_only = config.members_only;
    return { next, faults, kept, needRestart: changed.filter((key) => !isLive(key)) };
  }

  /** Logs each reason once, for as long as it holds. */
  function report(errors: string[], warnings: string[] = []): void {
    for (const cause of errors) if (!unapplied.includes(cause)) log.error("A setting stays as it was", { cause });
    for (const warning of warnings) if (!unapplied.includes(warning)) log.warn(warning);
    unapplied = [...errors, ...warnings];
  }

  function apply(toml: string): void {
    const { next, faults, kept, needRestart } = review(toml);
    for (const key of endings.keys()) if (!kept.includes(key)) endings.set(key, endingOf(toml));
    report(
      faults.map(({ message }) => message),
      [
        ...kept.map(
          (key) =>
            `config.toml lacks ${key}, and may be incomplete, so the old value stays until a restart. To change it, write the new one.`,
        ),
        ...needRestart.map((key) => `${key} has changed in config.toml, and needs a restart.`),
      ],
    );
    const changed = SETTING_KEYS.filter((key) => next[key] !== config[key]);
    if (changed.length === 0) return;
    Object.assign(config, next);
    for (const listener of listeners) listener();
    log.info("New settings are in force", { keys: changed.join(", ") });
  }

  function reload(): void {
    applied = stampAt(path);
    const { error } = attempt(() => apply(readText(path)));
    if (error) report([errorMessage(error)]);
  }

  return {
    isFixed: (key) => isFixed(key, environment),
    review,
    reload,
    poll(): void {
      const before = seen;
      seen = stampAt(path);
      if (seen === before && seen !== applied) reload();
    },
    unapplied: () => unapplied,
    onChange: (listener) => void listeners.push(listener),
  };
}
