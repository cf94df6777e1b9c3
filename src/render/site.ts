// Everything that pages are made with: templates, strings, dates and links. It is made anew when the theme changes.
import { hash } from "node:crypto";
import { type Config, withoutSecrets } from "../config/settings.js";
import { type Board, boardsOf } from "../model/boards.js";
import type { Question } from "../model/forms.js";
import type { Item } from "../model/ids.js";
import { LOGO_BOX } from "../pictures/formats.js";
import { attempt, Failure } from "../platform/errors.js";
import { LOGO } from "../store/logo.js";
import type { Pictures } from "../store/pictures.js";
import { readText } from "../store/text-file.js";
import type { ThemeFiles } from "../store/theme-files.js";
import { createDates, type Dates, isoTime } from "./dates.js";
import type { Links } from "./links.js";
import { renderMarkup, renderPage } from "./markup.js";
import { markupContextOf } from "./markup-context.js";
import { loadStrings, type Strings } from "./strings.js";
import { type StyleTraits, styleTraitsOf } from "./style-traits.js";
import { loadTemplates, safe, type Templates } from "./templates.js";

export interface Site extends Strings, StyleTraits {
  config: Config;
  boards: Board[];
  links: Links;
  dates: Dates;
  templates: Templates;
  /** The about page's Markdown; empty if there is none. */
  about: string;
  hasDesk: boolean;
  hasScript: boolean;
  /** The captcha's question for two numbers. */
  sumQuestion(first: number, second: number): string;
  /** The forum's own templates that print the numbers of a sum, and not the whole question. */
  sumOnlyTemplates(): string[];
  versionOf(staticName: string): string | undefined;
  /** Whether the file of a picture is there. */
  hasPicture(topic: number, file: string): boolean;
  /** A poster's IP address, for themes that print `ip`. */
  addressOf(item: Item, timestamp: number): string;
}

export interface SiteParts {
  config: Config;
  files: ThemeFiles;
  links: Links;
  addressOf: Site["addressOf"];
  pictures: Pick<Pictures, "sizeOf">;
  hasModerators(): boolean;
  /** Leaves out the forum's own page templates, though not its languages and styles. */
  shippedOnly?: boolean;
}

/** The captcha as templates get it. */
export interface Check {
  num1: string | 0;
  num2: string | 0;
  maptcha: string;
  /** The whole question, as text: the sum, or one of the operator's own. */
  question?: string;
  /** In place of the captcha in a members-only forum: a random value for the field `maptcha`, which tells forms apart. */
  nonce?: string;
}

export const NO_CHECK: Check = { num1: 0, num2: 0, maptcha: "" };

export function checkOf({ numbers, sumQuestion }: Site, asked: Question): Check {
  if ("text" in asked) return { num1: "", num2: "", maptcha: asked.token, question: asked.text };
  const { first, second, token } = asked;
  return {
    num1: numbers[first]?.[0] ?? "",
    num2: numbers[second]?.[0] ?? "",
    maptcha: token,
    question: sumQuestion(first, second),
  };
}

export function createSite({ config, files, links, addressOf, pictures, hasModerators, shippedOnly }: SiteParts): Site {
  const strings = loadStrings(files, config.language);
  const dates = createDates(config.language, config.time_zone);
  const boards = boardsOf(config);
  const about = files.about().trim();
  const hasDesk = links.live && hasModerators();
  const hasScript = links.live && config.enable_script;
  const versions = new Map<string, string>();

  function versionOf(name: string): string | undefined {
    const bytes = versions.has(name) ? undefined : files.readStatic(name);
    if (bytes) versions.set(name, hash("sha1", bytes).slice(0, 10));
    return versions.get(name);
  }

  // Every warm page asks for one of these few.
  const sums: string[][] = [];
  function sumQuestion(first: number, second: number): string {
    const wordFor = (number: number): string => strings.numbers[number]?.[0] ?? "";
    sums[first] ??= [];
    sums[first][second] ??= strings.t("form.question", { first: wordFor(first), second: wordFor(second) });
    return sums[first][second];
  }
  let sumOnly: string[] | undefined;
  const sumOnlyTemplates = (): string[] => (sumOnly ??= findSumOnlyTemplates(files));

  const styles = styleTraitsOf(files, config);
  const asset = (name: string): string => links.asset(name, versionOf(name));
  const logo = files.readStatic(LOGO);
  const globals = {
    config: withoutSecrets(config),
    t: strings.t,
    asset,
    site: {
      live: links.live,
      base: links.base,
      home: links.list(),
      about: about && links.about(),
      logo: logo && { url: asset(LOGO), ...logoSizeOf(logo) },
      direction: strings.direction,
      boards: boards.map((board) => ({ ...board, link: links.list({ board: board.id }) })),
      palette: styles.palette,
      takesReports: hasDesk,
      scriptWords: hasScript && JSON.stringify(strings.sentencesUnder("script.")),
    },
  };
  const markupContext = markupContextOf(links, 0, strings.t("post.spoiler"));
  const filters = {
    date: dates.show,
    iso: isoTime,
    markdown: (text: string) => safe(renderMarkup(String(text), "markdown", markupContext)),
    document: (text: string) => safe(renderPage(String(text), markupContext)),
  };
  const templates = loadTemplates(files.templates(shippedOnly ? "shipped" : "all"), globals, filters);
  return {
    ...strings,
    ...styles,
    config,
    boards,
    links,
    dates,
    templates,
    about,
    hasDesk,
    hasScript,
    versionOf,
    addressOf,
    hasPicture: (topic, file) => pictures.sizeOf(topic, file) !== undefined,
    sumQuestion,
    sumOnlyTemplates,
  };
}

/** In CSS pixels, from the PNG's header. A file that was put there by hand may be of any size, or no PNG. */
function logoSizeOf(png: Buffer): { width: number; height: number } {
  const isPng = png.length > 24 && png.toString("latin1", 12, 16) === "IHDR";
  const [width = 1, height = 1] = isPng ? [png.readUInt32BE(16), png.readUInt32BE(20)] : [];
  const scale = Math.min(LOGO_BOX.width / width, LOGO_BOX.height / height);
  return { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
}

function findSumOnlyTemplates(files: ThemeFiles): string[] {
  return [...files.templates("all")].flatMap(([name, { own, file }]) => {
    const source = (own && !name.endsWith(".json") && attempt(() => readText(file)).value) || "";
    const code = source.replace(/\{#.*?#\}/gs, "");
    return /\bnum[12]\b/.test(code) && !/\bcheck(?:\.|\[["'])question\b/.test(code) ? name : [];
  });
}

/** Stops the start where a setting names a template that is not there. */
export function checkThemeSettings({ config, templates }: Site): void {
  for (const key of ["topics_tpl", "posts_tpl", "added_item_tpl", "error_tpl"] as const) {
    if (!templates.has(config[key]))
      throw new Failure(`${key} cannot be "${config[key]}"; it must be a file in the forum's templates folder.`);
  }
}
