// Command-line output. Every line passes through `printable`, since much of it is visitors' text.
import type { Progress } from "../platform/slices.js";
import { printable } from "../platform/terminal.js";

const REDRAW_MS = 250;
const BAR_WIDTH = 30;

export function say(line = ""): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** Prints one line to stderr, and sets the exit code to 1. */
export function complain(line: string): void {
  process.stderr.write(`engawa: ${printable(line)}\n`);
  process.exitCode = 1;
}

/** Prints a JSON array, or else a line for each entry. */
export function sayList<Entry>(
  entries: Entry[],
  json: boolean | undefined,
  lineOf: (entry: Entry) => string,
  ifEmpty: string,
): void {
  if (json) say(JSON.stringify(entries));
  else if (entries.length === 0) say(ifEmpty);
  else for (const entry of entries) say(lineOf(entry));
}

export const formatCount = (count: number): string => count.toLocaleString("en");

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

export const shortTime = (seconds: number): string =>
  `${new Date(seconds * 1000).toISOString().slice(0, 16).replace("T", " ")}Z`;

function barOf(share: number): string {
  const filled = "#".repeat(Math.round(Math.min(1, share) * BAR_WIDTH));
  return `[${filled.padEnd(BAR_WIDTH, "-")}] ${Math.floor(share * 100)}%`;
}

/**
 * If stderr is a terminal and the work takes a moment, shows a progress bar (without a total, a counter), then clears
 * it.
 */
export async function withProgress<Result>(
  label: string,
  work: (progress: Progress | undefined) => Result,
): Promise<Awaited<Result>> {
  if (!process.stderr.isTTY) return await work(undefined);
  let drawn = performance.now();
  try {
    return await work((done, total) => {
      if (performance.now() - drawn < REDRAW_MS) return;
      drawn = performance.now();
      process.stderr.write(`\r${label}: ${total ? barOf(done / total) : done}\x1b[K`);
    });
  } finally {
    process.stderr.write("\r\x1b[K");
  }
}
