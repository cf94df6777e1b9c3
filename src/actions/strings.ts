// Loads the forum's strings for work that renders no page: alerts and commands.
import { loadStrings, type Strings } from "../render/strings.js";
import { openThemeFiles } from "../store/theme-files.js";
import type { Forum } from "./forum.js";

export const stringsOf = ({ store, config }: Pick<Forum, "store" | "config">, language = config.language): Strings =>
  loadStrings(openThemeFiles(store.layout, config.file_re), language);
