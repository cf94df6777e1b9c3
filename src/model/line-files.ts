// Parses hand-written files with one entry on each line. An invalid line is reported, and does not affect the others.

/** The two that moderators edit: the rules for posts, and the captcha's questions. */
export type RuleFile = "rules" | "questions";

export interface BadLine {
  /** Counted from 1. */
  line: number;
  text: string;
  /** What is wrong with it: for rules, a key in the language files. */
  why: string;
}

/** Skips blank lines and comments. `parse` returns an entry, or a string that says why the line is invalid. */
export function parseLines<Entry extends object>(
  file: string,
  parse: (line: string) => Entry | string,
): { entries: Entry[]; badLines: BadLine[] } {
  const entries: Entry[] = [];
  const badLines: BadLine[] = [];
  for (const [index, raw] of file.split(/\r\n?|\n/).entries()) {
    const text = raw.trim();
    if (!text || text.startsWith("#")) continue;
    const parsed = parse(text);
    if (typeof parsed === "string") badLines.push({ line: index + 1, text, why: parsed });
    else entries.push(parsed);
  }
  return { entries, badLines };
}
