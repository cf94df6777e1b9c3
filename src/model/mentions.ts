// Finds the posts that a post mentions with `>>34`. Indexing cannot afford to parse Markdown, so this only skips code.
import { parseItem } from "./ids.js";
import type { PostRecord } from "./records.js";

const MAX_MENTIONS = 20;
const MAX_TEXT_LENGTH = 250_000;

/** `>>34` or `>>621/34`, but not the shift in `x>>2`. The renderer makes links with the same pattern. */
export const MENTION = /(?<![a-zA-Z_)\]])>>(\d{1,20}(?:\/\d{1,20})?)(?!\d)/;
const MENTION_OR_ESCAPE = new RegExp(`\\\\[^\\w]|${MENTION.source}`, "g");
const QUOTE_MARKS = /^(?: {0,3}>(?!>\d) ?){0,20}/;
const LIST_MARK = /^ *(?:[-+*]|\d{1,3}[.)]) +/;
const FENCE = /^ *(`{3,}(?![^`]*`)|~{3,4}(?!~))/;

/** The paragraphs that lie outside fenced and indented code. */
function proseOf(text: string): string[] {
  const paragraphs: string[][] = [[]];
  let fence: { marker: string; isQuoted: boolean } | undefined;
  let isInList = false;
  for (const rawLine of text.split(/\r\n?|\n/)) {
    const line = rawLine.replace(QUOTE_MARKS, "");
    const isQuoted = line !== rawLine;
    const marker = FENCE.exec(line.replace(LIST_MARK, ""))?.[1];
    const current = paragraphs.at(-1) ?? [];
    if (fence?.isQuoted && !isQuoted) fence = undefined;
    if (fence) {
      const closesFence = line.trim() === marker && marker.startsWith(fence.marker) && isQuoted === fence.isQuoted;
      if (closesFence) fence = undefined;
    } else if (marker || !line.trim()) {
      if (marker) fence = { marker, isQuoted };
      if (current.length > 0) paragraphs.push([]);
    } else {
      const isIndented = /^(?: {4}|\t)/.test(line);
      if (!isIndented) isInList = LIST_MARK.test(line) || (isInList && (current.length > 0 || line.startsWith(" ")));
      if (!isIndented || isInList || current.length > 0) current.push(line);
    }
  }
  return paragraphs.map((lines) => lines.join("\n"));
}

/** A run of backticks opens code that the next run of the same length closes. */
function withoutCodeSpans(paragraph: string): string {
  const parts = paragraph.split(/(`+)/);
  const lastAt = new Map(parts.map((part, at) => [part, at]));
  let prose = "";
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at] ?? "";
    if (at % 2 && (lastAt.get(part) ?? 0) > at) at = parts.indexOf(part, at + 1);
    prose += part;
  }
  return prose;
}

/** The numbers of posts in the same topic, each once, in the order of the text. */
export function mentionsIn({ content, markup }: PostRecord, topic: number): number[] {
  if ((markup ?? "markdown") !== "markdown" || content.length > MAX_TEXT_LENGTH || !/>>\d/.test(content)) return [];
  const mentioned = new Set<number>();
  for (const paragraph of proseOf(content)) {
    for (const [, numbers] of paragraph.includes(">>") ? withoutCodeSpans(paragraph).matchAll(MENTION_OR_ESCAPE) : []) {
      const item = numbers ? parseItem(numbers) : undefined;
      if (item && (!item.post || item.topic === topic)) mentioned.add(item.post || item.topic);
      if (mentioned.size === MAX_MENTIONS) return [...mentioned];
    }
  }
  return [...mentioned];
}
