// Runs a moderator's action: logs it, and records it so that the desk's Undo can take it back.
import { isDeepStrictEqual } from "node:util";
import { Failure } from "../../platform/errors.js";
import type { LogEntry } from "../../store/ledgers.js";
import type { Forum } from "../forum.js";
import { type Writer, withWriter } from "../writer.js";
import { type Note, quotesOldWords, startNotes } from "./notes.js";

/** Who acts, and why. */
export interface Actor {
  moderator: string;
  reason: string;
  /** Collects what the actor changes, for Undo. */
  changes?: Change[];
}

export interface Change {
  logged: LogEntry;
  /** Empty if the change cannot be undone. */
  notes: Note[];
}

export interface ModeratorWriter extends Writer {
  /** `target` is an item, a ban's id, a signature or a moderator's name: never an IP address or a visitor's words. */
  log(action: string, target: string): Promise<void>;
}

/** Undoing the action now would also undo what someone did after it. */
export class ChangedSince extends Failure {
  constructor() {
    super("This has changed since, and cannot be undone.");
  }
}

/** `withWriter` for a moderator. Work that logs nothing counts as no change. */
export function moderate<Result>(
  forum: Forum,
  { moderator, reason, changes }: Actor,
  work: (writer: ModeratorWriter) => Promise<Result>,
): Promise<Result> {
  return withWriter(forum, async (writer) => {
    const finishNotes = changes && startNotes(forum, writer);
    let logged: LogEntry | undefined;
    const result = await work({
      ...writer,
      log(action, target) {
        logged = { timestamp: forum.now() / 1000, moderator, action, target, reason };
        return writer.ledgers.log.append(logged);
      },
    });
    if (logged && finishNotes) changes.push({ logged, notes: finishNotes() });
    return result;
  });
}

/** Whether someone has reversed a change and made it again, which leaves the same values. */
function wasRepeated(log: LogEntry[], logged: LogEntry): boolean {
  const later = log.slice(log.findLastIndex((entry) => isDeepStrictEqual(entry, logged)) + 1);
  const count = (name: string): number =>
    later.filter(({ action, target }) => action === name && target === logged.target).length;
  return count(logged.action) > count(`undo ${logged.action}`);
}

/** Restores all that a change replaced, or throws `ChangedSince` and restores nothing. */
export function takeBack(forum: Forum, { logged, notes }: Change, actor: Actor): Promise<void> {
  const isVerdict = /^(approve|reject|remove)/.test(logged.action);
  return moderate(forum, actor, async (writer) => {
    const isStale = (note: Note): boolean => !note.isCurrent() || quotesOldWords(forum, note);
    if (notes.length === 0 || notes.some(isStale)) throw new ChangedSince();
    // A repeated verdict shows in the file's stamp.
    if (!isVerdict && wasRepeated(writer.ledgers.log.read(), logged)) throw new ChangedSince();
    for (const { restore } of notes) await restore(writer);
    await writer.log(isVerdict ? "undo" : `undo ${logged.action}`, logged.target);
  });
}
