// Changes settings: writes them to config.toml, logs them, and puts them in force.
import { isDeepStrictEqual } from "node:util";
import { envNameOf, type Fault } from "../../config/load.js";
import { type Config, LIVE_KEYS, type LiveKey } from "../../config/settings.js";
import type { Problem } from "../../model/forms.js";
import { errorCode, errorMessage, Failure, isDiskFull } from "../../platform/errors.js";
import { stampAt } from "../../platform/files.js";
import { readText, rewriteText } from "../../store/text-file.js";
import type { Forum } from "../forum.js";
import { type Actor, type ModeratorWriter, moderate } from "../moderators/log.js";
import { stringsOf } from "../strings.js";

export type SettingValues = Partial<Pick<Config, LiveKey>>;

/** New values, or a function that works them out from the current ones. It runs under the change lock, and may throw. */
export type SettingChanges = SettingValues | ((current: Config) => SettingValues);

/** Nothing was written. `problem` is for a form, and `message` is the same in English. */
export class SettingsRefused extends Failure {
  readonly problem: Problem;
  /** The setting that it is about, if any. */
  readonly key: string | undefined;

  constructor(forum: Forum, problem: Problem, key?: string) {
    super(stringsOf(forum, "en").t(problem.message, problem.values));
    this.problem = problem;
    this.key = key;
  }
}

export const CHANGED_MEANWHILE: Problem = { status: 409, message: "problem.setting_changed" };

/** Returns the keys that changed, or throws `SettingsRefused`. */
export const changeSettings = (forum: Forum, actor: Actor, changes: SettingChanges): Promise<LiveKey[]> =>
  moderate(forum, actor, (writer) => writeSettings(forum, writer, changes));

/** `changeSettings` for a caller that holds the change lock. */
export async function writeSettings(
  forum: Forum,
  writer: ModeratorWriter,
  changes: SettingChanges,
): Promise<LiveKey[]> {
  const { config, settings, store } = forum;
  const stamp = stampAt(store.layout.place("config"));
  settings.reload();
  const before = { ...config };
  const wanted = typeof changes === "function" ? changes(before) : changes;
  // JSON drops the undefined fields of a board's table.
  const keys = LIVE_KEYS.filter(
    (key) => wanted[key] !== undefined && !isDeepStrictEqual(JSON.parse(JSON.stringify(wanted[key])), before[key]),
  );
  for (const key of keys) {
    const fixed = { status: 422, message: "problem.setting_fixed", values: { name: envNameOf(key) } };
    if (settings.isFixed(key)) throw new SettingsRefused(forum, fixed, key);
  }
  if (keys.length === 0) return keys;
  await writeFile(forum, Object.fromEntries(keys.map((key) => [key, wanted[key]])), stamp).catch((error) => {
    throw error instanceof SettingsRefused ? error : new SettingsRefused(forum, writeProblem(forum, error));
  });
  settings.reload();
  const from = { ...before, board: tablesNotIn(before, config) };
  const to = { ...config, board: tablesNotIn(config, before) };
  for (const key of keys) await writer.log("change setting", key, { from: from[key], to: to[key] });
  return keys;
}

const tablesNotIn = ({ board }: Config, other: Config): Config["board"] =>
  Object.fromEntries(Object.entries(board).filter(([id, table]) => !isDeepStrictEqual(table, other.board[id])));

async function writeFile(forum: Forum, values: Record<string, unknown>, stamp: string): Promise<void> {
  const { config, settings, store } = forum;
  const { withValues } = await import("../../config/edit.js");
  const file = store.layout.place("config");
  const old = readText(file);
  // The page showed the forum as closed, so the file that it saves must say so at the next start.
  const closed = settings.review(old).kept.includes("members_only") && { members_only: config.members_only };
  const toml = withValues(old, { ...closed, ...values });
  // A bad value that a hand edit has left in another key is not this change's fault, and stays as it is.
  const fault = settings.review(toml).faults.find(({ key }) => key in values);
  if (fault) throw new SettingsRefused(forum, problemOf(fault, values[fault.key]), fault.key);
  if (!(await rewriteText(store.disk, file, toml, stamp))) throw new SettingsRefused(forum, CHANGED_MEANWHILE);
}

const problemOf = ({ key, message }: Fault, value: unknown): Problem =>
  key === "members_only" && value === true
    ? { status: 422, message: "problem.setting_shared_cache" }
    : { status: 422, message: "problem.setting_invalid", values: { cause: message.replace("config.toml: ", "") } };

/** A system's error is shown by its code, since its message has a path. */
export function writeProblem({ log }: Forum, error: unknown): Problem {
  if (error instanceof Failure)
    return { status: 409, message: "problem.setting_file", values: { cause: error.message } };
  log.error("The settings could not be saved", { cause: errorMessage(error) });
  if (isDiskFull(error)) return { status: 507, message: "problem.disk_full" };
  return { status: 503, message: "problem.setting_file", values: { cause: errorCode(error) } };
}
