// Command-line output. Every line passes through `escapeForTerminal`, since much of it is visitors' text.
import type { Progress } from "../platform/slices.js";
import { escapeForTerminal } from "../platform/terminal.js";

const REDRAW_MS = 250;
const BAR_WIDTH = 30;

export function printLine(line = ""): void {
  process.stdout.write(`${escapeForTerminal(line)}\n`);
}

/** Prints one line to stderr, and sets the exit code to 1. */
export function printError(line: string): void {
  process.stderr.write(`engawa: ${escapeForTerminal(line)}\n`);
  process.exitCode = 1;
}

/** Prints a JSON array, or else a line for each entry. */
export function printList<Entry>(
  entries: Entry[],
  json: boolean | undefined,
  formatEntry: (entry: Entry) => string,
  ifEmpty: string,
): void {
  if (json) printLine(JSON.stringify(entries));
  else if (entries.length === 0) printLine(ifEmpty);
  else for (const entry of entries) printLine(formatEntry(entry));
}

export const formatCount = (count: number): string => count.toLocaleString("en");

export const pluralize = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

export const formatTime = (seconds: number): string =>
  `${new Date(seconds * 1000).toISOString().slice(0, 16).replace("T", " ")}Z`;

function formatBar(fraction: number): string {
  const filled = "#".repeat(Math.round(Math.min(1, fraction) * BAR_WIDTH));
  return `[${filled.padEnd(BAR_WIDTH, "-")}] ${Math.floor(fraction * 100)}%`;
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
  let lastDrawnAt = performance.now();
  try {
    return await work((done, total) => {
      if (performance.now() - lastDrawnAt < REDRAW_MS) return;
      lastDrawnAt = performance.now();
      process.stderr.write(`\r${label}: ${total ? formatBar(done / total) : done}\x1b[K`);
    });
  } finally {
    process.stderr.write("\r\x1b[K");
  }
}
