// The log: one JSON object per line, or plain lines on a terminal. Callers never pass IP addresses, keys or visitors'
// text.
import { escapeForTerminal } from "./terminal.js";

export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
type Fields = Record<string, string | number | undefined>;
export type Log = Record<LogLevel, (message: string, fields?: Fields) => void>;

interface LogOptions {
  level: LogLevel;
  format: "json" | "text";
  write(line: string): void;
}

export function createLog({ level: minLevel, format, write }: LogOptions): Log {
  const loggerFor =
    (level: LogLevel) =>
    (message: string, fields: Fields = {}): void => {
      if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(minLevel)) return;
      const line =
        format === "json"
          ? JSON.stringify({ time: new Date().toISOString(), level, message, ...fields })
          : asText(level, message, fields);
      write(`${escapeForTerminal(line)}\n`);
    };
  return { debug: loggerFor("debug"), info: loggerFor("info"), warn: loggerFor("warn"), error: loggerFor("error") };
}

function asText(level: LogLevel, message: string, fields: Fields): string {
  const pairs = Object.entries(fields).filter(([, value]) => value !== undefined);
  return [level.padEnd(5), message, ...pairs.map(([key, value]) => `${key}=${value}`)].join(" ");
}
