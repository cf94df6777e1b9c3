// Shows what an edit changes, word by word.
import { createRequire } from "node:module";
import type * as Diff from "diff";
import { escapeText } from "./escape.js";

// Diffing takes time in the text's length times the number of differences. Past these limits, both texts are shown
// whole.
const MAX_DIFFERENCES = 150;
const TIMEOUT_MS = 25;
const TOKEN = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}\p{M}]+|\s+|\P{ASCII}+|./gsu;

let library: typeof Diff | undefined;

const wrapInTag = (tag: "del" | "ins", text: string): string => text && `<${tag}>${escapeText(text)}</${tag}>`;

/** The text as typed, with deletions in `<del>` and insertions in `<ins>`. */
export function diffHtml(before: string, after: string): string {
  const diff: typeof Diff = library ?? createRequire(import.meta.url)("diff");
  library = diff;
  const tokensOf = (text: string): string[] => text.match(TOKEN) ?? [];
  const changes = diff.diffArrays(tokensOf(before), tokensOf(after), {
    maxEditLength: MAX_DIFFERENCES,
    timeout: TIMEOUT_MS,
  });
  if (!changes) return `${wrapInTag("del", before)}\n${wrapInTag("ins", after)}`;
  return changes
    .map(({ value, added, removed }) =>
      added || removed ? wrapInTag(added ? "ins" : "del", value.join("")) : escapeText(value.join("")),
    )
    .join("");
}
