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
} from "./lines.js";
import { type Trailer, type TrailerKind, trailerAt } from "./trailers.js";

export interface Section {
  kind: "text" | "quote" | "patch" | "console" | TrailerKind;
  /** As they were sent, with their quotation marks. */
  lines: string[];
}

type Found = Trailer | { kind: Section["kind"]; end: number };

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
  for (let at = 0; at < lines.length; ) {
    const line = lines[at] ?? "";
    let found: Found | undefined;
    if (isQuoted(line)) found = quoteOrConsole(lines, at, quotesSomebody);
    else if (isPatchStart(line, lines[at + 1])) found = { kind: "patch", end: patchEnd(lines, at) };
    else if (!isInQuote) found = trailerAt(lines, at);
    // With none of the sender's own words above it, this is the message itself, and no trailer.
    if (!hasOwnWords && (found?.kind === "history" || found?.kind === "signature")) found = undefined;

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
export const stripQuoteLevel = (lines: string[]): string[] => lines.map((line) => line.replace(/^ ?> ?/, ""));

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
