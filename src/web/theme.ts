// Keeps the site in step with the forum's theme and settings, which may be edited while the server runs.
import type { Forum } from "../actions/forum.js";
import { staticFileProblems } from "../actions/setting-problems.js";
import { attempt, errorMessage } from "../platform/errors.js";
import { serverLinks } from "../render/links.js";
import { checkThemeSettings, createSite, type Site } from "../render/site.js";
import type { ThemeFiles } from "../store/theme-files.js";

export interface WatchedTheme {
  site(): Site;
  shippedSite(): Site;
  refresh(): string;
}

export function watchTheme({ config, settings, store, indexer, log }: Forum, files: ThemeFiles): WatchedTheme {
  const hasModerators = (): boolean => store.ledgers.moderators.read().length > 0;
  const parts = {
    config,
    files,
    links: serverLinks(config.base_url),
    addressOf: store.addresses.find,
    pictures: store.pictures,
    hasModerators,
  };
  const stampNow = (): string => `${hasModerators()} ${files.stamp()}`;

  function load(): Site {
    const loaded = createSite(parts);
    checkThemeSettings(loaded);
    for (const problem of loaded.templates.problems()) log.error(problem);
    for (const problem of staticFileProblems(store.layout, config)) log.warn(problem);
    return loaded;
  }

  let stamp = stampNow();
  let site = load();
  let shipped: Site | undefined;
  let lastError = "";

  function reload(): void {
    try {
      site = load();
      lastError = "";
    } catch (error) {
      if (errorMessage(error) !== lastError) log.error("The theme stays as it was", { cause: errorMessage(error) });
      lastError = errorMessage(error);
    }
    shipped = undefined;
    indexer.announce("everything");
  }
  settings.onChange(reload);

  return {
    site: () => site,
    shippedSite(): Site {
      shipped ??= createSite({ ...parts, config: { ...config, error_tpl: "error.njk" }, shippedOnly: true });
      return shipped;
    },
    refresh(): string {
      const before = stamp;
      stamp = attempt(stampNow).value ?? before;
      if (stamp !== before) reload();
      return lastError;
    },
  };
}
