// Sorts messages for writing: oldest first, and each after those that it replies to, belongs to or refers to.
import type { Progress } from "../../platform/slices.js";
import { type Spool, type SpoolEntry, sourceHash } from "./spool.js";

export interface OrderedEntry {
  entry: SpoolEntry;
  /** The date of the message that depends on it: the fallback if it has none of its own. */
  fallbackTimestamp: number | undefined;
}

/** A reference to a later message, which a moderator's edit can add, is no dependency. */
function dependenciesOf(spool: Spool, entry: SpoolEntry): SpoolEntry[] {
  const { parents, containerId, references = [] } = spool.read(entry);
  const ancestors = [...(containerId ? [containerId] : []), ...parents].map((id) => spool.messages.get(sourceHash(id)));
  const mentioned = references
    .map(({ alias }) => spool.aliases.get(alias))
    .filter((other) => (other?.timestamp ?? 0) <= (entry.timestamp ?? 0));
  return [...ancestors, ...mentioned].filter(
    (other): other is SpoolEntry => other !== undefined && other.kind !== "board",
  );
}

/**
 * A depth-first topological sort. A page is yielded only if a comment depends on it. Skipped messages come last,
 * unless another depends on them.
 */
export function* inWriteOrder(spool: Spool, progress?: Progress): Generator<OrderedEntry> {
  const rank = ({ skipReason, timestamp }: SpoolEntry): number =>
    skipReason ? Number.MAX_VALUE : (timestamp ?? Number.MAX_SAFE_INTEGER);
  const starts = [...spool.messages.values()]
    .filter(({ kind }) => kind !== "page" && kind !== "board")
    .sort((a, b) => rank(a) - rank(b));
  // A message counts as seen once it is on the stack, which breaks reply cycles.
  const seen = new Set<SpoolEntry>();
  for (const [done, start] of starts.entries()) {
    const stack = seen.has(start)
      ? []
      : [{ entry: start, dependencies: start.skipReason ? [] : dependenciesOf(spool, start) }];
    seen.add(start);
    for (let frame = stack.at(-1); frame; frame = stack.at(-1)) {
      const dependency = frame.dependencies.shift();
      if (!dependency) {
        stack.pop();
        yield { entry: frame.entry, fallbackTimestamp: start.timestamp };
      } else if (!seen.has(dependency)) {
        seen.add(dependency);
        stack.push({ entry: dependency, dependencies: dependenciesOf(spool, dependency) });
      }
    }
    progress?.(done + 1, starts.length);
  }
}
