// Sorts messages for writing: oldest first, and each after those that it replies to, belongs to or refers to.
import type { Progress } from "../../platform/slices.js";
import { type Spool, type Spooled, sourceOf } from "./spool.js";

export interface Turn {
  entry: Spooled;
  /** The date of the message that depends on it: the fallback if it has none of its own. */
  neededAt: number | undefined;
}

/** A reference to a later message, which a moderator's edit can add, is no dependency. */
function needsOf(spool: Spool, entry: Spooled): Spooled[] {
  const { parents, within, references = [] } = spool.read(entry);
  const owners = [...(within ? [within] : []), ...parents].map((id) => spool.messages.get(sourceOf(id)));
  const mentioned = references
    .map(({ alias }) => spool.aliases.get(alias))
    .filter((other) => (other?.timestamp ?? 0) <= (entry.timestamp ?? 0));
  return [...owners, ...mentioned].filter((other): other is Spooled => other !== undefined && other.kind !== "board");
}

/**
 * A depth-first topological sort. A page is yielded only if a comment depends on it. Skipped messages come last,
 * their dependencies are not followed.
 */
export function* inOrder(spool: Spool, progress?: Progress): Generator<Turn> {
  const rank = ({ skip, timestamp }: Spooled): number =>
    skip ? Number.MAX_VALUE : (timestamp ?? Number.MAX_SAFE_INTEGER);
  const starts = [...spool.messages.values()]
    .filter(({ kind }) => kind !== "page" && kind !== "board")
    .sort((a, b) => rank(a) - rank(b));
  // A message counts as seen once it is on the stack, which breaks reply cycles.
  const seen = new Set<Spooled>();
  for (const [done, start] of starts.entries()) {
    const path = seen.has(start) ? [] : [{ entry: start, needs: start.skip ? [] : needsOf(spool, start) }];
    seen.add(start);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const needed = step.needs.shift();
      if (!needed) {
        path.pop();
        yield { entry: step.entry, neededAt: start.timestamp };
      } else if (!seen.has(needed)) {
        seen.add(needed);
        path.push({ entry: needed, needs: needsOf(spool, needed) });
      }
    }
    progress?.(done + 1, starts.length);
  }
}
