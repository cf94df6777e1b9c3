// What the forum's stylesheets know of. A sheet that was copied from an earlier release gets the markup that it expects.
import type { Config } from "../config/settings.js";
import { readLines } from "../store/text-file.js";
import type { ThemeFiles } from "../store/theme-files.js";

export interface StyleTraits {
  /** Whether the topic's stylesheet knows the handle on each post. Without styles it would be a bare triangle. */
  foldsEachPost: boolean;
  /** Whether it also knows the replies that are too deep to indent, and fold with their parent all the same. */
  foldsAtAnyDepth: boolean;
  /** The class of `<html>` that keeps the global sheet readable in dark mode, if it has colours for light mode only. */
  palette: "light" | "accented" | undefined;
}

/** From 0 to 1, roughly: green stands for all three channels. */
function lightnessOf(colour: string): number {
  const [, hex] = /^#([\da-f]+)/.exec(colour) ?? [];
  if (hex) return Number.parseInt(hex.length < 6 ? hex.charAt(1).repeat(2) : hex.slice(2, 4), 16) / 255;
  const [first = 0, second = 0, third = 0] = colour.match(/[\d.]+/g)?.map(Number) ?? [];
  if (colour.startsWith("rgb")) return second / 255;
  if (colour.startsWith("hsl")) return third / 100;
  if (/^(?:ok)?l(?:ab|ch)\(/.test(colour)) return first > 1 ? first / 100 : first;
  return /^(?:black|navy|midnight|dark)/.test(colour) ? 0 : 1;
}

export function paletteOf(rules: string): StyleTraits["palette"] {
  // Another sheet that it imports may have the dark colours.
  if (/color-scheme|light-dark|@import(?![^;]*\bglobal\.css)/.test(rules)) return undefined;
  const [, paper] = /--paper\s*:\s*([^;}]+)/.exec(rules) ?? [];
  if (paper && lightnessOf(paper.toLowerCase()) < 0.5) return undefined;
  if (/--(?:paper|card|ink|quiet|wash)\s*:/.test(rules)) return "light";
  return /--accent\s*:/.test(rules) ? "accented" : undefined;
}

/** A stylesheet as it was written, without its comments. */
export function rulesOf(files: ThemeFiles, name: string): string {
  const file = files.staticFile(name);
  return file
    ? readLines(file)
        .join("\n")
        .replace(/\/\*.*?\*\//gs, "")
    : "";
}

export function styleTraitsOf(files: ThemeFiles, config: Config): StyleTraits {
  const [posts, global] = [rulesOf(files, config.posts_css), rulesOf(files, config.global_css)];
  const foldsEachPost = /\.fold(?![\w-])/.test(posts);
  return {
    foldsEachPost,
    foldsAtAnyDepth: foldsEachPost && /details\.level(?![\w-])/.test(posts),
    palette: paletteOf(global),
  };
}
