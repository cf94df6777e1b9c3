// The order in which messages are written: oldest first, and each after what it answers, belongs to or refers to.
import type { Progress } from "../../platform/slices.js";
import { type Spool, type Spooled, sourceOf } from "./spool.js";

export interface Turn {
  entry: Spooled;
  /** The date of the message that needs it, for one that has none of its own. */
  neededAt: number | undefined;
}

/** A reference to a later message, as a moderator's edit can add, does not bring that one forward. */
function needsOf(spool: Spool, entry: Spooled): Spooled[] {
  const { parents, within, references = [] } = spool.read(entry);
  const owners = [...(within ? [within] : []), ...parents].map((id) => spool.messages.get(sourceOf(id)));
  const mentioned = references
    .map(({ alias }) => spool.aliases.get(alias))
    .filter((other) => (other?.timestamp ?? 0) <= (entry.timestamp ?? 0));
  return [...owners, ...mentioned].filter((other): other is Spooled => other !== undefined && other.kind !== "board");
}

/** A page comes only if a comment needs it. Messages that are left out come last, and need nothing. */
export function* inOrder(spool: Spool, progress?: Progress): Generator<Turn> {
  const rank = ({ skip, timestamp }: Spooled): number =>
    skip ? Number.MAX_VALUE : (timestamp ?? Number.MAX_SAFE_INTEGER);
  const starts = [...spool.messages.values()]
    .filter(({ kind }) => kind !== "page" && kind !== "board")
    .sort((a, b) => rank(a) - rank(b));
  // A message counts as seen once it is on the path, which is what breaks a circle of replies.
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
