// Sorts messages for writing: oldest first, and each after those that it replies to, belongs to or refers to.
import type { Progress } from "../../platform/slices.js";
import type { Message } from "./message.js";
import { type Spool, type SpoolEntry, sourceHash } from "./spool.js";

export interface OrderedEntry {
  entry: SpoolEntry;
  /** The date of the message that depends on it: the fallback if it has none of its own. */
  fallbackTimestamp: number | undefined;
}

/** The sources of its dependencies. A reference to a later message, which a moderator's edit can add, is none. */
function dependenciesOf(spool: Spool, { parents, containerId, references = [], timestamp = 0 }: Message): string[] {
  const mentioned = references
    .flatMap(({ alias }) => spool.aliases.get(alias) ?? [])
    .filter((source) => (spool.messages.get(source)?.timestamp ?? 0) <= timestamp);
  return [...[...(containerId ? [containerId] : []), ...parents].map(sourceHash), ...mentioned];
}

/**
 * A depth-first topological sort. A page is yielded only if a comment depends on it. Skipped messages come last,
 * unless another depends on them. `isDone` tells whether a source has been yielded.
 */
export function* inWriteOrder(
  spool: Spool,
  isDone: (source: string) => boolean,
  progress?: Progress,
): Generator<OrderedEntry> {
  const starts = spool.scratch.table<SpoolEntry>();
  let [done, total] = [0, 0];
  for (const entry of spool.messages.all()) {
    const rank = entry.skipReason ? Number.MAX_VALUE : (entry.timestamp ?? Number.MAX_SAFE_INTEGER);
    if (entry.kind !== "page" && entry.kind !== "board") starts.put(total++, entry, rank);
  }
  for (const start of starts.all()) {
    progress?.(++done, total);
    if (isDone(start.source)) continue;
    const stack = [{ entry: start, dependencies: start.skipReason ? [] : dependenciesOf(spool, spool.read(start)) }];
    // A message counts as seen once it is on the stack, which breaks reply cycles.
    const seen = new Set([start.source]);
    for (let frame = stack.at(-1); frame; frame = stack.at(-1)) {
      const source = frame.dependencies.shift();
      if (!source) {
        stack.pop();
        yield { entry: frame.entry, fallbackTimestamp: start.timestamp };
        continue;
      }
      const entry =
        seen.has(source) || spool.boards.has(source) || isDone(source) ? undefined : spool.messages.get(source);
      seen.add(source);
      if (entry) stack.push({ entry, dependencies: dependenciesOf(spool, spool.read(entry)) });
    }
  }
}
