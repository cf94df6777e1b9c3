// Separates a mail's prose, which may be reflowed, from text that needs a fixed-width font.
import {
  endsWide,
  isCode,
  isEmptyLine,
  isGitTrailer,
  isIndented,
  isProse,
  isTabular,
  startsListItem,
  startsWide,
  widthOf,
} from "./lines.js";

export interface Paragraph {
  isFixed: boolean;
  /** In prose, the lines that a mail program wrapped are joined. */
  lines: string[];
}

/** Mail programs wrap between these columns. Quoting narrows the text. */
const MIN_WRAP_WIDTH = 50;
const MAX_WRAP_WIDTH = 100;

const cellStartsOf = (line: string): number[] =>
  Array.from(line.slice(0, MAX_WRAP_WIDTH).matchAll(/(?<=\S) {2,}(?=\S)/g), (gap) => gap.index + gap[0].length);

/** A gap among words is a slip of the typist's, unless a line beside it has the same columns. */
function hasStrayGap(line: string, neighbours: string[]): boolean {
  const text = line.slice(0, 3 * MAX_WRAP_WIDTH).trim();
  const isWords = isProse(text) || /^[\p{L}\s'’,.!?]+$/u.test(text);
  // Registers and logs are words too, but with many digits or columns.
  const isData = text.replace(/\D/g, "").length > text.length / 8 || text.split(/ {3,}|\t+/).length > 3;
  if (isData || !isWords || !/^(?:[-*•·]\s+|\d+[.)]\s+)?[("'“]?\p{L}/u.test(text) || text.includes("|")) return false;
  const isRow = (other: string): boolean =>
    (text.includes("\t") && other.trim().includes("\t")) ||
    cellStartsOf(other).some((column) => cellStartsOf(line).includes(column)) ||
    (isTabular(other.trimEnd()) && !isProse(other));
  return (
    !neighbours.some(isRow) &&
    (neighbours.some((other) => isProse(other) && !isTabular(other)) || !/ {7}|\t/.test(text))
  );
}

function needsFixedWidth(line: string, neighbours: string[]): boolean {
  if (isTabular(line.trimEnd()) && !hasStrayGap(line, neighbours)) return true;
  const looksLikeCode = isCode(line) || (isIndented(line) && !startsListItem(line));
  return looksLikeCode && !isProse(line);
}

/** The last line of an item or of an indented paragraph, or a name beneath a letter, is too short to look like prose. */
const endsIndentedProse = (line: string, above: string): boolean =>
  (isProse(above) || (!above && /^\s+\p{Lu}/u.test(line))) &&
  /^\s+(?:[\p{L}'-]+[ .,!?]{0,2}){1,4}$/u.test(line.slice(0, 80).replace(/\p{L}+/gu, "a"));

/** A line break came from automatic wrapping if the next word would not have fitted on the line. */
function isWrapped(line: string, next: string, wrapWidth: number): boolean {
  const width = widthOf(line.trimEnd());
  if (width > MAX_WRAP_WIDTH || !isProse(line) || startsListItem(next)) return false;
  // A sentence that continues in lower case was wrapped too, even on a shorter line.
  const continuesSentence = /\p{L},?\s*$/u.test(line) && /^\s*\p{Ll}/u.test(next);
  if (continuesSentence && width > MIN_WRAP_WIDTH / 2 && wrapWidth > MIN_WRAP_WIDTH) return true;
  const nextWordWidth = startsWide(next) ? 2 : (/\S+/.exec(next)?.[0].length ?? 0);
  return width + 1 + nextWordWidth > Math.max(MIN_WRAP_WIDTH, wrapWidth - 6);
}

function unwrapped(lines: string[]): string[] {
  const widths = lines.map((line) => widthOf(line.trimEnd())).filter((width) => width <= MAX_WRAP_WIDTH);
  const wrapWidth = Math.min(
    78,
    widths.reduce((max, width) => Math.max(max, width), 0),
  );
  const joined: string[] = [];
  for (const [at, line] of lines.entries()) {
    const above = lines[at - 1];
    if (above === undefined || !isWrapped(above, line, wrapWidth)) joined.push(line.trim());
    else joined[joined.length - 1] += (endsWide(above) && startsWide(line) ? "" : " ") + line.trim();
  }
  return joined;
}

/** Code often follows its introduction, or is followed by a remark, without a blank line. */
function splitProseFromFixed(lines: string[]): Paragraph[] {
  const fixed = lines.map(
    (line, at) =>
      needsFixedWidth(line, [lines[at - 1] ?? "", lines[at + 1] ?? ""]) &&
      !endsIndentedProse(line, lines[at - 1] ?? ""),
  );
  const [first, last] = [fixed.indexOf(true), fixed.lastIndexOf(true)];
  const proseBetween = lines.slice(first, last + 1).filter((line, at) => !fixed[first + at] && isProse(line));
  if (first < 0 || proseBetween.length > (last + 1 - first) / 2) return [{ isFixed: false, lines: unwrapped(lines) }];
  const isSentence = (line: string): boolean => (isProse(line) || isGitTrailer(line)) && !isIndented(line);
  const isIntroduction = (line: string): boolean => line.trimEnd().endsWith(":") && !isCode(line);
  const start = lines.slice(0, first).findLastIndex((line) => isSentence(line) || isIntroduction(line)) + 1;
  const after = lines.slice(last + 1).findIndex(isSentence);
  const end = after < 0 ? lines.length : last + 1 + after;
  return [
    { isFixed: false, lines: unwrapped(lines.slice(0, start)) },
    { isFixed: true, lines: lines.slice(start, end) },
    { isFixed: false, lines: unwrapped(lines.slice(end)) },
  ].filter((part) => part.lines.length > 0);
}

/** Fixed-width paragraphs that follow each other become one. */
export function paragraphsOf(lines: string[]): Paragraph[] {
  const paragraphs: Paragraph[] = [];
  let start = 0;
  for (let at = 0; at <= lines.length; at++) {
    if (!isEmptyLine(lines[at])) continue;
    for (const part of at > start ? splitProseFromFixed(lines.slice(start, at)) : []) {
      const last = paragraphs.at(-1);
      if (last?.isFixed && part.isFixed) for (const line of ["", ...part.lines]) last.lines.push(line);
      else paragraphs.push(part);
    }
    start = at + 1;
  }
  return paragraphs;
}
