// Cuts a mail's text into its sender's own words, quotes, patches and trailers. Every line is in exactly one section.
import {
  isAtPrompt,
  isAttribution,
  isBarePrompt,
  isEmptyLine,
  isPatchLine,
  isPatchStart,
  isProse,
  isQuoted,
  QUOTE_MARK,
} from "./lines.js";
import { type Trailer, type TrailerKind, trailerAt } from "./trailers.js";

export interface Section {
  kind: "text" | "quote" | "patch" | "console" | TrailerKind;
  /** As they were sent, with their quotation marks. */
  lines: string[];
}

type Found = Trailer | { kind: Section["kind"]; end: number };

const ANSWERS = String.raw`\b(?:answer|comment|repl[yi]|respon[sd]|remark|note|feedback|thought)\w*\b[^.?!]{0,40}`;
const INLINE = String.raw`\b(?:in[- ]?lined?\b(?! (?:with|func|asm|assem))|interspersed|interleaved|embedded below|in (?:red|blue|green|bold|caps)\b)`;
/** Such as "See my answers inline", or that word alone. */
const SAYS_INLINE = new RegExp(
  String.raw`(?:${ANSWERS}|\b(?:see|find|look)\b[^.?!]{0,20})${INLINE}|\bin-?line (?:answer|comment|repl|respons|below)|^\W*in-?line\W*$|im Text|entre l[ií]neas|dans le texte|インライン`,
  "im",
);
const SAYS_BELOW = new RegExp(
  String.raw`(?:${ANSWERS}|\bsee )below\b|\bbelow\b[^.?!]{0,20}\b(?:answer|comment|repl|respons)|siehe unten`,
  "i",
);
/** As in "[Ann] Yes" or "Ann> Yes". */
const SIGNED_ANSWER = /^\s*\[?(\p{Lu}\p{L}{1,20})(?:\]:?|>+) *\p{L}/u;

/** Old text without quotation marks looks like answers written into it. Only hints show that there are some. */
function hasAnswersBelow(above: Section[], history: string[]): boolean {
  const opening = above[0]?.kind === "text" ? above[0].lines.slice(0, 20).join("\n").slice(0, 2000) : "";
  const isOnlyGreeting = above.length === 1 && /^.{1,30},$/.test(opening.trim());
  const words = new Set(opening.split(/\P{L}+/u).filter(Boolean));
  const isSigned = history.some((line) => words.has(SIGNED_ANSWER.exec(line.slice(0, 80))?.[1] ?? ""));
  return isOnlyGreeting || isSigned || SAYS_INLINE.test(opening) || SAYS_BELOW.test(opening);
}

function runEnd(lines: string[], start: number, belongs: (line: string, at: number) => boolean): number {
  let end = start + 1;
  while (end < lines.length && belongs(lines[end] ?? "", end)) end++;
  return end;
}

/**
 * Mail programs strip the leading space of a patch's empty lines, so an empty line ends the patch only if no more of it
 * follows.
 */
function patchEnd(lines: string[], start: number): number {
  return runEnd(lines, start, (line, at) => {
    const next = lines[at + 1];
    if (/^-- ?$/.test(line)) return isPatchLine(next);
    return (
      isPatchLine(line) ||
      isPatchStart(line, next) ||
      (line === "" && (isPatchLine(next) || isPatchStart(next ?? "", lines[at + 2])))
    );
  });
}

/**
 * Tells a quote from a console session: commands at a `>` prompt, with the output that follows them. In a mail that
 * quotes somebody, it is a session only if every `>` line looks like a prompt.
 */
function quoteOrConsole(lines: string[], start: number, quotesSomebody: boolean): Found {
  const end = runEnd(lines, start, isQuoted);
  const run = lines.slice(start, end);
  const isIntroduced = lines.slice(Math.max(0, start - 2), start).some(isAttribution);
  const fitsConsole = (line: string): boolean =>
    isAtPrompt(line) || isBarePrompt(line) || !(quotesSomebody || isProse(line.slice(1)));
  if (isIntroduced || !run.some(isAtPrompt) || !run.every(fitsConsole)) return { kind: "quote", end };
  return {
    kind: "console",
    end: runEnd(lines, end - 1, (line) => !isEmptyLine(line) && !(quotesSomebody && isProse(line))),
  };
}

/** Within a quote there are no trailers: all of it is quoted. */
export function sectionsOf(lines: string[], isInQuote = false): Section[] {
  const sections: Section[] = [];
  let [hasOwnWords, quotesSomebody] = [false, isInQuote];
  let hasSeenHistory = false;
  for (let at = 0; at < lines.length; ) {
    const line = lines[at] ?? "";
    let found: Found | undefined;
    if (isQuoted(line)) found = quoteOrConsole(lines, at, quotesSomebody);
    else if (isPatchStart(line, lines[at + 1])) found = { kind: "patch", end: patchEnd(lines, at) };
    else if (!isInQuote) found = trailerAt(lines, at, hasOwnWords);
    if (found?.kind === "history" && !hasSeenHistory) {
      hasSeenHistory = true;
      // The newest old mail is then read as the sender's text. Past its headers, older ones are history again.
      const headersEnd = Math.min(at + 4, lines.length);
      if (hasAnswersBelow(sections, lines.slice(at, at + 200))) found = { kind: "text", end: headersEnd };
    }

    const { kind, end } = found ?? { kind: "text", end: at + 1 };
    const last = sections.at(-1);
    // Blank lines stay with what is above them, so that a quote with gaps is one quote.
    const continues = last && (last.kind === kind || (!found && isEmptyLine(line)));
    const section = continues ? last : { kind, lines: [] };
    if (!continues) sections.push(section);
    for (; at < end; at++) section.lines.push(lines[at] ?? "");
    quotesSomebody ||= kind === "quote";
    hasOwnWords ||= kind !== "quote" && !isEmptyLine(line) && !isAttribution(line);
  }
  return sections;
}

/** A quote's lines with one level of marks taken off. */
export const stripQuoteLevel = (lines: string[]): string[] => lines.map((line) => line.replace(QUOTE_MARK, ""));

const OWN_KINDS: Section["kind"][] = ["text", "patch", "console", "signature"];

/** What the sender wrote, without quotes and what the list added. Search and the spam filter read this. */
export function ownTextOfMail(text: string): string {
  const sections = sectionsOf(text.split(/\r?\n/));
  return sections
    .flatMap(({ kind, lines }, at) => {
      if (!OWN_KINDS.includes(kind)) return [];
      const last = lines.findLastIndex((line) => !isEmptyLine(line));
      return sections[at + 1]?.kind === "quote" && isAttribution(lines[last]) ? lines.slice(0, last) : lines;
    })
    .join("\n")
    .trim();
}
