// The forum as non-members get it: its name and language on the shipped templates and styles. Whatever page is made
// for them, it has no description, board, logo or theme that it could show.
import { loadConfig } from "../../config/load.js";
import { PROGRAM_ROOT } from "../../platform/files.js";
import { createSite, type Site } from "../../render/site.js";
import { layoutOf } from "../../store/layout.js";
import { openThemeFiles, type ThemeFiles } from "../../store/theme-files.js";
import type { Web } from "../context.js";

/** What the refusal, the sign-in form and the set-up need, with what those import. */
export const OPEN_STATIC_FILES = ["global.css", "posts.css", "desk.css", "diff.css", "icon.svg"];

const outsides = new WeakMap<Site, { site: Site; themeFiles: ThemeFiles }>();

function createOutside({ config, links }: Site, { templates }: ThemeFiles): { site: Site; themeFiles: ThemeFiles } {
  const { title, language } = config;
  // The forum's own language files stay, so that it can word how to get in.
  const themeFiles = { ...openThemeFiles(layoutOf(PROGRAM_ROOT), "", OPEN_STATIC_FILES), templates };
  const site = createSite({
    config: { ...loadConfig("", {}), title, language, members_only: true },
    files: themeFiles,
    links: { ...links, live: false },
    addressOf: () => "",
    pictures: { sizeOf: () => undefined },
    hasModerators: () => false,
    shippedOnly: true,
  });
  return { site, themeFiles };
}

/** `web` itself while the forum is open to all. */
export function outsideOf(web: Web): Web {
  if (!web.forum.config.members_only) return web;
  const outside = outsides.get(web.site()) ?? createOutside(web.site(), web.themeFiles);
  outsides.set(web.site(), outside);
  return { ...web, site: () => outside.site, shippedSite: () => outside.site, themeFiles: outside.themeFiles };
}
