// Tells a mail's prose, which may be wrapped anew, from what needs a fixed width.
import {
  endsWide,
  isCode,
  isEmptyLine,
  isIndented,
  isProse,
  isTabular,
  isTrailerLine,
  startsItem,
  startsWide,
  widthOf,
} from "./lines.js";

export interface Paragraph {
  isFixed: boolean;
  /** In prose, the lines that a mail program wrapped are joined. */
  lines: string[];
}

/** Mail programs wrap between these columns. Quoting narrows the text. */
const NARROWEST_WRAP = 50;
const WIDEST_WRAP = 100;

const needsFixedWidth = (line: string): boolean =>
  isTabular(line.trimEnd()) || ((isCode(line) || (isIndented(line) && !startsItem(line))) && !isProse(line));

/** The last line of an item or of an indented paragraph, or a name beneath a letter, is too short to look like prose. */
const endsIndentedProse = (line: string, above: string): boolean =>
  (isProse(above) || (!above && /^\s+\p{Lu}/u.test(line))) &&
  /^\s+(?:[\p{L}'-]+[ .,!?]{0,2}){1,4}$/u.test(line.slice(0, 80).replace(/\p{L}+/gu, "a"));

/** A break was the program's if the next word would not have fitted on the line. */
function isWrapped(line: string, next: string, wrapWidth: number): boolean {
  const width = widthOf(line.trimEnd());
  if (width > WIDEST_WRAP || !isProse(line) || startsItem(next)) return false;
  // A sentence that goes on in lower case was broken too, however short its line.
  if (width > NARROWEST_WRAP / 2 && /\p{L},?\s*$/u.test(line) && /^\s*\p{Ll}/u.test(next) && wrapWidth > NARROWEST_WRAP)
    return true;
  const nextWord = startsWide(next) ? 2 : (/\S+/.exec(next)?.[0].length ?? 0);
  return width + 1 + nextWord > Math.max(NARROWEST_WRAP, wrapWidth - 6);
}

function unwrapped(lines: string[]): string[] {
  const widths = lines.map((line) => widthOf(line.trimEnd())).filter((width) => width <= WIDEST_WRAP);
  const wrapWidth = Math.min(
    78,
    widths.reduce((most, width) => Math.max(most, width), 0),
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
function partsOf(lines: string[]): Paragraph[] {
  const fixed = lines.map((line, at) => needsFixedWidth(line) && !endsIndentedProse(line, lines[at - 1] ?? ""));
  const [first, last] = [fixed.indexOf(true), fixed.lastIndexOf(true)];
  const others = lines.slice(first, last + 1).filter((line, at) => !fixed[first + at] && isProse(line));
  if (first < 0 || others.length > (last + 1 - first) / 2) return [{ isFixed: false, lines: unwrapped(lines) }];
  const isSentence = (line: string): boolean => (isProse(line) || isTrailerLine(line)) && !isIndented(line);
  const start =
    lines.slice(0, first).findLastIndex((line) => isSentence(line) || (line.trimEnd().endsWith(":") && !isCode(line))) +
    1;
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
    for (const part of at > start ? partsOf(lines.slice(start, at)) : []) {
      const last = paragraphs.at(-1);
      if (last?.isFixed && part.isFixed) for (const line of ["", ...part.lines]) last.lines.push(line);
      else paragraphs.push(part);
    }
    start = at + 1;
  }
  return paragraphs;
}
