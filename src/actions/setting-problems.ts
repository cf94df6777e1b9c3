// Finds settings that are valid, but do not do what their author meant. The server logs them, and `check` lists them.
import { closest, distance } from "fastest-levenshtein";
import { type Config, STYLESHEET_KEYS, stylesheetsOf } from "../config/settings.js";
import { destinationOf, parseBoard } from "../model/boards.js";
import { attempt } from "../platform/errors.js";
import type { Layout } from "../store/layout.js";
import { readText } from "../store/text-file.js";
import { openThemeFiles } from "../store/theme-files.js";

const CSS_COMMENT = /\/\*.*?\*\//gs;

const escapeRegExp = (text: string): string => text.replace(/[$(-+.?[-^{-}]/g, "\\$&");

/** A line of config.toml. JSON's strings and lists are valid TOML. */
const lineOf = (key: keyof Config, value: unknown): string =>
  `${key} = ${Array.isArray(value) ? `[${value.map((entry) => JSON.stringify(entry)).join(", ")}]` : JSON.stringify(value)}`;

/** Stylesheets and other static files that pages ask for in vain. */
export function staticFileProblems(layout: Layout, config: Config): string[] {
  const files = openThemeFiles(layout, config.file_re, stylesheetsOf(config));
  const present = openThemeFiles(layout, ".*").staticNames();
  const sheets = present.filter((name) => /\.css$/i.test(name));
  const problems = STYLESHEET_KEYS.filter((key) => !sheets.includes(config[key])).map(
    (key) =>
      `${key} names "${config[key]}", but the forum's static folder holds no such .css file, so pages lack its styles. ` +
      `Put the file there (not a link to elsewhere), or name another: ${lineOf(key, closest(config[key], sheets))}`,
  );
  const refused = present.filter((name) => !files.staticFile(name));
  if (refused.length === 0) return problems;
  const sources = [
    ...sheets.map(files.staticFile),
    ...Array.from(files.templates("all").values(), ({ file }) => file),
  ].map((file) => (file && attempt(() => readText(file)).value) ?? "");
  const code = sources.map((source) => source.replace(CSS_COMMENT, "")).join("\n");
  const wanted = refused.filter((name) => new RegExp(`["'(/]${escapeRegExp(name)}["')?#]`).test(code));
  if (wanted.length === 0) return problems;
  const pattern = [config.file_re, ...wanted.map(escapeRegExp)].join("|");
  return [
    ...problems,
    `The theme uses ${wanted.join(", ")}, which file_re does not allow. Write: ${lineOf("file_re", pattern)}`,
  ];
}

/** `usedBoards` are the ids of the boards that listed topics are in. */
export function settingWarnings(config: Config, usedBoards: string[]): string[] {
  const { moderator_header, use_addresses, trusted_proxies, socket, cache_dir } = config;
  return [
    goneBoardsWarning(
      config.boards,
      usedBoards.filter((id) => destinationOf(config, id) === undefined),
    ),
    moderator_header &&
      !use_addresses &&
      "moderator_header is ignored, since use_addresses is false. Moderators sign in with their passwords",
    moderator_header &&
      use_addresses &&
      !socket &&
      trusted_proxies.length === 0 &&
      `moderator_header is ignored, since no proxy is trusted. For one on this machine, write: ${lineOf("trusted_proxies", ["127.0.0.1", "::1"])}`,
    config.alert_on === "all" &&
      !config.webhook_url &&
      !config.smtp_url &&
      `alert_on has no effect, since alerts have nowhere to go. Set webhook_url or smtp_url, or write: ${lineOf("alert_on", "queue")}`,
    config.metrics_host !== "127.0.0.1" &&
      !config.metrics_port &&
      `metrics_host has no effect while metrics are off. To turn them on, write: ${lineOf("metrics_port", 9394)}`,
    ...Object.entries({ cache_dir, socket }).map(
      ([key, place]) =>
        /^[~$]/.test(place) &&
        `${key} is taken literally: "${place}" is a path below the working directory. Write it in full, from the first /`,
    ),
  ].filter((warning): warning is string => Boolean(warning));
}

/** A board that has no topics is taken for the new name of one that is gone. */
function goneBoardsWarning(entries: string[], used: string[]): string | undefined {
  const boards = entries.map(parseBoard);
  const gone = used.filter((id) => id && !boards.some((board) => board.id === id)).sort();
  if (gone.length === 0) return undefined;
  const unused = new Set(boards.flatMap(({ id }) => (used.includes(id) ? [] : id)));
  const mended = [...entries];
  // The most alike are paired first, or a board that was dropped would take the name of one that was renamed.
  const pairs = gone.flatMap((id) => boards.map((board, at) => ({ id, board, at, cost: distance(id, board.id) })));
  const unpaired = new Set(gone);
  for (const { id, board, at } of pairs.sort((a, b) => a.cost - b.cost))
    if (unpaired.has(id) && unused.delete(board.id) && unpaired.delete(id)) mended[at] = `${id} = ${board.name}`;
  mended.push(...unpaired);
  return (
    `Topics belong to ${gone.map((id) => `"${id}"`).join(", ")}, which boards does not list, so they are only in the ` +
    `full list. Move them with "engawa move", or keep the id, as after a change of name: ${lineOf("boards", mended)}`
  );
}
