// Loads and validates the settings from config.toml and environment variables, which take precedence.
import { closest, distance } from "fastest-levenshtein";
import { parse, TomlError } from "smol-toml";
import type { ZodError } from "zod";
import { withLineFeeds } from "../model/text.js";
import { Failure } from "../platform/errors.js";
import { type Config, isSettingKey, SETTING_KEYS, SETTING_TABLE } from "./settings.js";

export type Environment = Record<string, string | undefined>;

/** What is wrong with a key of the file, which may be no setting at all. */
export interface Fault {
  key: string;
  message: string;
}

export interface ParsedSettings {
  /** A setting that has a fault has its default here. */
  config: Config;
  /** The file's own keys and values. */
  file: Record<string, unknown>;
  faults: Fault[];
}

const MAIL_KEYS = ["smtp_url", "alert_from", "alert_to"] as const;
/** Tables have no variable. */
const ENV_KEYS = SETTING_KEYS.filter((key) => key !== "board");
export const envNameOf = (key: string): string => `ENGAWA_${key.toUpperCase()}`;

/** Whether a variable sets it, so that the file has no say. */
export const isFixed = (key: string, environment: Environment): boolean =>
  key !== "board" && environment[envNameOf(key)] !== undefined;

/** Throws at the first fault. */
export function loadConfig(toml: string, environment: Environment): Config {
  const { config, faults } = parseSettings(toml, environment);
  rejectMisspeltVariables(environment);
  const message = faults[0]?.message ?? incompleteMailIn(config) ?? contradictionIn(config)?.message;
  if (message) throw new Failure(message);
  return config;
}

/** Throws only if the text is not TOML. */
export function parseSettings(toml: string, environment: Environment): ParsedSettings {
  const file = parseToml(toml);
  const faults = Object.keys(file).flatMap((key) => (isSettingKey(key) ? [] : misspelt(key)));
  const entries = [...SETTING_TABLE].map(([key, setting]) => {
    const envValue = isFixed(key, environment) ? environment[envNameOf(key)] : undefined;
    const value = envValue === undefined ? (file[key] ?? setting.defaultValue) : parseText(key, envValue);
    const { success, data, error } = setting.schema.safeParse(value);
    if (success) return [key, data];
    const where = envValue === undefined ? "config.toml" : envNameOf(key);
    const shown = setting.secret ? "this value" : JSON.stringify(envValue ?? value);
    const what = key === "board" ? `${badTableIn(error)}; there` : `${key} cannot be ${shown}; it`;
    faults.push({ key, message: `${where}: ${what} must be ${setting.allowed}.` });
    return [key, setting.defaultValue];
  });
  return { config: Object.fromEntries(entries), file, faults };
}

const misspelt = (key: string): Fault => ({
  key,
  message: `config.toml: there is no setting "${key}". Did you mean "${closest(key.toLowerCase(), SETTING_KEYS)}"?`,
});

/** Shows no value: a setting that was added at the end of the file lands in the last table, and may be a secret. */
function badTableIn({ issues }: ZodError): string {
  const stray = issues.find((issue) => issue.code === "unrecognized_keys");
  const path = ["board", ...((stray ?? issues[0])?.path ?? [])].join(".");
  return stray ? `${path} cannot have "${stray.keys[0]}"` : `${path} is wrong`;
}

export function contradictionIn({ members_only, shared_cache_seconds }: Config): Fault | undefined {
  if (!members_only || shared_cache_seconds === 0) return undefined;
  return {
    key: "members_only",
    message:
      "members_only cannot be true while shared_cache_seconds is above 0, since a shared cache would show members' " +
      "pages to everyone. Set shared_cache_seconds = 0, and restart the server.",
  };
}

export function incompleteMailIn(config: Config): string | undefined {
  const missing = MAIL_KEYS.filter((key) => config[key].length === 0);
  if (missing.length === 0 || missing.length === MAIL_KEYS.length) return undefined;
  return (
    `Mail needs smtp_url, alert_from and alert_to, but ${missing.join(" and ")} ${missing.length > 1 ? "are" : "is"} ` +
    "not set. Set all three, or none."
  );
}

/** A value as TOML on one line. That is its JSON, but for tables. */
export function tomlOf(value: unknown): string {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return JSON.stringify(value);
  const pairs = Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)} = ${tomlOf(inner)}`);
  return `{${pairs.join(", ")}}`;
}

/** The config.toml of a new forum: every setting, commented out. */
export function defaultConfigFile(): string {
  const blocks = [...SETTING_TABLE].map(
    ([key, { description, defaultValue }]) => `# ${description}\n# ${key} = ${tomlOf(defaultValue)}\n`,
  );
  return [
    "# Engawa's settings. To change one, remove the # before it. The log says if that needs a restart.\n",
    ...blocks,
  ].join("\n");
}

export function parseToml(toml: string): Record<string, unknown> {
  try {
    return parse(withLineFeeds(toml));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split("\n", 1).join("").replace("Invalid TOML document: ", "");
    throw new Failure(`config.toml, line ${error.line}: ${cause}. Settings look like: title = "Our forum"`);
  }
}

function rejectMisspeltVariables(environment: Environment): void {
  for (const name of Object.keys(environment)) {
    if (!name.startsWith("ENGAWA_") || name === "ENGAWA_FORUM") continue;
    const nearest = closest(name, ENV_KEYS.map(envNameOf));
    // Other programs may use the prefix too, so only a near miss counts as a mistake.
    if (name !== nearest && distance(name, nearest) <= 2) {
      throw new Failure(`There is no setting ${name}. Did you mean ${nearest}?`);
    }
  }
}

const BOOLEANS: Record<string, boolean> = { true: true, 1: true, false: false, 0: false };

/** The value that the text of a variable or of a form's field stands for. */
export function parseText(key: string, text: string): unknown {
  const defaultValue = SETTING_TABLE.get(key)?.defaultValue;
  if (Array.isArray(defaultValue))
    return text
      .split(",")
      .map((part) => part.trim())
      .filter(Boolean);
  if (typeof defaultValue === "number") return /^\s*\d+\s*$/.test(text) ? Number(text) : text;
  if (typeof defaultValue === "boolean") return BOOLEANS[text.trim().toLowerCase()] ?? text;
  return text;
}
