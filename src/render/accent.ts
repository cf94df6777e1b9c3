// Turns the chosen accent colour into styles that are readable on light and on dark paper.
import type { Config } from "../config/settings.js";
import type { ThemeFiles } from "../store/theme-files.js";
import { paletteOf, rulesOf } from "./style-traits.js";

type Rgb = number[];

/** WCAG's minimum for text. */
const MIN_CONTRAST = 4.5;
/** `papers` are global.css's --paper and --card. `tint` is the share of the accent in --wash. */
const MODES = {
  light: { papers: ["#fbf9f4", "#fff"], tint: 0.08, ink: [0, 0, 0] },
  dark: { papers: ["#191a18", "#212320"], tint: 0.12, ink: [255, 255, 255] },
};

const rgbOf = (hex: string): Rgb =>
  (hex.length === 4 ? hex.replace(/\w/g, "$&$&") : hex).match(/\w\w/g)?.map((pair) => Number.parseInt(pair, 16)) ?? [];
const hexOf = (rgb: Rgb): string => `#${Buffer.from(rgb).toString("hex")}`;
const mix = (from: Rgb, to: Rgb, share: number): Rgb =>
  from.map((value, at) => Math.round(value + ((to[at] ?? 0) - value) * share));

function luminanceOf(rgb: Rgb): number {
  const [red = 0, green = 0, blue = 0] = rgb.map((value) =>
    value <= 10 ? value / 255 / 12.92 : ((value / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrastOf(...colors: [Rgb, Rgb]): number {
  const levels = colors.map((color) => luminanceOf(color) + 0.05);
  return Math.max(...levels) / Math.min(...levels);
}

/** The colour is moved towards black or white, no further than it takes. */
function rulesFor(chosen: Rgb, mode: keyof typeof MODES, ownPapers: string[]): string {
  const { papers, tint, ink } = MODES[mode];
  const [paper = [], ...cards] = [...ownPapers, ...papers].map(rgbOf);
  const wash = mix(paper, chosen, tint);
  const steps = Array.from({ length: 100 }, (_, step) => mix(chosen, ink, step / 100));
  const accent = steps.find((step) => [paper, wash, ...cards].every((back) => contrastOf(step, back) >= MIN_CONTRAST));
  // The body too, since global.css sets a theme's lightened accent there.
  return `:root, :root body { --accent: ${hexOf(accent ?? ink)}; --wash: ${hexOf(wash)}; }`;
}

/** `sheet` is the global stylesheet. A theme's may have other papers, or only light ones, or only dark ones. */
export function accentStyles(color: string, sheet: string): string {
  const papers = sheet.match(/(?<=--(?:paper|card)\s*:\s*)#(?:[\da-f]{3}){1,2}\b/gi) ?? [];
  const isDark = (paper: string): boolean => luminanceOf(rgbOf(paper)) < 0.18;
  const light = rulesFor(
    rgbOf(color),
    "light",
    papers.filter((paper) => !isDark(paper)),
  );
  const dark = rulesFor(rgbOf(color), "dark", papers.filter(isDark));
  const hasBothModes = /prefers-color-scheme|light-dark/.test(sheet);
  if (!hasBothModes && papers.some(isDark)) return dark;
  const staysLight = paletteOf(sheet) === "light" || !(hasBothModes || sheet.includes("@import"));
  return staysLight ? light : `${light}\n@media (prefers-color-scheme: dark) { ${dark} }`;
}

/** Adds the accent to the end of the global stylesheet: every theme links that, and the CSP allows no inline style. */
export const withAccent = (files: ThemeFiles, config: Config): ThemeFiles => ({
  ...files,
  readStatic(name: string): Buffer | undefined {
    const bytes = files.readStatic(name);
    if (!bytes || name !== config.global_css || !config.accent_color) return bytes;
    return Buffer.concat([bytes, Buffer.from(`\n${accentStyles(config.accent_color, rulesOf(files, name))}\n`)]);
  },
});
