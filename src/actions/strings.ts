// Loads the forum's strings for work that renders no page: alerts and commands.
import { attempt } from "../platform/errors.js";
import { loadStrings, type Strings } from "../render/strings.js";
import { openThemeFiles } from "../store/theme-files.js";
import type { Forum } from "./forum.js";

export const stringsOf = ({ store, config }: Pick<Forum, "store" | "config">, language = config.language): Strings =>
  loadStrings(openThemeFiles(store.layout, config.file_re), language);

/** For a server's parts, which outlive a change of language. */
export function liveStringsOf(forum: Forum): Strings {
  const strings = stringsOf(forum);
  forum.settings.onChange(() => attempt(() => Object.assign(strings, stringsOf(forum))));
  return strings;
}
