// Loads and validates the settings from config.toml and environment variables, which take precedence.
import { closest, distance } from "fastest-levenshtein";
import { parse, TomlError } from "smol-toml";
import { withLineFeeds } from "../model/text.js";
import { Failure } from "../platform/errors.js";
import { type Config, SETTING_TABLE, type Setting } from "./settings.js";

export type Environment = Record<string, string | undefined>;

const KEYS = [...SETTING_TABLE.keys()];
const MAIL_KEYS = ["smtp_url", "alert_from", "alert_to"] as const;
/** Tables have no variable. */
const ENV_KEYS = KEYS.filter((key) => key !== "board");
const envNameOf = (key: string): string => `ENGAWA_${key.toUpperCase()}`;

export function loadConfig(toml: string, environment: Environment): Config {
  const file = parseToml(toml);
  rejectMisspelt(file, environment);
  const entries = [...SETTING_TABLE].map(([key, setting]) => {
    const envValue = ENV_KEYS.includes(key) ? environment[envNameOf(key)] : undefined;
    const value = envValue === undefined ? (file[key] ?? setting.defaultValue) : parseEnvValue(envValue, setting);
    const { success, data, error } = setting.schema.safeParse(value);
    if (success) return [key, data];
    const where = envValue === undefined ? "config.toml" : envNameOf(key);
    const [issue] = error.issues;
    // A setting that was added at the end of the file lands in the last table, and may be a secret.
    const stray = error.issues.find((found) => found.code === "unrecognized_keys");
    const path = [key, ...((stray ?? issue)?.path ?? [])].join(".");
    if (key === "board")
      throw new Failure(
        `config.toml: ${path} ${stray ? `cannot have "${stray.keys[0]}"` : "is wrong"}; there must be ${setting.allowed}.`,
      );
    const shown = setting.secret ? "this value" : JSON.stringify(envValue ?? value);
    throw new Failure(`${where}: ${key} cannot be ${shown}; it must be ${setting.allowed}.`);
  });
  const config: Config = Object.fromEntries(entries);
  rejectIncompleteMail(config);
  if (config.members_only && config.shared_cache_seconds > 0)
    throw new Failure(
      "members_only cannot be true while shared_cache_seconds is above 0, since a shared cache would show members' " +
        "pages to everyone. Set shared_cache_seconds = 0.",
    );
  return config;
}

function rejectIncompleteMail(config: Config): void {
  const missing = MAIL_KEYS.filter((key) => config[key].length === 0);
  if (missing.length === 0 || missing.length === MAIL_KEYS.length) return;
  throw new Failure(
    `Mail needs smtp_url, alert_from and alert_to, but ${missing.join(" and ")} ${missing.length > 1 ? "are" : "is"} ` +
      "not set. Set all three, or none.",
  );
}

/** A value as TOML, on one line. */
export function tomlOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(tomlOf).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  const pairs = Object.entries(value).map(([key, entry]) => `${tomlKeyOf(key)} = ${tomlOf(entry)}`);
  return `{${pairs.join(", ")}}`;
}

export const tomlKeyOf = (key: string): string => (/^[\w-]+$/.test(key) ? key : tomlOf(key));

/** The config.toml of a new forum: every setting, commented out. */
export function defaultConfigFile(): string {
  const blocks = [...SETTING_TABLE].map(
    ([key, { description, defaultValue }]) => `# ${description}\n# ${key} = ${JSON.stringify(defaultValue)}\n`,
  );
  return ["# Engawa's settings. To change one, remove the # before it and restart the server.\n", ...blocks].join("\n");
}

function parseToml(toml: string): Record<string, unknown> {
  try {
    return parse(withLineFeeds(toml));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split("\n", 1).join("").replace("Invalid TOML document: ", "");
    throw new Failure(`config.toml, line ${error.line}: ${cause}. Settings look like: title = "Our forum"`);
  }
}

function rejectMisspelt(file: Record<string, unknown>, environment: Environment): void {
  for (const key of Object.keys(file)) {
    if (SETTING_TABLE.has(key)) continue;
    throw new Failure(`config.toml: there is no setting "${key}". Did you mean "${closest(key.toLowerCase(), KEYS)}"?`);
  }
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

function parseEnvValue(text: string, { defaultValue }: Setting): unknown {
  if (Array.isArray(defaultValue))
    return text
      .split(",")
      .map((part) => part.trim())
      .filter(Boolean);
  if (typeof defaultValue === "number") return /^\s*\d+\s*$/.test(text) ? Number(text) : text;
  if (typeof defaultValue === "boolean") return BOOLEANS[text.trim().toLowerCase()] ?? text;
  return text;
}
